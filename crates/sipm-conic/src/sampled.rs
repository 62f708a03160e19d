//! Solves a file's program from noisy samples of its costs.
//!
//! The paper's methods take batches of 20, and the objective is scaled by its local norm at the
//! start. A run that stalls or uses up the default budget is followed by an exact solve, which
//! changes the result only if it proves the program infeasible or unbounded.

use std::cell::Cell;
use std::time::Instant;

use sipm_core::standard::Run;
use sipm_core::{
    Batch, Error, MethodName, Objective, Pace, Problem, Solution, SolveOptions, Status,
};
use sipm_data::conic::Instance;
use sipm_linalg::vector;

use crate::solve::Solves;
use crate::{Answer, Conversion, NoisyCost};

/// How many times the barrier outweighs the cost at the first step, whatever the file's units.
const FIRST_BARRIER_LEAD: f64 = 10.0;

impl Solves<'_> {
    pub(crate) fn sampled(&mut self, instance: &Instance, deviation: f64) -> Result<Answer, Error> {
        let (conversion, given) = (Conversion::new(instance)?, self.options);
        let objective = NoisyCost::new(conversion.cost.clone(), deviation, given.seed)?;
        let form = conversion.form()?;
        let solution = match given.method {
            MethodName::Auto => form
                .with_smooth(Some(objective))?
                .with_offset(conversion.offset)?
                .solve(&given, self.monitor)?,
            _ => self.by_the_paper(form, objective)?,
        };
        self.count(&solution);
        let (status, answer) =
            (solution.status, read(instance, &conversion, solution, given.tolerance));
        // The paper's methods follow a ray until rounding or the default budget stops them.
        let is_suspect = match status {
            Status::Infeasible | Status::Unbounded | Status::Diverged | Status::Stalled => true,
            status => status == Status::Budget && !given.has_budget(),
        };
        if !is_suspect || answer.status == Status::Converged {
            return Ok(answer);
        }
        // Which program has no solution does not depend on the noise, so the exact solver says it.
        (self.options.method, self.options.epochs) = (MethodName::Auto, None);
        let (steps, exact) = (self.steps, self.exact(instance)?);
        Ok(match (exact.status, status) {
            (Status::Infeasible | Status::Unbounded, _) => exact,
            (_, Status::Infeasible | Status::Unbounded) => Answer::empty(Status::Stalled),
            _ => {
                self.steps = steps;
                answer
            }
        })
    }

    fn by_the_paper(
        &self,
        form: sipm_core::standard::StandardForm,
        objective: NoisyCost,
    ) -> Result<Solution, Error> {
        let (unit, started, mut own) = (Cell::new(1.0), Instant::now(), None);
        let mut form = form.with_smooth(Some(InUnits { objective, unit: &unit }))?;
        let mut solution = form.solve_by(&self.options, self.monitor, |problem| {
            let options = suit(self.options, problem, &unit).after_time(started.elapsed());
            Ok::<_, Error>(Run::from(own.insert(problem.solve(&options, self.monitor)?).clone()))
        })??;
        if let Some(own) = own {
            (solution.epochs, solution.certificate) = (own.epochs, own.certificate);
        }
        solution.multipliers.iter_mut().for_each(|values| vector::scale(values, unit.get()));
        solution.certificate.iter_mut().for_each(|proof| proof.stationarity *= unit.get());
        Ok(solution)
    }
}

/// Sets the objective's unit from the problem's start, and returns the schedules that go with it.
fn suit(mut options: SolveOptions, problem: &mut Problem<'_>, unit: &Cell<f64>) -> SolveOptions {
    let (start, parameter) = (problem.start().to_vec(), problem.barrier_parameter());
    let free_scale = vector::largest_magnitude(start.iter().copied()).max(1.0).powi(2);
    let (mut cost, mut direction) = (start.clone(), start.clone());
    problem.objective().sampled(&start, Batch::first(NoisyCost::SAMPLES), &mut cost);
    let local = problem.geometry().at(&start, free_scale);
    let length = local.map_or(0.0, |local| local.direction(&cost, 0.0, &mut direction, None));
    if length > 1e-100 {
        // The barrier's gradient is at most √ϑ long in the same norm.
        unit.set(FIRST_BARRIER_LEAD * length / parameter.max(1.0).sqrt());
    }
    options.pace = Pace { batch: 20, barrier_weight: 1.0, free_scale, step_decay: 0.5 };
    // The gap is up to √ϑ times the stationarity.
    options.tolerance /= 1.0 + parameter.sqrt();
    options
}

fn read(
    instance: &Instance,
    conversion: &Conversion,
    solution: Solution,
    tolerance: f64,
) -> Answer {
    let Solution { status, x, multipliers, certificate, epochs, .. } = solution;
    if x.is_empty() || status == Status::Diverged {
        let side = if conversion.is_dual { "the program's dual" } else { "the program" };
        let cause = format!("a method of the paper must start strictly inside {side}");
        return Answer {
            cause: (status == Status::NoInterior).then_some(cause),
            ..Answer::empty(status)
        };
    }
    let multipliers =
        multipliers.unwrap_or(vec![0.0; instance.cost.len().max(instance.constants.len())]);
    let mut answer =
        Answer::at(instance, status, conversion.recover(&x, &multipliers)).checked(tolerance);
    if let Some(check) = answer.check {
        if check.error() <= tolerance {
            answer.status = Status::Converged;
        }
        if conversion.is_dual {
            answer.objective = Some(check.dual_objective);
        }
    }
    let stationarity = certificate.map(|proof| proof.stationarity);
    Answer { iterates_are_dual: conversion.is_dual, stationarity, epochs, ..answer }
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
}
