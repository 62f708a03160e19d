//! Programs with a linear objective, and the search for a starting point.

mod assessment;
mod point;
mod scaling;
mod solve;
mod stepper;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::cone::Product;
use crate::{Auto, ConicGeometry, Constraints, Error, Geometry, Objective, Problem, Status};
use solve::{Aim, Runs};

/// `minimise cᵀx + offset subject to Ax = b, x ∈ K`, with no starting point needed.
///
/// With nothing to sample, the best barrier method is a primal–dual one. This follows the central
/// path of the homogeneous self-dual embedding, and asks of a cone only what [`Cone`](crate::cone::Cone) gives.
///
/// ```
/// use sipm_core::cone::{Nonnegative, Product};
/// use sipm_core::{ConicProgram, ConicSettings, Constraints, Status};
///
/// let simplex = Constraints::sparse(2, [(0, 0, 1.0), (0, 1, 1.0)], &[1.0])?;
/// let program = ConicProgram::new(vec![3.0, 2.0], Product::new().with(Nonnegative::new(2)), simplex)?;
/// let solution = program.solve(&ConicSettings::default())?;
/// assert!(solution.status == Status::Converged && (solution.progress.objective - 2.0).abs() < 1e-7);
/// # Ok::<(), sipm_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ConicProgram {
    cost: Vec<f64>,
    offset: f64,
    cones: Product,
    constraints: Constraints,
}

/// When solving a [`ConicProgram`] ends.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ConicSettings {
    /// The most relative infeasibility that counts as converged. The gap may be ten times this.
    pub tolerance: f64,
    /// The most iterations.
    pub iterations: u64,
    /// The most time.
    pub time: Option<Duration>,
}

impl Default for ConicSettings {
    fn default() -> Self {
        Self { tolerance: Auto::DEFAULT_TOLERANCE, iterations: 1000, time: None }
    }
}

/// The measures of one iterate of a [`ConicProgram`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ConicProgress {
    /// Steps taken.
    pub iterations: u64,
    /// The time so far.
    pub seconds: f64,
    /// `cᵀx + offset`.
    pub objective: f64,
    /// `‖Ax − b‖∞ / (1 + ‖b‖∞)`.
    pub infeasibility: f64,
    /// `‖c + Aᵀλ − s‖∞ / (1 + ‖c‖∞)`.
    pub dual_infeasibility: f64,
    /// The duality gap over the objective's size, or over 1 if that is larger and the data is not tiny.
    pub gap: f64,
}

/// The result of solving a [`ConicProgram`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ConicSolution {
    /// How the run ended.
    pub status: Status,
    /// The best point found, strictly inside the cone. If `Unbounded`, a ray along which the objective falls.
    pub x: Vec<f64>,
    /// λ. If `Infeasible`, the proof: `Aᵀλ ∈ K*` and `bᵀλ < 0`.
    pub multipliers: Vec<f64>,
    /// `s ≈ c + Aᵀλ`, in the dual cone.
    pub slacks: Vec<f64>,
    /// The measures of that point. They mean nothing if there is no optimum.
    pub progress: ConicProgress,
    /// Whether the dual program is proven infeasible, as it can be even when this one is too.
    pub has_improving_ray: bool,
}

impl ConicProgram {
    /// The program with the costs `c`.
    pub fn new(cost: Vec<f64>, cones: Product, constraints: Constraints) -> Result<Self, Error> {
        Error::require_size("c", cones.dimension(), cost.len())?;
        Error::require_size("a row of A", cones.dimension(), constraints.matrix.columns())?;
        Error::require_finite("c", &cost)?;
        Ok(Self { cost, offset: 0.0, cones, constraints })
    }

    /// Adds a constant to the objective.
    pub fn with_offset(self, offset: f64) -> Result<Self, Error> {
        Error::require(true, "offset", offset, "finite")?;
        Ok(Self { offset, ..self })
    }

    /// Solves it. Equalities that contradict each other are an [`Error::Inconsistent`].
    pub fn solve(&self, settings: &ConicSettings) -> Result<ConicSolution, Error> {
        self.solve_watched(settings, &mut |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), showing each iterate to `watcher`, which may end the run.
    pub fn solve_watched(
        &self,
        settings: &ConicSettings,
        watcher: &mut dyn FnMut(&ConicProgress) -> ControlFlow<()>,
    ) -> Result<ConicSolution, Error> {
        Error::require_tolerance(settings.tolerance)?;
        let mut runs = Runs { settings, watcher, started: Instant::now(), iterations: 0 };
        let mut solution = runs.run(self, Aim::Optimum)?;
        // One proof settles only one of the two programs, so the other is checked on its own.
        let mut other = self.clone();
        match solution.status {
            Status::Unbounded => other.cost.fill(0.0),
            Status::Infeasible => other.constraints.right_side.fill(0.0),
            _ => return Ok(solution),
        }
        let check = runs.run(&other, Aim::Optimum)?;
        let has_improving_ray = solution.has_improving_ray || check.has_improving_ray;
        (solution.progress.iterations, solution.progress.seconds) =
            (check.progress.iterations, check.progress.seconds);
        if solution.status == Status::Unbounded && check.status == Status::Infeasible {
            solution = check;
        }
        Ok(ConicSolution { has_improving_ray, ..solution })
    }
}

impl<'a> Problem<'a> {
    /// A problem on the general geometry, with a strictly feasible starting point found for it.
    ///
    /// Where there is none, the error is [`Error::NoStart`] with the status `Infeasible` or `NoInterior`.
    pub fn from_cones(
        objective: impl Objective + 'a,
        cones: Product,
        constraints: Constraints,
    ) -> Result<Self, Error> {
        Self::from_cones_watched(
            objective,
            cones,
            constraints,
            &ConicSettings::default(),
            &mut |_| ControlFlow::Continue(()),
        )
    }

    /// Like [`from_cones`](Self::from_cones), with limits on the search and a `watcher` that may end it.
    pub fn from_cones_watched(
        objective: impl Objective + 'a,
        cones: Product,
        constraints: Constraints,
        settings: &ConicSettings,
        watcher: &mut dyn FnMut(&ConicProgress) -> ControlFlow<()>,
    ) -> Result<Self, Error> {
        let program = ConicProgram::new(vec![0.0; cones.dimension()], cones, constraints)?;
        let mut runs = Runs { settings, watcher, started: Instant::now(), iterations: 0 };
        let ConicSolution { status, x: mut start, .. } = runs.run(&program, Aim::Interior)?;
        if status != Status::Converged {
            return Err(Error::NoStart(status));
        }
        let mut geometry = ConicGeometry::new(program.cones, program.constraints)?;
        geometry.correct_drift(&mut start);
        geometry.tether_to(&start);
        Self::new(objective, geometry, start)
    }
}
