//! From settings to runs: every method on every instance, tuned and then repeated over seeds.

use crate::experiment::{InstanceSettings, MethodSettings, Settings};
use crate::instances::Instance;
use crate::methods::MethodFactory;
use crate::results::{Choice, FinalRun};
use crate::run::{Checkpoints, Executor, RunRecord, RunSpec};
use crate::tuning::{Search, Trial, grid};
use crate::{Error, Event, Listener, seed};

/// One method on one instance.
pub(crate) struct Cell<'a> {
    method: &'a MethodSettings,
    factory: &'a dyn MethodFactory,
    seeds: Vec<u64>,
    points: usize,
    points_wanted: usize,
    search: Search,
    runs: Vec<FinalRun>,
}

impl<'a> Cell<'a> {
    /// Draws the cell's grid points. Fails if the method can be built from none of them.
    pub fn new(
        settings: &Settings,
        (own, instance): (&InstanceSettings, &Instance),
        (method, factory): (&'a MethodSettings, &'a dyn MethodFactory),
    ) -> Result<Self, String> {
        let (instance_name, method_name) = (&instance.spec.name, &method.name);
        let tuning = own.tuning.as_ref().unwrap_or(&settings.tuning);
        let draw_seed = seed::derive(settings.seed, &["grid", instance_name, method_name]);
        let mut refusal = String::new();
        let points: Vec<_> = grid::shuffled(&method.grid, &factory.hyperparameters(), draw_seed)
            .filter(|point| {
                factory.build(instance, point).map_err(|error| refusal = error.to_string()).is_ok()
            })
            .take(tuning.trials)
            .collect();
        let Some(first) = points.first() else {
            return Err(format!(
                "no grid point of {method_name} is valid on {instance_name}: {refusal}"
            ));
        };
        let template = RunSpec {
            instance: instance.spec.clone(),
            method: method_name.clone(),
            hyperparameters: first.clone(),
            samples: ((own.epochs * instance.epoch_size as f64).round() as u64).max(1),
            checkpoints: Checkpoints::Logarithmic(settings.checkpoints),
            seed: settings.seed,
        };
        let final_seed = |repetition: usize| {
            seed::derive(
                settings.seed,
                &["final", instance_name, method_name, &repetition.to_string()],
            )
        };
        Ok(Self {
            method,
            factory,
            seeds: (0..settings.seeds).map(final_seed).collect(),
            points: points.len(),
            points_wanted: tuning.trials,
            search: Search::new(template, instance.epoch_size, points, &tuning.rungs),
            runs: Vec::new(),
        })
    }

    /// The next rung, else the final runs, else nothing.
    fn pending(&self) -> Vec<RunSpec> {
        let rung = self.search.pending();
        if !rung.is_empty() || !self.runs.is_empty() {
            return rung;
        }
        self.seeds.iter().map(|&seed| RunSpec { seed, ..self.search.leader().clone() }).collect()
    }

    fn advance(&mut self, records: Vec<RunRecord>) {
        if !self.search.pending().is_empty() {
            return self.search.advance(records);
        }
        let RunSpec { instance, method, .. } = self.search.leader();
        let runs = records.into_iter().zip(&self.seeds).enumerate();
        self.runs.extend(runs.map(|(repetition, (record, &seed))| FinalRun {
            instance: instance.name.clone(),
            method: method.clone(),
            repetition,
            seed,
            status: record.status,
            last: record.trace.last().copied(),
            trace: record.trace,
        }));
    }

    fn planned_samples(&self) -> u64 {
        let finals = self.search.leader().samples.saturating_mul(self.seeds.len() as u64);
        finals.saturating_add(self.search.remaining_samples())
    }

    /// What tuning chose, its trials, and the final runs.
    pub fn finish(self) -> (Choice, Vec<Trial>, Vec<FinalRun>) {
        let winner = self.search.leader().clone();
        let mut warnings = Vec::new();
        if self.points > 1 {
            let edges = grid::edges(
                &self.method.grid,
                &self.factory.hyperparameters(),
                &winner.hyperparameters,
            );
            if !edges.is_empty() {
                warnings.push(format!("the winner is on the grid's edge: {}", edges.join(", ")));
            }
            if self.points < self.points_wanted {
                warnings.push(format!(
                    "the grid has only {} valid points for {} trials",
                    self.points, self.points_wanted
                ));
            }
        }
        let failures: Vec<&str> = self.runs.iter().filter_map(|run| run.status.failure()).collect();
        if let Some(reason) = failures.first() {
            warnings.push(format!(
                "{} of {} final runs failed: {reason}",
                failures.len(),
                self.runs.len()
            ));
        }
        let choice = Choice {
            instance: winner.instance.name,
            method: winner.method,
            hyperparameters: winner.hyperparameters,
            points_tried: self.points,
            seeds: self.seeds,
            warnings,
        };
        (choice, self.search.trials, self.runs)
    }
}

/// Runs all cells to their end. Each wave holds the next runs of every cell, to keep cores busy.
pub(crate) fn complete(
    cells: &mut [Cell],
    executor: &dyn Executor,
    listener: &Listener,
) -> Result<(), Error> {
    let samples = cells.iter().map(Cell::planned_samples).fold(0, u64::saturating_add);
    listener(Event::Planned { samples });
    loop {
        let pending: Vec<Vec<RunSpec>> = cells.iter().map(Cell::pending).collect();
        let specs = pending.concat();
        if specs.is_empty() {
            return Ok(());
        }
        let tuning = specs.iter().any(|spec| matches!(spec.checkpoints, Checkpoints::Tail(_)));
        listener(Event::Wave { tuning, runs: specs.len() });
        let mut records = executor.execute(&specs)?.into_iter();
        for (cell, own) in cells.iter_mut().zip(&pending).filter(|(_, own)| !own.is_empty()) {
            cell.advance(records.by_ref().take(own.len()).collect());
        }
    }
}
