use sipm_core::{Error, Problem};

/// A problem whose optimum is known, so that methods can be compared on it.
pub trait Benchmark: Send + Sync {
    /// A fresh problem for one run, at the paper's starting point. It borrows the data.
    fn problem(&self) -> Result<Problem<'_>, Error>;

    /// The optimal value, found without an interior-point method. For a nonconvex objective it may
    /// be the best value known, not a proven one.
    fn reference_optimum(&self) -> Result<f64, Error>;
}
