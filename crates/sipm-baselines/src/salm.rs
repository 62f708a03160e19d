use sipm_core::estimator::Recursive;
use sipm_core::{Error, Estimator, Method, PowerLaw, State, Status, Step};
use sipm_linalg::vector;
use sipm_problems::Regression;

/// The hyperparameters of [`SalmRm`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SalmSchedule {
    /// The primal step size, before it is shortened for the penalty's curvature.
    pub step_size: PowerLaw,
    /// γ_k of the recursive momentum.
    pub momentum: PowerLaw,
    /// The first penalty: `ρ_k = penalty·(k + 1)^penalty_exponent`.
    pub penalty: f64,
    /// How fast the penalty grows.
    pub penalty_exponent: f64,
    /// The dual step, as a share of `ρ_k`.
    pub dual_step: f64,
    /// Samples a step.
    pub batch: usize,
}

impl SalmSchedule {
    /// A schedule with the penalty `(k + 1)^0.2` and the full dual step.
    pub fn new(step_size: PowerLaw, momentum: PowerLaw, batch: usize) -> Self {
        Self { step_size, momentum, penalty: 1.0, penalty_exponent: 0.2, dual_step: 1.0, batch }
    }
}

/// SALM-RM, a stochastic augmented Lagrangian method with recursive momentum, for [`Regression`].
///
/// The paper gives no update rules, so this is a reconstruction. With `z = (w, v, u, s)` in two
/// second-order cones `K`, the residual `c = Σ^½w − u` and `m̄` from equation 38:
///
/// ```text
/// z ← Π_K(z − α_k·(m̄ + Aᵀ(y + ρ_k·c))),    1/α_k = 1/step_k + ρ_k‖A‖²
/// y ← y + dual_step·ρ_k·c
/// ```
///
/// The point that it reports has θ raised, if need be, to make it feasible, so that its objective
/// can be compared with other methods'. Its infeasibility is the largest entry of `|c|`.
#[derive(Debug, Clone)]
pub struct SalmRm {
    schedule: SalmSchedule,
    /// Σ^½, which is diagonal in a point's coordinates.
    deviations: Vec<f64>,
    root_eta: f64,
    estimator: Recursive,
    momentum: f64,
    estimate: Vec<f64>,
    /// `(u, s)`.
    image: Vec<f64>,
    residuals: Vec<f64>,
    multipliers: Vec<f64>,
}

impl SalmRm {
    /// The method for the [`problem`](sipm_problems::Benchmark::problem) of `regression`.
    pub fn new(regression: &Regression, schedule: SalmSchedule) -> Result<Self, Error> {
        let SalmSchedule { step_size, momentum, penalty, penalty_exponent, dual_step, batch } =
            schedule;
        step_size.check_positive(["step", "step_exponent", "step_floor"])?;
        momentum.check_fraction(["momentum", "momentum_exponent", "momentum_floor"])?;
        Error::require(penalty > 0.0, "penalty", penalty, "above 0")?;
        Error::require(
            penalty_exponent >= 0.0,
            "penalty_exponent",
            penalty_exponent,
            "at least 0",
        )?;
        Error::require(
            (0.0..=1.0).contains(&dual_step),
            "dual_step",
            dual_step,
            "between 0 and 1",
        )?;
        Error::require(batch > 0, "batch", 0.0, "at least 1")?;
        let deviations: Vec<_> =
            regression.variances().iter().map(|variance| variance.sqrt()).collect();
        Ok(Self {
            schedule,
            root_eta: regression.settings().eta.sqrt(),
            estimator: Recursive::default(),
            momentum: 1.0,
            estimate: Vec::new(),
            image: Vec::new(),
            residuals: vec![0.0; deviations.len()],
            multipliers: vec![0.0; deviations.len()],
            deviations,
        })
    }
}

impl Method for SalmRm {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        let State { iteration, x, oracle, .. } = state;
        let (schedule, features) = (&self.schedule, self.deviations.len());
        if self.image.is_empty() {
            let spread = x.get(features + 1).ok_or(Status::Stalled)?;
            self.image.extend(self.deviations.iter().zip(&**x).map(|(deviation, w)| deviation * w));
            self.image.push(self.root_eta * spread);
            self.estimate = vec![0.0; x.len()];
        }
        oracle.draw(Some(schedule.batch))?;
        self.estimator.update(oracle, x, self.momentum, &mut self.estimate);
        self.momentum = schedule.momentum.at(*iteration);

        let penalty = schedule.penalty * ((*iteration + 1) as f64).powf(schedule.penalty_exponent);
        let constraint_norm = 1.0 + self.deviations.last().map_or(0.0, |largest| largest * largest);
        let step_size = 1.0 / (1.0 / schedule.step_size.at(*iteration) + penalty * constraint_norm);
        vector::add_scaled(x, -step_size, &self.estimate);
        self.image[features] -= step_size * self.estimate[features + 1] / self.root_eta;
        for i in 0..features {
            let pull = step_size * (self.multipliers[i] + penalty * self.residuals[i]);
            x[i] -= self.deviations[i] * pull;
            self.image[i] += pull;
        }
        project(&mut x[..=features]);
        project(&mut self.image);

        let mut square = 0.0;
        for i in 0..features {
            let stretched = self.deviations[i] * x[i];
            square += stretched * stretched;
            self.residuals[i] = stretched - self.image[i];
        }
        vector::add_scaled(&mut self.multipliers, schedule.dual_step * penalty, &self.residuals);
        x[features + 1] = self.image[features].max(square.sqrt()) / self.root_eta;
        if square.is_finite() { Ok(Step::default()) } else { Err(Status::Diverged) }
    }

    fn infeasibility(&self) -> f64 {
        vector::largest_magnitude(self.residuals.iter().copied())
    }
}

/// Projects `(u, t)` onto the second-order cone `‖u‖ ≤ t`.
fn project(point: &mut [f64]) {
    let Some((bound, body)) = point.split_last_mut() else { return };
    let norm = vector::norm(body);
    if norm > *bound {
        *bound = ((norm + *bound) / 2.0).max(0.0);
        vector::scale(body, if norm > 0.0 { *bound / norm } else { 0.0 });
    }
}
