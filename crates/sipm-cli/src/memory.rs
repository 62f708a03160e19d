//! Keeps threads from using up a limited address space (`ulimit -v`).
//!
//! Matrix products reserve twice the processor's third-level cache in each thread, mostly
//! untouched. Further threads start only if all their reserves fit in a quarter of the limit. A
//! converted table is read by position and never mapped, so it does not count.

use std::num::NonZeroUsize;

use crate::output;

/// The program, its stacks and its buffers, apart from those of matrix products. Most is the
/// program's code, of which little is ever loaded.
const BASE: usize = 88 << 20;
/// Where the system does not tell.
const USUAL_CACHE: usize = 32 << 20;

/// The limit in bytes, where Linux reports one.
fn address_space() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}

/// What faer reserves in each thread that multiplies matrices: twice the third-level cache.
fn product_buffer() -> usize {
    let size = std::fs::read_to_string("/sys/devices/system/cpu/cpu0/cache/index3/size").ok();
    let kilobytes = size.and_then(|size| size.trim().strip_suffix('K')?.parse::<usize>().ok());
    2 * kilobytes.map_or(USUAL_CACHE, |size| size.max(1) << 10)
}

/// The threads that fit in a quarter of the address space, if it is limited. It warns if even one
/// may not fit, since that failure is an abort.
pub(crate) fn most_threads() -> Option<NonZeroUsize> {
    let (limit, buffer) = (address_space()?, product_buffer());
    if limit < BASE + buffer {
        output::note(&format!(
            "warning: the address space is limited to {} MB, but solving may reserve {} MB on this \
             processor; raise `ulimit -v` if an allocation fails",
            limit >> 20,
            (BASE + buffer) >> 20
        ));
    }
    NonZeroUsize::new((limit / 4 / buffer).max(1))
}

/// glibc reserves 64 MB for each thread's own heap, which counts against the limit though unused.
/// Call this before any thread starts.
pub(crate) fn share_one_heap_if_limited() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space().is_some() {
        use std::ffi::c_int;
        const M_ARENA_MAX: c_int = -8;
        // SAFETY: this is glibc's signature, and the function takes no pointers.
        #[allow(unsafe_code, reason = "the standard library has no way to tune malloc")]
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_ARENA_MAX, 1);
    }
}
