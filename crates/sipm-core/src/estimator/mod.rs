//! The paper's four estimators of the gradient.

mod extrapolated;
mod mini_batch;
mod polyak;
mod recursive;

pub use extrapolated::Extrapolated;
pub use mini_batch::MiniBatch;
pub use polyak::Polyak;
pub use recursive::Recursive;

use crate::{Error, Oracle, Schedule};

/// A rule that turns sampled gradients into an estimate `m̄ᵏ` of `∇f(xᵏ)`. One value serves one run.
pub trait Estimator {
    /// Turns `estimate` from `m̄ᵏ⁻¹` into `m̄ᵏ`, using the batch that `oracle` has just drawn.
    ///
    /// `momentum` is `γₖ₋₁`. On the first call it is 1, and `estimate` is zero.
    fn update(&mut self, oracle: &mut Oracle<'_>, x: &[f64], momentum: f64, estimate: &mut [f64]);

    /// Refuses a schedule that this estimator cannot run on.
    fn check(&self, schedule: &Schedule) -> Result<(), Error> {
        let _ = schedule;
        Ok(())
    }
}
