//! The tuning of one method on one instance: successive halving, and then a walk outward.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::outward::Entrant;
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
    entrants: Vec<Entrant>,
    /// Points that the last rung takes late, in the places of those that failed there.
    substitutes: Vec<Entrant>,
    substitutes_left: usize,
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
            substitutes: Vec::new(),
            substitutes_left: tuning.outward,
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
        let on_rung = self.on_rung().map(|(rung, _)| rung);
        let rung = on_rung.unwrap_or(self.rungs.len());
        let runs = self.numbered_runs().into_iter().zip(records);
        let trials: Vec<Trial> =
            runs.map(|((point, spec), record)| Trial::new(spec, (rung, point), record)).collect();
        let scores: Vec<_> = trials.iter().map(|trial| trial.score).collect();
        self.trials.extend(trials);
        if on_rung.is_none() {
            self.walk.advance(&mut self.entrants[0], self.points, scores.into_iter(), accepts);
        } else {
            let best = self.ranked().into_iter().filter(|trial| trial.rung == rung);
            self.entrants = best.take(self.rungs[rung].survivors).map(Trial::entrant).collect();
            self.rung = rung + 1;
            if self.rung == self.rungs.len() {
                self.substitute(scores.iter().filter(|score| score.is_none()).count());
            }
        }
        self.follow_leader();
    }

    /// Calls up the best points that have not reached the last rung. A short run favours bold points,
    /// so all that it sends on may fail in a long one.
    fn substitute(&mut self, failures: usize) {
        let mut waiting = self.ranked();
        waiting.retain(|trial| trial.rung + 1 < self.rungs.len() && trial.score.is_some());
        waiting.truncate(failures.min(self.substitutes_left));
        self.substitutes = waiting.into_iter().map(Trial::entrant).collect();
        self.substitutes_left -= self.substitutes.len();
    }

    /// Each point's trial on the last rung that it reached: by that rung and then by score, but with
    /// all failures last.
    fn ranked(&self) -> Vec<&Trial> {
        let mut seen = BTreeSet::new();
        let on_rungs = self.trials.iter().rev().filter(|trial| trial.rung < self.rungs.len());
        let mut trials: Vec<&Trial> = on_rungs.filter(|trial| seen.insert(trial.point)).collect();
        // Of equal scores, the one that ran first wins.
        trials.reverse();
        let class = |trial: &Trial| (trial.score.is_none(), Reverse(trial.rung));
        trials.sort_by(|a, b| class(a).cmp(&class(b)).then(a.rank_against(b)));
        trials
    }

    /// The winner, and then the other points of the rungs, best first.
    pub fn ranking(&self) -> Vec<Hyperparameters> {
        let others = self.ranked().into_iter().filter(|trial| trial.point != self.entrants[0].0);
        let others = others.map(|trial| &trial.hyperparameters);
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

    /// The rung that the pending runs are on, and their points. `None` if they step outward.
    fn on_rung(&self) -> Option<(usize, &[Entrant])> {
        match self.stage()? {
            Stage::Rung => Some((self.rung, &self.entrants)),
            _ if self.substitutes.is_empty() => None,
            _ => Some((self.rung - 1, &self.substitutes)),
        }
    }

    /// Each pending run, with the number of its point.
    fn numbered_runs(&self) -> Vec<(usize, RunSpec)> {
        let run = |rung: &Rung, round: String, (number, point): &Entrant| {
            let trial = self.leader.as_trial(rung.budget, self.epoch_size, &round);
            (*number, RunSpec { hyperparameters: point.clone(), ..trial })
        };
        if let Some((rung, entrants)) = self.on_rung() {
            let on_rung = |entrant| run(&self.rungs[rung], rung.to_string(), entrant);
            return entrants.iter().map(on_rung).collect();
        }
        match (self.stage(), self.rungs.last()) {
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
