//! The few dense routines that a linear algebra library supplies.

#[cfg(feature = "lapack")]
mod lapack;
#[cfg(not(feature = "lapack"))]
mod pure_rust;

#[cfg(feature = "lapack")]
pub(crate) use lapack::Backend;
#[cfg(not(feature = "lapack"))]
pub(crate) use pure_rust::Backend;

/// Which entries of a square matrix matter. Of an operand, the others are zero; of a result, they
/// may be left with any finite value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Full,
    Lower,
    Upper,
}

/// faer's products split their result among threads, never a sum. Its eigensolver does split sums,
/// so that stays on one thread.
pub(crate) fn threads_for(multiplications: usize) -> faer::Par {
    const WORTH_THREADS: usize = 1 << 25;
    match (multiplications >= WORTH_THREADS).then(crate::threads::available) {
        Some(count @ 2..) => faer::Par::rayon(count),
        _ => faer::Par::Seq,
    }
}
