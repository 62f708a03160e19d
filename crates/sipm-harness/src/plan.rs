//! From settings to runs: every method on every instance, tuned and then repeated over seeds.

use crate::experiment::{InstanceSettings, MethodSettings, Settings};
use crate::instances::Instance;
use crate::methods::{Hyperparameters, MethodFactory};
use crate::results::{Choice, FinalRun, TaskLoss};
use crate::run::{Checkpoints, Executor, RunRecord, RunSpec, catch_panic};
use crate::tuning::{Search, Trial, grid};
use crate::{Error, Event, Listener, seed};

/// One method on one instance.
pub(crate) struct Cell<'a> {
    instance: &'a Instance,
    method: &'a MethodSettings,
    factory: &'a dyn MethodFactory,
    seeds: Vec<u64>,
    points: usize,
    points_wanted: usize,
    /// The instance whose tuning this cell still waits for.
    shortlist_from: Option<String>,
    search: Search,
    runs: Vec<FinalRun>,
    task_losses: Vec<TaskLoss>,
}

impl<'a> Cell<'a> {
    /// Draws the cell's grid points. Fails if the method can be built from none of them.
    pub fn new(
        settings: &Settings,
        (own, instance): (&InstanceSettings, &'a Instance),
        (method, factory): (&'a MethodSettings, &'a dyn MethodFactory),
    ) -> Result<Self, String> {
        let (instance_name, method_name) = (&instance.spec.name, &method.name);
        let tuning = own.tuning.as_ref().unwrap_or(&settings.tuning);
        let draw_seed = seed::derive(settings.seed, &["grid", instance_name, method_name]);
        let mut refusal = String::new();
        let points: Vec<_> = grid::shuffled(&method.grid, &factory.hyperparameters(), draw_seed)
            .filter(|point| {
                refusal_of(factory, instance, point).map(|reason| refusal = reason).is_none()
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
            samples: own.samples(instance.epoch_size),
            checkpoints: Checkpoints::Logarithmic(settings.checkpoints),
            seed: settings.seed,
            time_limit: settings.time_limit,
        };
        let final_seed = |repetition: usize| {
            seed::derive(
                settings.seed,
                &["final", instance_name, method_name, &repetition.to_string()],
            )
        };
        Ok(Self {
            instance,
            method,
            factory,
            shortlist_from: own.shortlist_from.clone(),
            task_losses: Vec::new(),
            seeds: (0..own.seeds.unwrap_or(settings.seeds)).map(final_seed).collect(),
            points: points.len(),
            points_wanted: tuning.trials,
            search: Search::new(template, instance.epoch_size, points, &tuning.rungs),
            runs: Vec::new(),
        })
    }

    /// The method and its best point so far.
    pub fn leader(&self) -> (&'a dyn MethodFactory, &Hyperparameters) {
        (self.factory, &self.search.leader().hyperparameters)
    }

    /// The points of the cell that this one waits for, best first, once that is tuned.
    fn shortlist(&self, cells: &[Self]) -> Option<Vec<Hyperparameters>> {
        let name = self.shortlist_from.as_ref()?;
        let source = cells.iter().find(|cell| {
            &cell.instance.spec.name == name && cell.method.name == self.method.name
        })?;
        let is_tuned = source.shortlist_from.is_none() && source.search.pending().is_empty();
        is_tuned.then(|| source.search.ranking())
    }

    /// Replaces the points drawn from the grid, unless none of `ranking` suits this instance.
    fn adopt(&mut self, mut ranking: Vec<Hyperparameters>) {
        ranking.retain(|point| refusal_of(self.factory, self.instance, point).is_none());
        ranking.truncate(self.points_wanted);
        self.shortlist_from = None;
        if !ranking.is_empty() {
            self.points = ranking.len();
            self.search.enter(ranking);
        }
    }

    /// The next rung, else the final runs, else nothing.
    fn pending(&self) -> Vec<RunSpec> {
        if self.shortlist_from.is_some() {
            return Vec::new();
        }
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
        for (repetition, record) in records.iter().enumerate() {
            self.task_losses.extend(record.task_losses.iter().map(|losses| TaskLoss {
                instance: instance.name.clone(),
                method: method.clone(),
                repetition,
                task: losses.task.clone(),
                training: losses.training,
                validation: losses.validation,
            }));
        }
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

    fn planned_work(&self) -> u64 {
        self.planned(|samples| self.instance.work(self.factory, samples))
    }

    /// The sum of `work`, which is given a run's samples, over the runs to come.
    pub fn planned(&self, work: impl Fn(u64) -> u64) -> u64 {
        let finals = work(self.search.leader().samples).saturating_mul(self.seeds.len() as u64);
        finals.saturating_add(self.search.remaining_work(work))
    }

    /// What tuning chose, its trials, the final runs and their losses by task.
    pub fn finish(self) -> (Choice, Vec<Trial>, Vec<FinalRun>, Vec<TaskLoss>) {
        let winner = self.search.leader().clone();
        let mut warnings = Vec::new();
        if self.points > 1 {
            let edges = grid::edges(
                &self.method.grid,
                &self.factory.hyperparameters(),
                &winner.hyperparameters,
            );
            if !edges.is_empty() {
                warnings.push(format!("{}: {}", Choice::ON_EDGE, edges.join(", ")));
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
        (choice, self.search.trials, self.runs, self.task_losses)
    }
}

/// Why the method turns `point` down. A panic is no refusal: it shows as a failed run.
fn refusal_of(
    factory: &dyn MethodFactory,
    instance: &Instance,
    point: &Hyperparameters,
) -> Option<String> {
    catch_panic(|| factory.build(instance, point).err()).ok()?.map(|error| error.to_string())
}

/// Runs all cells to their end. Each wave holds the next runs of every cell, to keep cores busy.
pub(crate) fn complete(
    cells: &mut [Cell],
    executor: &dyn Executor,
    listener: &Listener,
) -> Result<(), Error> {
    let work = cells.iter().map(Cell::planned_work).fold(0, u64::saturating_add);
    listener(Event::Planned { work });
    loop {
        for index in 0..cells.len() {
            if let Some(ranking) = cells[index].shortlist(cells) {
                cells[index].adopt(ranking);
            }
        }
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
