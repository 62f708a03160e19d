//! When work inside one solve is shared among threads.
//!
//! Large work goes to rayon's global pool, unless the caller is itself one of rayon's threads, as
//! each run of a parallel grid search is. Work is always cut and summed in the same way, so the
//! number of threads changes no result.

use rayon::prelude::*;

/// How many threads the caller may use.
pub fn available() -> usize {
    if rayon::current_thread_index().is_some() { 1 } else { rayon::current_num_threads() }
}

/// The results of `work(0)` to `work(count − 1)`, in order.
pub fn map<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if count > 1 && available() > 1 {
        (0..count).into_par_iter().map(work).collect()
    } else {
        (0..count).map(work).collect()
    }
}
