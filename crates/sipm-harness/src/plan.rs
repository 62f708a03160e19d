//! From settings to runs: every method on every instance, tuned and then repeated over seeds.

use crate::experiment::{InstanceSettings, MethodSettings, Settings};
use crate::instances::Instance;
use crate::methods::{Grid, Hyperparameters, MethodFactory};
use crate::results::{Choice, FinalRun, TaskLoss};
use crate::run::{Checkpoints, RunRecord, RunSpec, Stage, Wave, catch_panic};
use crate::tuning::{Search, Trial, Walk, grid};
use crate::{Error, Event, Listener, seed};

/// One method on one instance.
pub(crate) struct Cell<'a> {
    instance: &'a Instance,
    factory: &'a dyn MethodFactory,
    seeds: Vec<u64>,
    points_wanted: usize,
    /// As written, a grid has few axes and is meant to be tried whole.
    warns_of_few_points: bool,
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
        (method, factory): (&MethodSettings, &'a dyn MethodFactory),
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
        let walk = Walk::new(method.grid.clone(), factory.hyperparameters(), tuning.outward);
        Ok(Self {
            instance,
            factory,
            shortlist_from: own.shortlist_from.clone(),
            task_losses: Vec::new(),
            seeds: (0..own.seeds.unwrap_or(settings.seeds)).map(final_seed).collect(),
            points_wanted: tuning.trials,
            warns_of_few_points: settings.protocol.is_fully_tuned(),
            search: Search::new(template, instance.epoch_size, points, (tuning, walk)),
            runs: Vec::new(),
        })
    }

    /// The method and its best point so far.
    pub fn leader(&self) -> (&'a dyn MethodFactory, &Hyperparameters) {
        (self.factory, &self.search.leader().hyperparameters)
    }

    /// The points of the cell that this one waits for, best first, and its grid, once that is tuned.
    fn shortlist(&self, cells: &[Self]) -> Option<(Vec<Hyperparameters>, Grid)> {
        let (name, method) = (self.shortlist_from.as_ref()?, &self.search.leader().method);
        let source = cells.iter().find(|cell| {
            &cell.instance.spec.name == name && &cell.search.leader().method == method
        })?;
        let is_tuned = source.shortlist_from.is_none() && source.search.stage().is_none();
        is_tuned.then(|| (source.search.ranking(), source.search.walk.widening.grid.clone()))
    }

    /// Replaces the points drawn from the grid, unless none of `ranking` suits this instance.
    fn adopt(&mut self, (mut ranking, grid): (Vec<Hyperparameters>, Grid)) {
        ranking.retain(|point| refusal_of(self.factory, self.instance, point).is_none());
        ranking.truncate(self.points_wanted);
        self.shortlist_from = None;
        if !ranking.is_empty() {
            self.search.walk.widening.grid = grid;
            self.search.enter(ranking);
        }
    }

    /// What it can do next, unless it waits for a shortlist or has finished.
    fn stage(&self) -> Option<Stage> {
        let stage = self.search.stage().or(self.runs.is_empty().then_some(Stage::Final));
        stage.filter(|_| self.shortlist_from.is_none())
    }

    fn pending(&self) -> Vec<RunSpec> {
        if self.search.stage().is_some() {
            return self.search.pending();
        }
        self.seeds.iter().map(|&seed| RunSpec { seed, ..self.search.leader().clone() }).collect()
    }

    fn advance(&mut self, records: Vec<RunRecord>) {
        if self.search.stage().is_some() {
            let accepts = |point: &_| refusal_of(self.factory, self.instance, point).is_none();
            return self.search.advance(records, &accepts);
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

    /// The sum of `work`, which is given a run's samples, over the runs that it expects.
    pub fn planned(&self, work: impl Fn(u64) -> u64) -> u64 {
        let finals = work(self.search.leader().samples).saturating_mul(self.seeds.len() as u64);
        finals.saturating_add(self.search.expected_work(work))
    }

    /// What tuning chose, its trials, the final runs and their losses by task.
    pub fn finish(self) -> (Choice, Vec<Trial>, Vec<FinalRun>, Vec<TaskLoss>) {
        let winner = self.search.leader().clone();
        let (points, walk) = (self.search.points, self.search.walk);
        let mut warnings = Vec::new();
        let edges = walk.edges(&winner.hyperparameters);
        if !edges.is_empty() && (points > 1 || walk.is_allowed()) {
            let edges: Vec<String> = edges.iter().map(ToString::to_string).collect();
            warnings.push(format!("{}: {}", Choice::ON_EDGE, edges.join(", ")));
        }
        if self.warns_of_few_points && (2..self.points_wanted).contains(&points) {
            let wanted = self.points_wanted;
            warnings.push(format!("the grid has only {points} valid points for {wanted} trials"));
        }
        let failures: Vec<&str> = self.runs.iter().filter_map(|run| run.status.failure()).collect();
        if let Some(reason) = failures.first() {
            warnings.push(format!(
                "{} of {} final runs failed: {reason}",
                failures.len(),
                self.runs.len()
            ));
        }
        let has_choice = walk.widening.grid.values().any(|values| values.len() > 1);
        let choice = Choice {
            instance: winner.instance.name,
            method: winner.method,
            hyperparameters: winner.hyperparameters,
            points_tried: points,
            outward: (walk.is_allowed() && has_choice).then_some(walk.widening),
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

/// Gives one record for each run of a wave, in the same order.
pub(crate) type Execute<'a> = &'a dyn Fn(&Wave) -> Result<Vec<RunRecord>, Error>;

/// Runs all cells to their end. They go through each stage together, to keep cores busy.
pub(crate) fn complete(
    cells: &mut [Cell],
    execute: Execute,
    listener: &Listener,
) -> Result<(), Error> {
    let work = cells.iter().map(Cell::planned_work).fold(0, u64::saturating_add);
    listener(Event::Planned { work });
    for place in 0.. {
        for index in 0..cells.len() {
            if let Some(shortlist) = cells[index].shortlist(cells) {
                cells[index].adopt(shortlist);
            }
        }
        let Some(stage) = cells.iter().filter_map(Cell::stage).min() else { break };
        let mut active: Vec<_> =
            cells.iter_mut().filter(|cell| cell.stage() == Some(stage)).collect();
        if stage == Stage::Outward {
            listener(Event::Outward);
            while active.iter().any(|cell| cell.stage() == Some(stage)) {
                run_wave(&mut active, (stage, place), execute)?;
            }
        } else {
            let runs = active.iter().map(|cell| cell.pending().len()).sum();
            listener(Event::Wave { tuning: stage == Stage::Rung, runs });
            run_wave(&mut active, (stage, place), execute)?;
        }
    }
    Ok(())
}

/// Runs what is pending in those of `cells` that are at `stage`.
fn run_wave(
    cells: &mut [&mut Cell],
    (stage, place): (Stage, usize),
    execute: Execute,
) -> Result<(), Error> {
    let pending: Vec<Option<Vec<RunSpec>>> =
        cells.iter().map(|cell| (cell.stage() == Some(stage)).then(|| cell.pending())).collect();
    let runs = || {
        pending
            .iter()
            .enumerate()
            .flat_map(|(cell, own)| own.iter().flatten().map(move |run| (cell, run)))
    };
    let specs: Vec<RunSpec> = runs().map(|(_, run)| run.clone()).collect();
    // A walk's runs depend on each other, so there a strand is a cell.
    let (strands, strand_of) = match stage {
        Stage::Outward => (cells.len(), runs().map(|(cell, _)| cell).collect()),
        _ => (specs.len(), (0..specs.len()).collect()),
    };
    let mut records = execute(&Wave { stage, place, strands, specs, strand_of })?.into_iter();
    for (cell, own) in cells.iter_mut().zip(pending) {
        own.into_iter().for_each(|own| cell.advance(records.by_ref().take(own.len()).collect()));
    }
    Ok(())
}
