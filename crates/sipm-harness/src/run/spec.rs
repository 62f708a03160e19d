//! Everything that a run's result depends on.

use serde::{Deserialize, Serialize};

use crate::instances::InstanceSpec;
use crate::methods::Hyperparameters;

/// One run. Equal specs give equal records, times aside.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunSpec {
    pub instance: InstanceSpec,
    pub method: String,
    pub hyperparameters: Hyperparameters,
    /// The budget, in samples.
    pub samples: u64,
    pub checkpoints: Checkpoints,
    pub seed: u64,
    /// In seconds.
    pub time_limit: Option<f64>,
}

impl RunSpec {
    /// What the store knows it by. The time limit changes nothing in a run that finishes.
    pub fn identity(&self) -> impl Serialize {
        let Self { instance, method, hyperparameters, samples, checkpoints, seed, time_limit: _ } =
            self;
        ("run", instance, method, hyperparameters, samples, checkpoints, seed)
    }
}

/// Where a run is measured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Checkpoints {
    /// This many, log-spaced from the first epoch to the end.
    Logarithmic(usize),
    /// This many, evenly spaced over the last fifth of the budget.
    Tail(usize),
}

impl Checkpoints {
    /// The increasing sample counts at which to measure. The last is `budget`.
    pub fn samples(self, epoch: u64, budget: u64) -> Vec<u64> {
        let (Self::Logarithmic(count) | Self::Tail(count)) = self;
        let first = epoch.min(budget / 10).max(1) as f64;
        let end = budget as f64;
        let mut marks: Vec<u64> = (1..count)
            .map(|index| (index - 1) as f64 / (count - 1) as f64)
            .map(|share| match self {
                Self::Logarithmic(_) => first * (end / first).powf(share),
                Self::Tail(_) => end * (0.8 + 0.2 * share),
            })
            .map(|mark| mark.round() as u64)
            .chain([budget])
            .collect();
        marks.dedup();
        marks
    }
}

#[cfg(test)]
mod tests {
    use super::Checkpoints;

    #[test]
    fn checkpoints_span_their_range() {
        assert_eq!(Checkpoints::Logarithmic(4).samples(10, 10_000), [10, 100, 1000, 10_000]);
        assert_eq!(Checkpoints::Tail(3).samples(10, 1000), [800, 900, 1000]);
        assert_eq!(Checkpoints::Logarithmic(60).samples(10, 1), [1]);
    }
}
