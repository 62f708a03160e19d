//! Solves a file's program with its exact objective.

use std::ops::ControlFlow;
use std::time::Instant;

use sipm_core::{ConicProgress, ConicSettings, ConicSolution, Error, Status};
use sipm_data::conic::{Domain, Instance};

use crate::{Answer, StandardForm};

/// Solves a program, showing each iterate to `watcher`, which may end the run.
///
/// The status is `Converged` only if the answer also passes its [`Check`](crate::Check).
pub fn solve(
    instance: &Instance,
    settings: &ConicSettings,
    watcher: &mut dyn FnMut(&ConicProgress) -> ControlFlow<()>,
) -> Result<Answer, Error> {
    let mut runs = Runs { settings: *settings, watcher, started: Instant::now(), iterations: 0 };
    let mut answer = runs.checked(instance)?;
    if answer.status == Status::Infeasible && answer.cause.is_none() {
        answer.cause = runs.contradiction(instance);
    }
    Ok(Answer {
        iterations: runs.iterations,
        seconds: runs.started.elapsed().as_secs_f64(),
        ..answer
    })
}

/// Runs of the solver that share one budget.
struct Runs<'a> {
    settings: ConicSettings,
    watcher: &'a mut dyn FnMut(&ConicProgress) -> ControlFlow<()>,
    started: Instant,
    iterations: u64,
}

impl Runs<'_> {
    fn checked(&mut self, instance: &Instance) -> Result<Answer, Error> {
        let (form, tolerance) = (StandardForm::new(instance)?, self.settings.tolerance);
        let error = |answer: &Answer| answer.check.map_or(f64::INFINITY, |check| check.error());
        let first = self.answer(instance, &form, tolerance)?;
        if first.status != Status::Converged || error(&first) <= tolerance {
            return Ok(first);
        }
        // The solver measures residuals entry by entry, which can understate the miss of a cone.
        let tighter = tolerance * (0.1 * tolerance / error(&first)).max(1e-4);
        let second = self.answer(instance, &form, tighter)?;
        let status = second.status;
        let mut best = if error(&second) < error(&first) { second } else { first };
        best.status = match status {
            _ if error(&best) <= tolerance => Status::Converged,
            Status::Budget | Status::Interrupted => status,
            _ => Status::Stalled,
        };
        Ok(best)
    }

    fn answer(
        &mut self,
        instance: &Instance,
        form: &StandardForm,
        tolerance: f64,
    ) -> Result<Answer, Error> {
        let solution = match self.run(form, tolerance) {
            Err(Error::Inconsistent { row }) => return self.inconsistent(instance, form, row),
            other => other?,
        };
        let [x, y] = form.recover(&solution.x, &solution.multipliers);
        Ok(match (solution.status, form.is_dual) {
            // Both programs are infeasible, and the proof at hand is of the wrong one.
            (Status::Infeasible, true) if solution.has_improving_ray => {
                Answer::empty(Status::Infeasible)
            }
            (Status::Infeasible, false) | (Status::Unbounded, true) => {
                Answer { dual: Some(y), ..Answer::empty(Status::Infeasible) }
            }
            (Status::Unbounded, false) | (Status::Infeasible, true) => {
                Answer { primal: Some(x), ..Answer::empty(Status::Unbounded) }
            }
            (status, _) => Answer::at(instance, status, [x, y]),
        })
    }

    fn run(&mut self, form: &StandardForm, tolerance: f64) -> Result<ConicSolution, Error> {
        let mut settings = self.settings;
        settings.tolerance = tolerance;
        settings.iterations = settings.iterations.saturating_sub(self.iterations);
        settings.time = settings.time.map(|time| time.saturating_sub(self.started.elapsed()));
        let solution = form.program()?.solve_watched(&settings, self.watcher)?;
        self.iterations += solution.progress.iterations;
        Ok(solution)
    }

    fn inconsistent(
        &mut self,
        instance: &Instance,
        form: &StandardForm,
        row: usize,
    ) -> Result<Answer, Error> {
        if !form.is_dual {
            return Ok(Answer {
                cause: contradicts(form, row),
                ..Answer::empty(Status::Infeasible)
            });
        }
        // With no dual point, the program is unbounded if it is feasible at all.
        let mut costless = instance.clone();
        costless.cost.fill(0.0);
        let found = self.answer(
            &costless,
            &StandardForm::of_side(&costless, true)?,
            self.settings.tolerance,
        )?;
        Ok(match found.status {
            Status::Converged => Answer::empty(Status::Unbounded),
            Status::Infeasible => found,
            status => Answer::empty(status),
        })
    }

    /// Names an equality that contradicts others, which the dual form cannot.
    fn contradiction(&mut self, instance: &Instance) -> Option<String> {
        instance.constraints.iter().find(|block| block.domain == Domain::Zero)?;
        let mut linear = instance.clone();
        linear.cost.fill(0.0);
        let blocks = linear.variables.iter_mut().chain(&mut linear.constraints);
        blocks
            .filter(|block| block.domain != Domain::Zero)
            .for_each(|block| block.domain = Domain::Free);
        let form = StandardForm::of_side(&linear, false).ok()?;
        match self.run(&form, self.settings.tolerance) {
            Err(Error::Inconsistent { row }) => contradicts(&form, row),
            _ => None,
        }
    }
}

fn contradicts(form: &StandardForm, equality: usize) -> Option<String> {
    let row = form.origin(equality)?;
    Some(format!("the equality in row {row}, counted from 0, cannot hold with those before it"))
}
