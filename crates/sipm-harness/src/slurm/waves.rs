//! An experiment's waves, seen through the store: what is missing, and one task's share of it.

use std::cell::{Cell, RefCell};

use crate::harness::Milestone;
use crate::run::{Checkpoints, Executor, RunRecord, RunSpec};
use crate::store::RunStore;
use crate::{Error, Event, Experiment, Harness, Listener};

/// What an experiment still needs.
#[derive(Default)]
pub(super) struct Survey {
    pub builtin_data: bool,
    pub waves: Vec<Wave>,
}

pub(super) struct Wave {
    pub is_tuning: bool,
    pub most_tasks: usize,
    runs: usize,
    /// The places of the runs that the store may lack.
    missing: Vec<usize>,
}

impl Survey {
    /// The runs that were found in the store, and those left to the cluster.
    pub fn counts(&self) -> (usize, usize) {
        let missing = self.waves.iter().map(|wave| wave.missing.len()).sum();
        (self.waves.iter().map(|wave| wave.runs).sum::<usize>() - missing, missing)
    }

    pub fn is_complete(&self) -> bool {
        self.waves.iter().all(|wave| wave.missing.is_empty())
    }
}

impl Wave {
    /// Those of `tasks` tasks that have work. Runs are dealt in turn, whatever is stored, so the
    /// shares do not depend on when a task starts.
    pub fn unfinished_tasks(&self, tasks: usize) -> Vec<usize> {
        let mut unfinished: Vec<_> = self.missing.iter().map(|place| place % tasks).collect();
        unfinished.sort_unstable();
        unfinished.dedup();
        unfinished
    }
}

/// Walks through the experiment without solving. This fetches its data.
pub(super) fn survey(
    harness: &Harness,
    experiment: &Experiment,
    listener: &Listener,
) -> Result<Survey, Error> {
    let survey = RefCell::new(Survey::default());
    let look = |_: &dyn Executor, store: &RunStore, specs: &[RunSpec]| {
        let mut survey = survey.borrow_mut();
        // After a gap the survivors are unknown, but not their number.
        let is_known = survey.is_complete();
        let records: Vec<_> = specs.iter().map(|spec| is_known.then(|| store.get(spec))?).collect();
        survey.waves.push(Wave {
            is_tuning: specs.iter().any(|spec| matches!(spec.checkpoints, Checkpoints::Tail(_))),
            runs: specs.len(),
            most_tasks: specs.len(),
            missing: (0..specs.len()).filter(|&place| records[place].is_none()).collect(),
        });
        let unsolved = || RunRecord::failed("not solved yet");
        Ok(records.into_iter().map(|record| record.unwrap_or_else(unsolved)).collect())
    };
    let stop = Stop::default();
    let reached = |milestone| {
        match milestone {
            Milestone::Loaded { builtin_data } => {
                survey.borrow_mut().builtin_data = builtin_data;
                return Ok(());
            }
            Milestone::Streams { stored } => survey.borrow_mut().waves.push(Wave {
                is_tuning: false,
                runs: stored.len(),
                // Each solve of a stream starts from the one before.
                most_tasks: 1,
                missing: (0..stored.len()).filter(|&place| !stored[place]).collect(),
            }),
            Milestone::Solved => {}
        }
        Err(stop.now())
    };
    let of_data = |event: Event<'_>| {
        if matches!(event, Event::Fetch { .. } | Event::Warning(_)) {
            listener(event);
        }
    };
    stop.forgive(harness.run_in_stages(experiment, &of_data, &look, &reached))?;
    Ok(survey.into_inner())
}

/// Replays the waves before `wave` from the store, then solves one task's share of it.
pub(super) fn solve_share(
    harness: &Harness,
    experiment: &Experiment,
    wave: usize,
    (task, tasks): (usize, usize),
    listener: &Listener,
) -> Result<(), Error> {
    let (stop, next) = (Stop::default(), Cell::new(0));
    let solve = |local: &dyn Executor, store: &RunStore, specs: &[RunSpec]| {
        if next.replace(next.get() + 1) < wave {
            let records: Option<_> = specs.iter().map(|spec| store.get(spec)).collect();
            let cause = "the store lacks a run of an earlier wave: is its folder shared, and is the data unchanged?";
            return records.ok_or_else(|| Error::Slurm(cause.into()));
        }
        local.execute(&specs.iter().skip(task).step_by(tasks).cloned().collect::<Vec<_>>())?;
        Err(stop.now())
    };
    let reached = |milestone| match milestone {
        Milestone::Solved => Err(stop.now()),
        _ => Ok(()),
    };
    stop.forgive(harness.run_in_stages(experiment, listener, &solve, &reached))
}

/// Leaves the pipeline early, by an error that is told apart from real ones.
#[derive(Default)]
struct Stop(Cell<bool>);

impl Stop {
    fn now(&self) -> Error {
        self.0.set(true);
        Error::Slurm("stopped early".into())
    }

    fn forgive<T>(&self, end: Result<T, Error>) -> Result<(), Error> {
        if self.0.get() { Ok(()) } else { end.map(drop) }
    }
}
