//! The learning problems of He and Deng's paper: objectives with vectorised gradients, geometries
//! that use each problem's structure, and reference optima found by other means.

mod benchmark;
mod bfgs;
mod kernel;
mod loss;
pub mod prepare;
mod regression;
mod samples;

pub use benchmark::Benchmark;
pub use kernel::vector_instructions;
pub use loss::Loss;
pub use regression::{Regression, RegressionFit, RegressionSettings};
pub use samples::Samples;
