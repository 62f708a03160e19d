//! Waiting for a shared file system to show what another machine has written.
//!
//! NFS may show a file up to 60 s late. Whoever misses one says so, and waits up to 90 s.
//!
//! | Who | Waits for | If it never shows |
//! |---|---|---|
//! | Any job | the program, the request and the fetched data | The job fails. |
//! | A task | the runs of the earlier arrays | The task fails. |
//! | The last job | every run | It solves those that are missing. |
//! | The call | the last job's `finished.json`, and result files with the hashes given there | The exit code is 1. |
//!
//! The call first asks `squeue` how the last job ended, and reports a failure at once. It waits
//! only if that job succeeded or Slurm has forgotten it, which by default takes 300 s
//! (`MinJobAge`).

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Event, Listener};

/// By default NFS may go on showing an old file, or none, for 60 s.
pub(super) const LONGEST_LAG: Duration = Duration::from_secs(90);
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Repeats `look` while its answer `is_late`, and gives the last answer once the longest lag has
/// passed or `stop` is set. `what` is told to the listener if there is a wait.
pub(super) fn outwait<T>(
    what: &str,
    listener: &Listener,
    stop: &AtomicBool,
    mut look: impl FnMut() -> T,
    is_late: impl Fn(&T) -> bool,
) -> T {
    let (start, mut pause) = (Instant::now(), FIRST_PAUSE);
    loop {
        // A slow look may begin too early and end after the limit.
        let is_last = start.elapsed() > LONGEST_LAG;
        let answer = look();
        if !is_late(&answer) || is_last || stop.load(Ordering::Relaxed) {
            return answer;
        }
        if pause == FIRST_PAUSE {
            let seconds = LONGEST_LAG.as_secs();
            let text = format!("waiting up to {seconds} s for the file system to show {what}");
            listener(Event::Warning(&text));
        }
        sleep(pause, stop);
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
}

/// Opening a folder makes an NFS client ask whether it has changed, which often ends the lag.
pub(super) fn refresh(folder: &Path) {
    let _ = std::fs::read_dir(folder);
}

/// Sleeps for `pause`, or until `stop` is set.
pub(super) fn sleep(pause: Duration, stop: &AtomicBool) {
    let end = Instant::now() + pause;
    while Instant::now() < end && !stop.load(Ordering::Relaxed) {
        std::thread::sleep(Duration::from_millis(50));
    }
}
