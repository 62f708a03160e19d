//! Alternating minimisation for multi-task learning.
//!
//! At the j-th update of Σ, `ε = smoothing / j^exponent`, down to 10⁻²⁰. Where W has fewer
//! independent rows than tasks, their span turns at a speed that falls with ε, so an exponent above
//! 2 can freeze it short of the optimum. Within a fixed budget, tuning still prefers such
//! exponents.

use sipm_core::{Error, Method, PowerLaw, State, Status, Step};
use sipm_linalg::{Cholesky, vector, view_mut};
use sipm_problems::{MultiTask, Samples};

/// With less smoothing, rounding could leave Σ singular.
const LEAST_SMOOTHING: f64 = 1e-20;

/// The hyperparameters of [`AlternatingMinimisation`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct AlternatingSchedule {
    /// The step size on W. One over the loss's curvature is safe, whatever Σ is.
    pub step_size: f64,
    /// ε, by the number of updates of Σ so far.
    pub smoothing: PowerLaw,
    /// Steps on W between two updates of Σ.
    pub inner_steps: u64,
    /// The share of the last move that the next step starts with.
    pub inertia: f64,
}

impl AlternatingSchedule {
    /// A schedule that updates Σ after each step, with no inertia.
    pub fn new(step_size: f64, smoothing: PowerLaw) -> Self {
        Self { step_size, smoothing, inner_steps: 1, inertia: 0.0 }
    }
}

/// AM for [`MultiTask`] (Argyriou, Evgeniou and Pontil 2008): descent on W at fixed Σ, in turn
/// with `Σ ← (WWᵀ + εI)^½` over its trace.
///
/// A step takes the full gradient of the loss and is exact in the quadratic penalty, so a nearly
/// singular Σ does not limit its size `α`. With `P = (Σ + shift·I)⁻¹`:
///
/// ```text
/// V = W + inertia·(W − W_previous),    W ← (I + 2αλP)⁻¹(V − α∇loss(V))
/// ```
///
/// The inertia is dropped after a move that went uphill.
#[derive(Debug, Clone)]
pub struct AlternatingMinimisation<'a> {
    multi_task: &'a MultiTask,
    schedule: AlternatingSchedule,
    /// The point V at which the next gradient is taken.
    ahead: Vec<f64>,
    gradient: Vec<f64>,
    /// W and the intercepts after the step.
    next: Vec<f64>,
    solved: Vec<f64>,
    /// Of `Σ + (shift + 2αλ)·I`.
    cholesky: Cholesky,
}

impl<'a> AlternatingMinimisation<'a> {
    /// The method for the [`problem`](sipm_problems::Benchmark::problem) of `multi_task`.
    pub fn new(multi_task: &'a MultiTask, schedule: AlternatingSchedule) -> Result<Self, Error> {
        let AlternatingSchedule { step_size, smoothing, inner_steps, inertia } = schedule;
        Error::require(step_size > 0.0, "step", step_size, "above 0")?;
        smoothing.check_positive(["smoothing", "smoothing_exponent", "smoothing_floor"])?;
        Error::require(inner_steps > 0, "inner_steps", 0.0, "at least 1")?;
        let in_range = (0.0..1.0).contains(&inertia);
        Error::require(in_range, "inertia", inertia, "at least 0 and below 1")?;
        let (tasks, covariance) = (multi_task.tasks(), multi_task.covariance_coordinates());
        Ok(Self {
            multi_task,
            schedule,
            ahead: Vec::new(),
            gradient: vec![0.0; covariance.end],
            next: vec![0.0; covariance.start],
            solved: vec![0.0; tasks.iter().map(Samples::features).sum()],
            cholesky: Cholesky::default(),
        })
    }

    /// Applies `(I + cP)⁻¹ = I − c(Σ + shift·I + cI)⁻¹` to the next W, which needs no `Σ⁻¹`.
    fn shrink(&mut self, covariance: &[f64]) -> Option<()> {
        let (settings, tasks) = (self.multi_task.settings(), self.multi_task.tasks().len());
        let price = 2.0 * self.schedule.step_size * settings.lambda;
        self.cholesky.factor(covariance, tasks, settings.shift + price)?;
        let weights = &mut self.next[..self.solved.len()];
        self.solved.copy_from_slice(weights);
        let features = weights.len() / tasks;
        self.cholesky.solve(view_mut(&mut self.solved, features, tasks).transpose_mut());
        vector::add_scaled(weights, -price, &self.solved);
        Some(())
    }
}

impl Method for AlternatingMinimisation<'_> {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        let State { iteration, x, oracle, .. } = state;
        let AlternatingSchedule { step_size, smoothing, inner_steps, inertia } = self.schedule;
        if x.len() != self.gradient.len() {
            return Err(Status::Stalled);
        }
        if self.ahead.is_empty() {
            self.ahead.extend_from_slice(x);
        }
        oracle.draw(None)?;
        oracle.sampled(&self.ahead, &mut self.gradient);
        vector::write_sum(&mut self.next, &self.ahead, -step_size, &self.gradient);
        self.shrink(&x[self.next.len()..]).ok_or(Status::Diverged)?;

        let moves = self.ahead.iter().zip(&self.next).zip(&**x);
        let ascent: f64 = moves.map(|((ahead, next), last)| (ahead - next) * (next - last)).sum();
        if !ascent.is_finite() {
            return Err(Status::Diverged);
        }
        let inertia = if ascent > 0.0 { 0.0 } else { inertia };
        for ((ahead, &next), last) in self.ahead.iter_mut().zip(&self.next).zip(&mut **x) {
            *ahead = next + inertia * (next - *last);
            *last = next;
        }
        if (*iteration + 1) % inner_steps == 0 {
            let smoothing = smoothing.at(*iteration / inner_steps).max(LEAST_SMOOTHING);
            self.multi_task.set_best_covariance(x, smoothing).map_err(|_| Status::Diverged)?;
        }
        Ok(Step::default())
    }
}
