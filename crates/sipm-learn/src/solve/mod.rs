//! Solving any [`Problem`] as the commands do: a named method, a budget, progress and a stop switch.

mod method;
mod watch;

use std::time::Duration;

use sipm_core::{Auto, Budget, Method, Problem, Solution, Solver, State, Status, Step};

use crate::Error;
pub use method::{MethodName, Pace};
use watch::{Checked, Watch};

/// How to solve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The method.
    pub method: MethodName,
    /// The ε of condition 7: relative for [`Auto`], absolute for the paper's methods.
    pub tolerance: f64,
    /// A limit on the passes over the data.
    pub epochs: Option<f64>,
    /// A limit on the solving time.
    pub time_limit: Option<Duration>,
    /// Seeds batches, splits and k-means.
    pub seed: u64,
}

impl Default for SolveOptions {
    fn default() -> Self {
        let (method, tolerance) = (MethodName::Auto, Auto::DEFAULT_TOLERANCE);
        Self { method, tolerance, epochs: None, time_limit: None, seed: 0 }
    }
}

impl SolveOptions {
    /// Whether a limit is set. Without one, [`default_epochs`](Self::default_epochs) applies.
    pub fn has_budget(&self) -> bool {
        self.epochs.is_some() || self.time_limit.is_some()
    }

    /// The budget of a run without a limit. For [`Auto`] it only guards against an endless run.
    pub fn default_epochs(&self) -> f64 {
        if self.method == MethodName::Auto { 10_000.0 } else { 500.0 }
    }

    fn budget(&self) -> Budget {
        let mut budget = Budget::epochs(self.default_epochs());
        if self.has_budget() {
            (budget.epochs, budget.time) = (self.epochs, self.time_limit);
        }
        budget
    }
}

/// What happens during a fit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that the user should know.
    Notice(&'a str),
    /// The solve begins; from now on there is a point to keep.
    Solving,
    /// A step was taken. Sent after each, so keep its handling cheap.
    Step {
        /// Steps so far.
        iterations: u64,
        /// Passes over the data so far.
        epochs: f64,
        /// μ, which falls toward the tolerance.
        barrier_weight: Option<f64>,
    },
}

/// Follows a fit, and may end it. `()` does neither.
pub trait Monitor {
    /// Hears of an event.
    fn event(&self, event: Event<'_>) {
        let _ = event;
    }

    /// Whether to end the solve with the best point so far. Asked after each step.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Monitor for () {}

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
    let SolveOptions { method: name, tolerance, seed, .. } = *options;
    let is_valid = tolerance > 0.0 && tolerance < 1.0;
    sipm_core::Error::require(is_valid, "tolerance", tolerance, "between 0 and 1")?;
    let (count, parameter) = (problem.sample_count().unwrap_or(1), problem.barrier_parameter());
    let method = name.build(pace, count, tolerance, parameter)?;
    let mut watch = Watch::new(monitor, count);
    if name != MethodName::Auto {
        watch = watch.with_checks(tolerance, parameter);
    }
    monitor.event(Event::Solving);
    let solver = Solver::new(options.budget()).with_seed(seed).with_observer(&mut watch);
    let mut solution = solver.run(problem, method)?;

    let (mut status, seconds) = (solution.status, solution.seconds);
    let (epochs, iterations) = (solution.epochs.unwrap_or(0.0), solution.progress.iterations);
    if let Some(checks) = watch.into_checks() {
        let proof = solution.certificate.as_ref();
        let last = solution.measures.objective;
        if proof.is_some_and(|proof| proof.dual_feasible && proof.stationarity <= tolerance) {
            status = Status::Converged;
        } else if let Some(best) = checks.best
            && (best.measures.objective < last || last.is_nan())
        {
            solution = certify(problem, best).unwrap_or(solution);
        }
    }
    let Solution { x, measures, certificate, .. } = solution;
    if !(measures.objective.is_finite() && x.iter().all(|value| value.is_finite())) {
        return Err(Error::Diverged);
    }
    let outcome = Outcome {
        status,
        objective: measures.objective,
        stationarity: certificate.as_ref().map(|certificate| certificate.stationarity),
        infeasibility: measures.infeasibility,
        epochs,
        iterations,
        seconds,
    };
    Ok((x, certificate.map(|certificate| certificate.multipliers), outcome))
}

/// The driver certifies the point where a run ends, so this is a run that stays at `point`.
fn certify(problem: &mut Problem<'_>, point: Checked) -> Option<Solution> {
    struct Stay(f64);
    impl Method for Stay {
        fn step(&mut self, _: &mut State<'_>) -> Result<Step, Status> {
            Ok(Step::interior(0.0, self.0))
        }
    }
    problem.set_start(point.x).ok()?;
    Solver::new(Budget::iterations(1)).run(problem, Stay(point.barrier_weight)).ok()
}
