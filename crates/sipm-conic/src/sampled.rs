//! Solves a file's program from noisy samples of its costs.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::Instant;

use sipm_core::{
    Batch, ConicProgress, ConicSettings, Curvature, Error, Objective, Problem, Status,
};
use sipm_data::conic::Instance;
use sipm_learn::{Event, MethodName, Monitor, Pace, SolveOptions};
use sipm_linalg::vector;

use crate::{Answer, NoisyCost, StandardForm};

/// How many times the barrier outweighs the cost at the first step, whatever the file's units.
const FIRST_BARRIER_LEAD: f64 = 10.0;

/// Runs a stochastic method on the [`StandardForm`] of a program, from a point found inside it,
/// with a [`NoisyCost`] of this `deviation`.
///
/// The status is `Converged` only if the answer also passes its [`Check`](crate::Check).
pub fn solve_sampled(
    instance: &Instance,
    deviation: f64,
    options: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Answer, sipm_learn::Error> {
    let started = Instant::now();
    let run = Run { instance, options, monitor, started };
    let form = StandardForm::new(instance)?;
    let answer = match run.sample(&form, deviation) {
        Ok(answer) if matches!(answer.status, Status::Unbounded | Status::Diverged) => {
            run.diagnose(answer.status)?
        }
        // The paper's methods follow a ray until rounding or the default budget stops them.
        Ok(answer)
            if answer.status == Status::Stalled
                || (answer.status == Status::Budget && !options.has_budget()) =>
        {
            let found = run.diagnose(Status::Stalled)?;
            if matches!(found.status, Status::Infeasible | Status::Unbounded) {
                found
            } else {
                answer
            }
        }
        Err(sipm_learn::Error::Diverged) => run.diagnose(Status::Diverged)?,
        Err(sipm_learn::Error::Problem(error)) => match error {
            Error::Inconsistent { .. } | Error::NoStart(Status::Infeasible) => {
                run.diagnose(Status::Stalled)?
            }
            Error::NoStart(status) => {
                let side = if form.is_dual { "the program's dual" } else { "the program" };
                let cause = format!("a sampling method must start strictly inside {side}");
                Answer { cause: Some(cause), ..Answer::empty(status) }
            }
            error => return Err(error.into()),
        },
        other => other?,
    };
    Ok(Answer { seconds: started.elapsed().as_secs_f64(), ..answer })
}

struct Run<'a> {
    instance: &'a Instance,
    options: &'a SolveOptions,
    monitor: &'a dyn Monitor,
    started: Instant,
}

impl Run<'_> {
    fn sample(&self, form: &StandardForm, deviation: f64) -> Result<Answer, sipm_learn::Error> {
        let mut options = *self.options;
        let objective = NoisyCost::new(form.cost.clone(), deviation, options.seed)?;
        let (cones, constraints) = (form.cones.clone(), form.constraints.clone());
        let unit = Cell::new(1.0);
        let scaled = InUnits { objective, unit: &unit };
        self.monitor.event(Event::Solving);
        let mut problem = Problem::from_cones_watched(
            scaled,
            cones,
            constraints,
            &self.settings(),
            &mut self.watcher(),
        )?;

        let start = problem.start().to_vec();
        let free_scale = vector::largest_magnitude(start.iter().copied()).max(1.0).powi(2);
        if options.method != MethodName::Auto {
            // The barrier's gradient is at most √ϑ long in the same norm.
            let mut direction = vec![0.0; start.len()];
            let local = problem.geometry().at(&start, free_scale);
            let length =
                local.map_or(0.0, |local| local.direction(&form.cost, 0.0, &mut direction, None));
            if length > 1e-100 {
                unit.set(FIRST_BARRIER_LEAD * length / problem.barrier_parameter().max(1.0).sqrt());
            }
        }
        let pace = Pace { batch: 20, barrier_weight: 1.0, free_scale, step_decay: 0.5 };
        // The gap is up to √ϑ times the stationarity.
        options.tolerance /= 1.0 + problem.barrier_parameter().sqrt();
        options.time_limit = self.settings().time;
        let (point, multipliers, outcome) =
            sipm_learn::solve_with_multipliers(&mut problem, &options, pace, self.monitor)?;

        let mut multipliers = multipliers.unwrap_or_default();
        multipliers.iter_mut().for_each(|value| *value *= unit.get());
        multipliers.resize(problem.geometry().constraint_count(), 0.0);
        let mut answer =
            Answer::at(self.instance, outcome.status, form.recover(&point, &multipliers));
        if let Some(check) = answer.check {
            if check.error() <= self.options.tolerance {
                answer.status = Status::Converged;
            } else if answer.status == Status::Converged {
                answer.status = Status::Stalled;
            }
            if form.is_dual {
                answer.objective = Some(check.dual_objective);
            }
        }
        Ok(Answer {
            iterates_are_dual: form.is_dual,
            stationarity: outcome.stationarity.map(|bound| bound * unit.get()),
            epochs: Some(outcome.epochs),
            iterations: outcome.iterations,
            ..answer
        })
    }

    /// Which program has no solution does not depend on the noise, so the exact solver says it.
    /// If that finds no proof, the status is `otherwise`.
    fn diagnose(&self, otherwise: Status) -> Result<Answer, Error> {
        let answer = crate::solve(self.instance, &self.settings(), &mut self.watcher())?;
        Ok(match answer.status {
            Status::Infeasible | Status::Unbounded => answer,
            Status::Budget | Status::Interrupted => Answer::empty(answer.status),
            _ if otherwise == Status::Unbounded => Answer::empty(Status::Diverged),
            _ => Answer::empty(otherwise),
        })
    }

    fn settings(&self) -> ConicSettings {
        let mut settings = ConicSettings::default();
        settings.time =
            self.options.time_limit.map(|time| time.saturating_sub(self.started.elapsed()));
        settings
    }

    fn watcher(&self) -> impl FnMut(&ConicProgress) -> ControlFlow<()> {
        |_| {
            if self.monitor.should_stop() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        }
    }
}

/// An objective in a unit that is known only once the start has been found.
struct InUnits<'a> {
    objective: NoisyCost,
    unit: &'a Cell<f64>,
}

impl Objective for InUnits<'_> {
    fn dimension(&self) -> usize {
        self.objective.dimension()
    }

    fn sample_count(&self) -> Option<usize> {
        self.objective.sample_count()
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        let (value, factor) = (self.objective.sampled(x, batch, gradient), self.unit.get().recip());
        gradient.iter_mut().for_each(|entry| *entry *= factor);
        value * factor
    }

    fn sampled_curvature(&mut self, _: &[f64], _: Batch<'_>) -> Curvature {
        Curvature::Zero
    }

    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }
}
