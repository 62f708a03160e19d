//! When work inside one solve is shared among threads.
//!
//! Large work goes to rayon's global pool, unless the caller is itself one of rayon's threads, as
//! each run of a parallel grid search is. Work is always cut and summed in the same way, so the
//! number of threads changes no result.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often a caller that waits is asked whether to give up.
const POLL: Duration = Duration::from_millis(20);

static IS_ALONE: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_SHARING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps all later work off the pool. A forked process must, since the pool's threads are not copied.
pub fn work_alone() {
    IS_ALONE.store(true, Ordering::Relaxed);
}

/// How many threads the caller may use.
pub fn available() -> usize {
    let is_alone = IS_ALONE.load(Ordering::Relaxed) || rayon::current_thread_index().is_some();
    if is_alone || IS_SHARING.get() { 1 } else { rayon::current_num_threads() }
}

/// The results of `work(0)` to `work(count − 1)`, in order.
pub fn map<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    map_mut(&mut vec![(); count], |index, ()| work(index))
}

/// The same for work that changes one item each, and is given its index.
pub fn map_mut<I: Send, T: Send>(
    items: &mut [I],
    work: impl Fn(usize, &mut I) -> T + Sync + Send,
) -> Vec<T> {
    if items.len() < 2 || available() < 2 {
        return items.iter_mut().enumerate().map(|(index, item)| work(index, item)).collect();
    }
    let slots: Vec<_> = items.iter_mut().map(|item| Mutex::new((item, None))).collect();
    share(slots.len(), &|index| {
        let (item, result) = &mut *lock(&slots[index]);
        *result = Some(work(index, item));
    });
    slots.iter().filter_map(|slot| lock(slot).1.take()).collect()
}

/// The caller works too, and each thread takes the next piece when it is free. So a thread that wakes
/// late, or has no core, only does less. Not generic, so that rayon's machinery is compiled once.
#[inline(never)]
fn share(count: usize, work: &(dyn Fn(usize) + Sync)) {
    let next = AtomicUsize::new(0);
    let take_pieces = || {
        let pieces = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        pieces.take_while(|&piece| piece < count).for_each(work);
    };
    let _sharing = Sharing::begin();
    rayon::in_place_scope(|scope| {
        (1..rayon::current_num_threads().min(count)).for_each(|_| scope.spawn(|_| take_pieces()));
        take_pieces();
    });
}

/// Marks the calling thread as busy with a piece, which is then not shared again.
struct Sharing;

impl Sharing {
    fn begin() -> Self {
        IS_SHARING.set(true);
        Self
    }
}

impl Drop for Sharing {
    fn drop(&mut self) {
        IS_SHARING.set(false);
    }
}

/// A panic that poisons the lock reaches the caller by itself.
fn lock<T>(slot: &Mutex<T>) -> MutexGuard<'_, T> {
    slot.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does work that cannot be paused, such as a factorisation, on a thread of its own, so that the
/// caller can give it up as soon as `reason_to_stop` has one. The thread then ends by itself.
pub fn abandonable<T: Send + 'static, E, W: FnOnce() -> T + Send + 'static>(
    work: W,
    mut reason_to_stop: impl FnMut() -> Option<E>,
) -> Result<T, E> {
    let (mut reason, result) = (None, Arc::new(Mutex::new(None)));
    let slot = result.clone();
    let work = move || {
        let done = work();
        *lock(&slot) = Some(done);
    };
    wait_for(Box::new(work), &mut || {
        reason = reason_to_stop();
        reason.is_some()
    });
    match reason {
        Some(reason) => Err(reason),
        None => Ok(lock(&result).take().expect("work that was not given up has ended")),
    }
}

type Work = Box<dyn FnOnce() + Send>;

/// Not generic, so that the thread and its channels are compiled once.
fn wait_for(work: Work, gives_up: &mut dyn FnMut() -> bool) {
    let ((give, take), (finish, finished)) = (mpsc::channel::<Work>(), mpsc::channel());
    let spawned = std::thread::Builder::new().spawn(move || {
        // Nobody listens once the work is given up.
        let _ = take.recv().map(|work| {
            work();
            finish.send(())
        });
    });
    let Ok(thread) = spawned else { return work() };
    if let Err(mpsc::SendError(work)) = give.send(work) {
        return work();
    }
    loop {
        match finished.recv_timeout(POLL) {
            // Its buffers must be free before the next thread reserves its own.
            Ok(()) => return drop(thread.join()),
            Err(RecvTimeoutError::Timeout) if gives_up() => return,
            Err(RecvTimeoutError::Timeout) => {}
            // Only a panic ends the thread without a result.
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().err().unwrap_or_else(|| Box::new(())))
            }
        }
    }
}
