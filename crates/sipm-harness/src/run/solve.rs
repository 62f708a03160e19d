//! Solving one spec and measuring the run.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use sipm_core::{Budget, Measures, Observer, Problem, Progress, Snapshot, Solver, Status};

use super::{Checkpoint, RunRecord, RunSpec, RunStatus, catch_panic};
use crate::error::Cause;
use crate::{Instance, MethodFactory};

/// The record of a run, failed or not. There is none if `halt` was set before its end.
pub(crate) fn solve(
    spec: &RunSpec,
    instance: &Instance,
    factory: &dyn MethodFactory,
    halt: &AtomicBool,
) -> Option<RunRecord> {
    let marks = spec.checkpoints.samples(instance.epoch_size, spec.samples);
    let mut recorder = Recorder {
        // The last mark is the end of the run, which the solver measures itself.
        marks: &marks[..marks.len() - 1],
        seen: Vec::new(),
        started: Instant::now(),
        time_limit: spec.time_limit,
        halt,
        cut: None,
    };
    let outcome = catch_panic(|| {
        instance.with_problem(|problem| attempt(spec, (instance, problem), factory, &mut recorder))
    });
    match (recorder.cut, outcome) {
        (Some(Cut::Halted), _) => None,
        (Some(Cut::TimedOut(limit)), _) => Some(RunRecord::timed_out(limit)),
        (None, Ok(record)) => Some(record.unwrap_or_else(RunRecord::failed)),
        (None, Err(panic)) => Some(RunRecord::failed(panic)),
    }
}

fn attempt(
    spec: &RunSpec,
    (instance, problem): (&Instance, &mut Problem<'_>),
    factory: &dyn MethodFactory,
    recorder: &mut Recorder,
) -> Result<RunRecord, Cause> {
    let method = factory.build(instance, &spec.hyperparameters)?;
    let solver = Solver::new(Budget::samples(spec.samples)).with_seed(spec.seed);
    let solution = solver.with_observer(&mut *recorder).run(problem, method)?;
    let status = match solution.status {
        Status::Budget => RunStatus::Budget,
        Status::Converged => RunStatus::Converged,
        other => {
            return Err(format!("{other} after {} iterations", solution.progress.iterations).into());
        }
    };

    let mut seen = std::mem::take(&mut recorder.seen);
    seen.pop_if(|last| last.progress.iterations == solution.progress.iterations);
    seen.push(Observation {
        progress: solution.progress,
        seconds: solution.seconds,
        measures: solution.measures,
    });
    let start = problem.start().to_vec();
    // The paper's first barrier weight, not the tuned one, so that all methods share one scale.
    let start = problem.measure(&start, Some(1.0))?;
    let mut previous = Progress::default();
    let mut trace = Vec::with_capacity(seen.len());
    for observation in seen {
        let checkpoint = observation.checkpoint(&previous, &start, instance);
        if !(checkpoint.gap.is_finite() && checkpoint.infeasibility.is_finite()) {
            return Err(
                format!("diverged within {} iterations", observation.progress.iterations).into()
            );
        }
        trace.push(checkpoint);
        previous = observation.progress;
    }
    let task_losses = instance.task_losses(&solution.x)?;
    Ok(RunRecord { status, trace, task_losses, timed_out_after: None })
}

struct Recorder<'a> {
    /// The sample counts still to be passed.
    marks: &'a [u64],
    seen: Vec<Observation>,
    started: Instant,
    time_limit: Option<f64>,
    halt: &'a AtomicBool,
    cut: Option<Cut>,
}

/// Why a run was ended from outside.
enum Cut {
    Halted,
    TimedOut(f64),
}

impl Observer for Recorder<'_> {
    fn is_due(&mut self, progress: &Progress) -> bool {
        let passed = self.time_limit.filter(|&limit| self.started.elapsed().as_secs_f64() > limit);
        self.cut = passed.map(Cut::TimedOut).or(self.halt.load(Relaxed).then_some(Cut::Halted));
        let is_at_mark = self.marks.first().is_some_and(|&mark| progress.samples >= mark);
        self.cut.is_some() || (is_at_mark && !progress.last_step.is_partial)
    }

    fn observe(&mut self, snapshot: &mut Snapshot<'_, '_>) -> ControlFlow<()> {
        if self.cut.is_some() {
            return ControlFlow::Break(());
        }
        let (progress, seconds) = (snapshot.progress, snapshot.seconds);
        self.marks = &self.marks[self.marks.partition_point(|&mark| mark <= progress.samples)..];
        self.seen.push(Observation { progress, seconds, measures: snapshot.measure() });
        ControlFlow::Continue(())
    }
}

struct Observation {
    progress: Progress,
    seconds: f64,
    measures: Measures,
}

impl Observation {
    fn checkpoint(&self, previous: &Progress, start: &Measures, instance: &Instance) -> Checkpoint {
        let Self { progress, seconds, measures } = *self;
        let first_estimate = progress.first_step.estimated_stationarity;
        let average_estimate = (progress.estimated_stationarity_sum
            - previous.estimated_stationarity_sum)
            / (progress.iterations - previous.iterations) as f64;
        let objective = measures.objective + instance.constant();
        let start_objective = start.objective + instance.constant();
        Checkpoint {
            epochs: progress.samples as f64 / instance.epoch_size as f64,
            iterations: progress.iterations,
            samples: progress.samples,
            gradient_evaluations: progress.gradient_evaluations,
            seconds,
            objective,
            relative_objective: ratio(Some(objective), Some(start_objective)),
            gap: (objective - instance.optimum) / (start_objective - instance.optimum),
            estimated_stationarity: ratio(
                progress.last_step.estimated_stationarity,
                first_estimate,
            ),
            average_estimated_stationarity: ratio(Some(average_estimate), first_estimate),
            stationarity: ratio(measures.stationarity, start.stationarity),
            infeasibility: measures.infeasibility,
        }
    }
}

fn ratio(value: Option<f64>, at_start: Option<f64>) -> Option<f64> {
    Some(value? / at_start?).filter(|ratio| ratio.is_finite())
}
