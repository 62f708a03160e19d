//! When work inside one solve is shared among threads.
//!
//! Large work goes to rayon's global pool, unless the caller is itself one of rayon's threads, as
//! each run of a parallel grid search is. Work is always cut and summed in the same way, so the
//! number of threads changes no result.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::prelude::*;

/// How often a caller that waits is asked whether to give up.
const POLL: Duration = Duration::from_millis(20);

static IS_ALONE: AtomicBool = AtomicBool::new(false);

/// Keeps all later work off the pool. A forked process must, since the pool's threads are not copied.
pub fn work_alone() {
    IS_ALONE.store(true, Ordering::Relaxed);
}

/// How many threads the caller may use.
pub fn available() -> usize {
    let is_alone = IS_ALONE.load(Ordering::Relaxed) || rayon::current_thread_index().is_some();
    if is_alone { 1 } else { rayon::current_num_threads() }
}

/// The results of `work(0)` to `work(count − 1)`, in order.
pub fn map<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if count > 1 && available() > 1 {
        (0..count).into_par_iter().map(work).collect()
    } else {
        (0..count).map(work).collect()
    }
}

/// The same for work that changes one item each, and is given its index.
pub fn map_mut<I: Send, T: Send>(
    items: &mut [I],
    work: impl Fn(usize, &mut I) -> T + Sync + Send,
) -> Vec<T> {
    if items.len() > 1 && available() > 1 {
        items.par_iter_mut().enumerate().map(|(index, item)| work(index, item)).collect()
    } else {
        items.iter_mut().enumerate().map(|(index, item)| work(index, item)).collect()
    }
}

/// Does work that cannot be paused, such as a factorisation, on a thread of its own, so that the
/// caller can give it up as soon as `reason_to_stop` has one. The thread then ends by itself.
pub fn abandonable<T: Send + 'static, E, W: FnOnce() -> T + Send + 'static>(
    work: W,
    mut reason_to_stop: impl FnMut() -> Option<E>,
) -> Result<T, E> {
    let ((give, take), (finish, finished)) = (mpsc::channel::<W>(), mpsc::channel());
    let spawned = std::thread::Builder::new().spawn(move || {
        // Nobody listens once the work is given up.
        let _ = take.recv().map(|work| finish.send(work()));
    });
    let thread = match spawned {
        Ok(thread) => thread,
        Err(_) => return Ok(work()),
    };
    if let Err(mpsc::SendError(work)) = give.send(work) {
        return Ok(work());
    }
    loop {
        match finished.recv_timeout(POLL) {
            Ok(result) => {
                // Its buffers must be free before the next thread reserves its own.
                let _ = thread.join();
                return Ok(result);
            }
            Err(RecvTimeoutError::Timeout) => reason_to_stop().map_or(Ok(()), Err)?,
            // Only a panic ends the thread without a result.
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().err().unwrap_or_else(|| Box::new(())))
            }
        }
    }
}
