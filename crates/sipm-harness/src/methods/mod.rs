//! The methods that an experiment can name. To add one, write its file and list it below.

mod alternating;
mod auto;
mod estimator;
mod hyperparameters;
mod interior_point;
mod projected_adam;
mod registry;
mod salm_rm;
mod schedule;

use sipm_core::Method;

use crate::Instance;
pub(crate) use hyperparameters::Grid;
pub use hyperparameters::{Hyperparameter, Hyperparameters};
pub use registry::Registry;

/// A method's place here is its style in every plot, so new ones go last.
pub(crate) const BUILT_IN: &[&dyn MethodFactory] = &[
    &interior_point::FIXED_BATCH,
    &interior_point::GROWING_BATCH,
    &interior_point::POLYAK,
    &interior_point::EXTRAPOLATED,
    &interior_point::RECURSIVE,
    &interior_point::FULL_GRADIENT,
    &salm_rm::AugmentedLagrangian,
    &alternating::Alternating,
    &projected_adam::Adam,
    &auto::Auto,
];

/// Makes a fresh [`Method`] for each run.
pub trait MethodFactory: Send + Sync {
    /// The name in experiment files, tables and plots.
    fn name(&self) -> &str;

    /// What tables and plots say beside the name, such as "not in the paper".
    fn remark(&self) -> Option<&str> {
        None
    }

    /// One sentence on how it works, for a reader of the report.
    fn description(&self) -> Option<&str> {
        None
    }

    /// The numbers that a grid may set.
    fn hyperparameters(&self) -> Vec<Hyperparameter>;

    /// The method at one point of the grid. A point that gives an error is left out of the grid.
    fn build<'a>(
        &self,
        instance: &'a Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method + 'a>, InvalidMethod>;

    /// Whether a run depends on its seed. If not, one run stands for all seeds.
    fn is_random(&self) -> bool {
        true
    }

    /// The batches that the method draws. They only serve to estimate how long a run takes.
    fn batch(&self, instance: &Instance) -> sipm_core::BatchSize {
        sipm_core::BatchSize::Fixed(instance.batch_size())
    }
}

impl Instance {
    /// The estimated cost of a run of `samples` samples, in microseconds.
    pub(crate) fn work(&self, method: &dyn MethodFactory, samples: u64) -> u64 {
        self.cost_of(method.batch(self), samples)
    }
}

/// Why a method cannot run with these hyperparameters, or on this instance.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct InvalidMethod(String);

impl InvalidMethod {
    /// A refusal for this reason.
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

impl From<sipm_core::Error> for InvalidMethod {
    fn from(error: sipm_core::Error) -> Self {
        Self(error.to_string())
    }
}
