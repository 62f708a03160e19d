//! A fit's solve, and its summary.

use std::time::Instant;

use sipm_core::{Monitor, Pace, Problem, Solution, SolveOptions, Status};

use crate::Error;

/// How a solve went.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The objective at the point returned.
    pub objective: f64,
    /// The certificate's ε, from the full gradient. `None` if no step was taken.
    pub stationarity: Option<f64>,
    /// The largest entry of `|Ax − b|`.
    pub infeasibility: f64,
    /// Passes over the data.
    pub epochs: f64,
    /// Steps.
    pub iterations: u64,
    /// Solving time.
    pub seconds: f64,
}

impl Outcome {
    pub(crate) fn of(solution: &Solution) -> Result<Self, Error> {
        let Solution { status, x, measures, certificate, progress, epochs, seconds, .. } = solution;
        if !(measures.objective.is_finite() && x.iter().all(|value| value.is_finite())) {
            return Err(Error::Diverged);
        }
        Ok(Self {
            status: *status,
            objective: measures.objective,
            stationarity: certificate.as_ref().map(|certificate| certificate.stationarity),
            infeasibility: measures.infeasibility,
            epochs: epochs.unwrap_or(0.0),
            iterations: progress.iterations,
            seconds: *seconds,
        })
    }

    /// The same, counting all the time since `started`.
    pub(crate) fn since(self, started: Instant) -> Self {
        Self { seconds: started.elapsed().as_secs_f64(), ..self }
    }

    /// For an optimum known in closed form.
    pub(crate) fn exact(objective: f64) -> Self {
        Self {
            status: Status::Converged,
            objective,
            stationarity: Some(0.0),
            infeasibility: 0.0,
            epochs: 0.0,
            iterations: 0,
            seconds: 0.0,
        }
    }

    /// For a point that stands in, where the solve that began at `started` was given up.
    pub(crate) fn given_up(status: Status, objective: f64, started: Instant) -> Self {
        Self { status, stationarity: None, ..Self::exact(objective) }.since(started)
    }
}

/// Solves a problem with finitely many samples, and returns the best point found.
pub fn solve(
    problem: &mut Problem<'_>,
    options: &SolveOptions,
    pace: Pace,
    monitor: &dyn Monitor,
) -> Result<(Vec<f64>, Outcome), Error> {
    solve_with_multipliers(problem, options, pace, monitor).map(|(x, _, outcome)| (x, outcome))
}

/// A point, the multipliers of `Ax = b` if it has a certificate, and how the solve went.
type Found = (Vec<f64>, Option<Vec<f64>>, Outcome);

/// Like [`solve`], with the multipliers of `Ax = b` if the point has a certificate.
pub fn solve_with_multipliers(
    problem: &mut Problem<'_>,
    options: &SolveOptions,
    pace: Pace,
    monitor: &dyn Monitor,
) -> Result<Found, Error> {
    let mut options = *options;
    options.pace = pace;
    let solution = problem.solve(&options, monitor)?;
    let outcome = Outcome::of(&solution)?;
    Ok((solution.x, solution.multipliers, outcome))
}
