//! An experiment's stages, seen through the store: what is missing, and one task's share of it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use crate::harness::Milestone;
use crate::run::{LocalExecutor, RunRecord, Stage, Wave};
use crate::{Error, Event, Experiment, Harness, Listener, Results};

/// What an experiment still needs.
#[derive(Default)]
pub(super) struct Survey {
    pub builtin_data: bool,
    /// One for each stage.
    pub arrays: Vec<Array>,
    /// The runs that were found in the store.
    reused: usize,
    stream_solves: usize,
}

pub(super) struct Array {
    stage: Stage,
    pub most_tasks: usize,
    /// The strands for which the store may lack a run.
    missing: BTreeSet<usize>,
}

impl Survey {
    /// The runs of `results` that were found in the store, and those that were left to the cluster.
    pub fn counts(&self, results: &Results) -> (usize, usize) {
        let all = results.trials.len() + results.runs.len() + self.stream_solves;
        (self.reused, all.saturating_sub(self.reused))
    }

    pub fn is_complete(&self) -> bool {
        self.arrays.iter().all(|array| array.missing.is_empty())
    }

    /// A word for the array at `place`, which no other has.
    pub fn label(&self, place: usize) -> String {
        let stage = self.arrays[place].stage;
        let number = self.arrays[..=place].iter().filter(|array| array.stage == stage).count();
        match stage {
            Stage::Rung => format!("rung{number}"),
            Stage::Outward => format!("outward{number}"),
            Stage::Final => "final".into(),
        }
    }

    /// The records of `wave`, with a failure for each that is unknown.
    fn look(&mut self, local: &LocalExecutor, wave: &Wave) -> Vec<RunRecord> {
        if self.arrays.len() == wave.place {
            // After a gap the runs are unknown, but not the number of strands.
            let missing = (0..wave.strands).filter(|_| !self.is_complete()).collect();
            self.arrays.push(Array { stage: wave.stage, most_tasks: wave.strands, missing });
        }
        let missing = &mut self.arrays[wave.place].missing;
        let runs = wave.specs.iter().zip(&wave.strand_of);
        let found: Vec<_> = runs
            .map(|(spec, strand)| (!missing.contains(strand)).then(|| local.store.get(spec))?)
            .collect();
        let lacking = wave.strand_of.iter().zip(&found).filter(|(_, record)| record.is_none());
        missing.extend(lacking.map(|(&strand, _)| strand));
        self.reused += found.iter().flatten().count();
        found.into_iter().map(|record| record.unwrap_or_else(unsolved)).collect()
    }
}

impl Array {
    /// Those of `tasks` tasks that have work. Strands are dealt in turn, whatever is stored, so the
    /// shares do not depend on when a task starts.
    pub fn unfinished_tasks(&self, tasks: usize) -> Vec<usize> {
        Vec::from_iter(BTreeSet::from_iter(self.missing.iter().map(|strand| strand % tasks)))
    }
}

fn unsolved() -> RunRecord {
    RunRecord::failed("not solved yet")
}

/// Walks through the experiment without solving. This fetches its data.
pub(super) fn survey(
    harness: &Harness,
    experiment: &Experiment,
    listener: &Listener,
) -> Result<Survey, Error> {
    let survey = RefCell::new(Survey::default());
    let look = |local: &LocalExecutor, wave: &Wave| Ok(survey.borrow_mut().look(local, wave));
    let stop = Stop::default();
    let reached = |milestone| {
        let mut survey = survey.borrow_mut();
        match milestone {
            Milestone::Loaded { builtin_data } => {
                survey.builtin_data = builtin_data;
                return Ok(());
            }
            Milestone::Streams { stored } => {
                survey.stream_solves = stored.len();
                survey.reused = stored.iter().filter(|&&is_stored| is_stored).count();
                // Each solve of a stream starts from the one before.
                let missing = stored.contains(&false).then_some(0).into_iter().collect();
                survey.arrays.push(Array { stage: Stage::Final, most_tasks: 1, missing });
            }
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

/// Replays the stages before that at `place` from the store, then solves one task's share of it.
pub(super) fn solve_share(
    harness: &Harness,
    experiment: &Experiment,
    place: usize,
    (task, tasks): (usize, usize),
    listener: &Listener,
) -> Result<(), Error> {
    let stop = Stop::default();
    let solve = |local: &LocalExecutor, wave: &Wave| {
        if wave.place < place {
            let records: Option<_> = wave.specs.iter().map(|spec| local.store.get(spec)).collect();
            let cause = "the store lacks a run of an earlier wave: is its folder shared, and is the data unchanged?";
            return records.ok_or_else(|| Error::Slurm(cause.into()));
        } else if wave.place > place {
            return Err(stop.now());
        }
        let is_own = |strand: &usize| strand % tasks == task;
        let own = wave.specs.iter().zip(&wave.strand_of).filter(|(_, strand)| is_own(strand));
        let own: Vec<_> = own.map(|(spec, _)| spec.clone()).collect();
        let mut solved = local.execute(&own)?.into_iter();
        // The other tasks' strands are told that their runs failed, which ends them here.
        let record =
            |strand| is_own(strand).then(|| solved.next()).flatten().unwrap_or_else(unsolved);
        Ok(wave.strand_of.iter().map(record).collect())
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
