//! Successive halving for one method on one instance.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::experiment::Rung;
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
    pub rung: usize,
    /// The point's place in the seeded draw.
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
    /// The lower score first, and failed runs last.
    fn rank_against(&self, other: &Self) -> Ordering {
        let key = |trial: &Self| trial.score.unwrap_or(f64::INFINITY);
        key(self).total_cmp(&key(other))
    }
}

/// The state of a search. It asks for runs and is told their records; it runs nothing itself.
pub(crate) struct Search {
    /// A full-budget run of the best point so far, with the master seed.
    leader: RunSpec,
    epoch_size: u64,
    rungs: Vec<Rung>,
    rung: usize,
    entrants: Vec<(usize, Hyperparameters)>,
    pub trials: Vec<Trial>,
}

impl Search {
    /// A search over `points` for runs like `template`, whose seed is the master seed.
    pub fn new(
        template: RunSpec,
        epoch_size: u64,
        points: Vec<Hyperparameters>,
        rungs: &[Rung],
    ) -> Self {
        let mut search = Self {
            leader: template,
            epoch_size,
            rungs: rungs.to_vec(),
            rung: 0,
            entrants: Vec::new(),
            trials: Vec::new(),
        };
        search.enter(points);
        search
    }

    /// The best point so far, and the winner once no runs are pending.
    pub fn leader(&self) -> &RunSpec {
        &self.leader
    }

    /// The runs of the current rung. There are none once a single point is left.
    pub fn pending(&self) -> Vec<RunSpec> {
        let Some(rung) = self.rungs.get(self.rung).filter(|_| self.entrants.len() > 1) else {
            return Vec::new();
        };
        let RunSpec { instance, method, seed, .. } = &self.leader;
        // All points of a rung see the same batches, so that luck separates them less.
        let seed = seed::derive(*seed, &["tuning", &instance.name, method, &self.rung.to_string()]);
        let spec = |(_, point): &(usize, Hyperparameters)| RunSpec {
            hyperparameters: point.clone(),
            samples: self.samples(rung),
            checkpoints: Checkpoints::Tail(scored_checkpoints(
                self.samples(rung) / self.epoch_size,
            )),
            seed,
            ..self.leader.clone()
        };
        self.entrants.iter().map(spec).collect()
    }

    /// Takes the records of the [`pending`](Self::pending) runs and keeps the best points.
    pub fn advance(&mut self, records: Vec<RunRecord>) {
        let runs = self.pending().into_iter().zip(records).zip(&self.entrants);
        let trials: Vec<Trial> = runs
            .map(|((spec, record), &(point, _))| Trial {
                instance: spec.instance.name,
                method: spec.method,
                rung: self.rung,
                point,
                hyperparameters: spec.hyperparameters,
                samples: spec.samples,
                seed: spec.seed,
                score: Estimate::of(record.trace.iter().map(|at| at.gap)).map(|gap| gap.mean),
                seconds: record.trace.last().map(|end| end.seconds),
                status: record.status,
            })
            .collect();
        let mut ranked: Vec<&Trial> = trials.iter().collect();
        ranked.sort_by(|a, b| a.rank_against(b));
        ranked.truncate(self.rungs[self.rung].survivors);
        self.entrants =
            ranked.iter().map(|trial| (trial.point, trial.hyperparameters.clone())).collect();
        self.trials.extend(trials);
        self.rung += 1;
        self.follow_leader();
    }

    /// The points from best to worst: by the rung that they reached, then by their score there.
    pub fn ranking(&self) -> Vec<Hyperparameters> {
        let mut trials: Vec<&Trial> = self.trials.iter().collect();
        trials.sort_by(|a, b| b.rung.cmp(&a.rung).then(a.rank_against(b)));
        let mut seen = BTreeSet::new();
        trials.retain(|trial| seen.insert(trial.point));
        match trials.is_empty() {
            true => vec![self.leader.hyperparameters.clone()],
            false => trials.iter().map(|trial| trial.hyperparameters.clone()).collect(),
        }
    }

    /// Replaces the points of a search that has not begun.
    pub fn enter(&mut self, points: Vec<Hyperparameters>) {
        self.entrants = points.into_iter().enumerate().collect();
        self.follow_leader();
    }

    /// What the remaining rungs will cost, given the `work` of a run with so many samples.
    pub fn remaining_work(&self, work: impl Fn(u64) -> u64) -> u64 {
        let mut entrants = self.entrants.len();
        let mut total = 0u64;
        for rung in &self.rungs[self.rung..] {
            if entrants > 1 {
                total =
                    total.saturating_add(work(self.samples(rung)).saturating_mul(entrants as u64));
            }
            entrants = entrants.min(rung.survivors);
        }
        total
    }

    fn samples(&self, rung: &Rung) -> u64 {
        ((self.leader.samples as f64 * rung.budget).round() as u64).max(1)
    }

    fn follow_leader(&mut self) {
        if let Some((_, point)) = self.entrants.first() {
            self.leader.hyperparameters = point.clone();
        }
    }
}
