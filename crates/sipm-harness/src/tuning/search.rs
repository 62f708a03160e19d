//! The tuning of one method on one instance: successive halving, and then a walk outward.

use std::collections::BTreeSet;

use super::{Accepts, Trial, Walk};
use crate::experiment::{Rung, Tuning};
use crate::methods::Hyperparameters;
use crate::run::{RunRecord, RunSpec, Stage};

/// The state of a search. It asks for runs and is told their records; it runs nothing itself.
pub(crate) struct Search {
    /// A full-budget run of the best point so far, with the master seed.
    leader: RunSpec,
    epoch_size: u64,
    rungs: Vec<Rung>,
    rung: usize,
    entrants: Vec<(usize, Hyperparameters)>,
    /// The number of points that entered the first rung.
    pub points: usize,
    pub walk: Walk,
    pub trials: Vec<Trial>,
}

impl Search {
    /// A search over `points` for runs like `template`, whose seed is the master seed.
    pub fn new(
        template: RunSpec,
        epoch_size: u64,
        points: Vec<Hyperparameters>,
        (tuning, walk): (&Tuning, Walk),
    ) -> Self {
        let mut search = Self {
            leader: template,
            epoch_size,
            rungs: tuning.rungs.clone(),
            rung: 0,
            entrants: Vec::new(),
            points: 0,
            walk,
            trials: Vec::new(),
        };
        search.enter(points);
        search
    }

    /// The best point so far, and the winner once no stage is left.
    pub fn leader(&self) -> &RunSpec {
        &self.leader
    }

    /// What it has to do next. The rungs end once a single point is left.
    pub fn stage(&self) -> Option<Stage> {
        if self.rung < self.rungs.len() && self.entrants.len() > 1 {
            return Some(Stage::Rung);
        }
        (!self.walk.has_ended()).then_some(Stage::Outward)
    }

    /// The runs that its stage needs now.
    pub fn pending(&self) -> Vec<RunSpec> {
        self.numbered_runs().into_iter().map(|(_, spec)| spec).collect()
    }

    /// Takes the records of the [`pending`](Self::pending) runs and keeps the best points.
    pub fn advance(&mut self, records: Vec<RunRecord>, accepts: Accepts) {
        let is_on_rung = self.stage() == Some(Stage::Rung);
        let rung = if is_on_rung { self.rung } else { self.rungs.len() };
        let runs = self.numbered_runs().into_iter().zip(records);
        let trials: Vec<Trial> =
            runs.map(|((point, spec), record)| Trial::new(spec, (rung, point), record)).collect();
        if is_on_rung {
            let mut ranked: Vec<&Trial> = trials.iter().collect();
            ranked.sort_by(|a, b| a.rank_against(b));
            ranked.truncate(self.rungs[self.rung].survivors);
            self.entrants =
                ranked.iter().map(|trial| (trial.point, trial.hyperparameters.clone())).collect();
            self.rung += 1;
        } else {
            let scores = trials.iter().map(|trial| trial.score);
            self.walk.advance(&mut self.entrants[0], self.points, scores, accepts);
        }
        self.trials.extend(trials);
        self.follow_leader();
    }

    /// The winner, and then the points of the rungs: by the rung that they reached, then by their
    /// score there.
    pub fn ranking(&self) -> Vec<Hyperparameters> {
        let on_rungs = self.trials.iter().filter(|trial| trial.rung < self.rungs.len());
        let mut trials: Vec<&Trial> = on_rungs.collect();
        trials.sort_by(|a, b| b.rung.cmp(&a.rung).then(a.rank_against(b)));
        let mut seen = BTreeSet::from([self.entrants[0].0]);
        trials.retain(|trial| seen.insert(trial.point));
        let others = trials.iter().map(|trial| &trial.hyperparameters);
        [&self.leader.hyperparameters].into_iter().chain(others).cloned().collect()
    }

    /// Replaces the points of a search that has not begun. There must be at least one.
    pub fn enter(&mut self, points: Vec<Hyperparameters>) {
        self.points = points.len();
        self.entrants = points.into_iter().enumerate().collect();
        self.follow_leader();
    }

    /// What it is expected to cost from the start, given the `work` of a run with so many samples.
    pub fn expected_work(&self, work: impl Fn(u64) -> u64) -> u64 {
        let of = |runs: usize, rung: &Rung| {
            work(self.leader.as_trial(rung.budget, self.epoch_size, "").samples)
                .saturating_mul(runs as u64)
        };
        let mut entrants = self.points;
        let mut total = self.rungs.last().map_or(0, |last| of(self.walk.expected_runs(), last));
        for rung in &self.rungs {
            if entrants > 1 {
                total = total.saturating_add(of(entrants, rung));
            }
            entrants = entrants.min(rung.survivors);
        }
        total
    }

    /// Each pending run, with the number of its point.
    fn numbered_runs(&self) -> Vec<(usize, RunSpec)> {
        let run = |rung: &Rung, round: String, (number, point): &(usize, Hyperparameters)| {
            let trial = self.leader.as_trial(rung.budget, self.epoch_size, &round);
            (*number, RunSpec { hyperparameters: point.clone(), ..trial })
        };
        match (self.stage(), self.rungs.last()) {
            (Some(Stage::Rung), _) => {
                let on_rung = |entrant| run(&self.rungs[self.rung], self.rung.to_string(), entrant);
                self.entrants.iter().map(on_rung).collect()
            }
            (Some(_), Some(last)) => {
                let beyond = |(entrant, seed)| run(last, format!("outward {seed}"), entrant);
                self.walk.pending().map(beyond).collect()
            }
            _ => Vec::new(),
        }
    }

    fn follow_leader(&mut self) {
        self.leader.hyperparameters = self.entrants[0].1.clone();
    }
}
