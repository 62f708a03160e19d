//! The methods that a user can name, and fixed schedules for those of the paper.

use std::fmt;
use std::str::FromStr;

use super::SolveOptions;
use crate::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use crate::{Auto, BatchSize, Error, Estimator, Method, PowerLaw, Schedule, Sipm};

/// A solving method.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodName {
    /// The method that suits the problem, with no tuning.
    #[default]
    Auto,
    /// SIPM-ME1: mini-batches of one size.
    FixedBatch,
    /// SIPM-ME+: growing mini-batches.
    GrowingBatch,
    /// SIPM-PM: Polyak momentum.
    Polyak,
    /// SIPM-EM: extrapolated momentum.
    Extrapolated,
    /// SIPM-RM: recursive momentum.
    Recursive,
    /// IPM-FG: the full gradient.
    FullGradient,
}

/// What the schedules of the paper's methods take from the kind of problem.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pace {
    /// Samples in a batch, where the data has as many.
    pub batch: usize,
    /// The first barrier weight, μ₀.
    pub barrier_weight: f64,
    /// The metric on free variables, as a multiple of the identity.
    pub free_scale: f64,
    /// Multiplies the exponents of step and momentum. A nearly linear objective wants it small.
    pub step_decay: f64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { batch: 200, barrier_weight: 0.03, free_scale: 1.0, step_decay: 1.0 }
    }
}

impl MethodName {
    /// Every method.
    pub const ALL: [Self; 7] = [
        Self::Auto,
        Self::FixedBatch,
        Self::GrowingBatch,
        Self::Polyak,
        Self::Extrapolated,
        Self::Recursive,
        Self::FullGradient,
    ];

    /// The name on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::FixedBatch => "me1",
            Self::GrowingBatch => "me+",
            Self::Polyak => "pm",
            Self::Extrapolated => "em",
            Self::Recursive => "rm",
            Self::FullGradient => "fg",
        }
    }

    /// The exponents lie in the middle of those that win the grid search of Table 2.
    pub(super) fn build(
        self,
        &SolveOptions { pace, tolerance, .. }: &SolveOptions,
        (sample_count, barrier_parameter): (Option<usize>, f64),
        is_local: bool,
    ) -> Result<Box<dyn Method>, Error> {
        let sample_count = sample_count.unwrap_or(usize::MAX);
        let batch = pace.batch.min(sample_count);
        // The paper's floor, at which condition 7 can hold with ε = tolerance.
        let floor = tolerance / (1.0 + barrier_parameter.sqrt());
        let barrier = PowerLaw::new(pace.barrier_weight.max(floor), 2.0).with_floor(floor);
        let schedule = |step, exponent: f64| {
            Schedule::new(PowerLaw::new(step, exponent * pace.step_decay), barrier)
                .with_batch(BatchSize::Fixed(batch))
        };
        // Extrapolation stays in the cone only while the step is no longer than the momentum.
        let momentum = |exponent: f64| {
            schedule(0.6, 0.65).with_momentum(PowerLaw::new(1.0, exponent * pace.step_decay))
        };
        let increment = usize::from(sample_count > 1);
        let growing = BatchSize::Growing { initial: batch.div_ceil(10), increment };
        let plain = |batch| schedule(0.9, 0.5).with_batch(batch);
        match self {
            Self::Auto => Ok(Box::new(Auto::default().with_tolerance(tolerance)?.local(is_local))),
            Self::FixedBatch => algorithm::<MiniBatch>(plain(BatchSize::Fixed(batch)), pace),
            Self::GrowingBatch => algorithm::<MiniBatch>(plain(growing), pace),
            Self::FullGradient => algorithm::<MiniBatch>(plain(BatchSize::Full), pace),
            Self::Polyak => algorithm::<Polyak>(momentum(0.4), pace),
            Self::Extrapolated => algorithm::<Extrapolated>(momentum(0.5), pace),
            Self::Recursive => algorithm::<Recursive>(momentum(0.7), pace),
        }
    }
}

fn algorithm<E: Estimator + Default + 'static>(
    schedule: Schedule,
    pace: Pace,
) -> Result<Box<dyn Method>, Error> {
    Ok(Box::new(Sipm::new(E::default(), schedule)?.with_free_scale(pace.free_scale)?))
}

impl fmt::Display for MethodName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

/// A name that no [`MethodName`] has.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("there is no method `{0}`")]
pub struct UnknownMethod(String);

impl FromStr for MethodName {
    type Err = UnknownMethod;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.into_iter().find(|method| method.as_str() == name);
        found.ok_or_else(|| UnknownMethod(name.into()))
    }
}
