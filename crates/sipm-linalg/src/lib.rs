//! The linear algebra under the SIPM crates. It is internal to them and has no stable API.
//!
//! faer's routines are generic and slow to compile. Behind these plain functions they are
//! compiled once, instead of again with every change to a solver.

mod aligned;
mod backend;
mod cholesky;
pub mod columns;
mod dense;
mod lanczos;
pub mod memory;
mod outer_sum;
pub mod packed;
mod sparse_ldlt;
mod sparse_rows;
mod symmetric;
pub mod threads;
pub mod vector;

pub use aligned::Aligned;
pub use cholesky::Cholesky;
pub use dense::{Dense, Eigen, mirror_lower, view, view_mut};
pub use faer::{MatMut, MatRef};
pub use lanczos::least_eigenvalue;
pub use outer_sum::OuterSum;
pub use sparse_ldlt::{SparseLdlt, SparsePattern};
pub use sparse_rows::SparseRows;
pub use symmetric::Symmetric;

/// Compiles `work`, which must be inlined, for each set of vector instructions, and runs the
/// processor's own. The bound keeps a closure from being called through a shim, which would not be.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
