//! One tuning run and its score.

use std::cmp::Ordering;

use crate::methods::Hyperparameters;
use crate::run::{Checkpoints, RunRecord, RunSpec, RunStatus};
use crate::{Estimate, seed};

/// Steps of fixed length make the gap jump about, so a score averages many checkpoints. Each costs
/// a pass over the data, which a short rung can afford less often.
fn scored_checkpoints(epochs: u64) -> usize {
    (epochs / 10).clamp(5, 100) as usize
}

/// One grid point's run on one rung.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trial {
    pub instance: String,
    pub method: String,
    /// The steps outward count as one more rung.
    pub rung: usize,
    /// The point's place in the seeded draw. Those past an edge follow.
    pub point: usize,
    pub hyperparameters: Hyperparameters,
    pub samples: u64,
    pub seed: u64,
    pub status: RunStatus,
    /// The mean gap near the end. A failed run has none.
    pub score: Option<f64>,
    pub seconds: Option<f64>,
}

impl Trial {
    pub(super) fn new(spec: RunSpec, (rung, point): (usize, usize), record: RunRecord) -> Self {
        Self {
            instance: spec.instance.name,
            method: spec.method,
            rung,
            point,
            hyperparameters: spec.hyperparameters,
            samples: spec.samples,
            seed: spec.seed,
            score: Estimate::of(record.trace.iter().map(|at| at.gap)).map(|gap| gap.mean),
            seconds: record.trace.last().map(|end| end.seconds),
            status: record.status,
        }
    }

    pub(super) fn entrant(&self) -> super::outward::Entrant {
        (self.point, self.hyperparameters.clone())
    }

    /// The lower score first, and failed runs last.
    pub(super) fn rank_against(&self, other: &Self) -> Ordering {
        let key = |trial: &Self| trial.score.unwrap_or(f64::INFINITY);
        key(self).total_cmp(&key(other))
    }
}

impl RunSpec {
    /// This full run, whose seed is the master seed, as a trial on a `share` of its budget.
    ///
    /// All points of one `round` see the same batches, so that luck separates them less.
    pub(super) fn as_trial(&self, share: f64, epoch_size: u64, round: &str) -> Self {
        let samples = ((self.samples as f64 * share).round() as u64).max(1);
        Self {
            samples,
            checkpoints: Checkpoints::Tail(scored_checkpoints(samples / epoch_size)),
            seed: seed::derive(self.seed, &["tuning", &self.instance.name, &self.method, round]),
            ..self.clone()
        }
    }
}
