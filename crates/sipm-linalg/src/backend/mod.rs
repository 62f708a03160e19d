//! The few dense routines that a linear algebra library supplies.

mod pure_rust;

pub(crate) use pure_rust::Backend;

/// Which entries of a square matrix matter. Of an operand, the others are zero; of a result, they
/// may be left with any finite value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Full,
    Lower,
    Upper,
}
