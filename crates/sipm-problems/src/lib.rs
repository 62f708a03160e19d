//! The learning problems of He and Deng's paper: objectives with vectorised gradients, geometries
//! that use each problem's structure, and reference optima found by other means.

mod benchmark;
mod bfgs;
mod clustering;
mod kernel;
pub mod kmeans;
mod linear_loss;
mod loss;
mod multi_task;
pub mod prepare;
mod regression;
mod samples;
mod spectraplex;

pub use benchmark::Benchmark;
pub use clustering::{Clustering, ClusteringSettings, Relaxation};
pub use kernel::vector_instructions;
pub use linear_loss::LinearLoss;
pub use loss::Loss;
pub use multi_task::{MultiTask, MultiTaskFit, MultiTaskSettings};
pub use regression::{Regression, RegressionFit, RegressionSettings};
pub use samples::{RowSource, Samples};
