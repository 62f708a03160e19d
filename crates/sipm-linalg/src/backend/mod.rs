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
