use sipm_linalg::vector;

use crate::certificate::Centrality;
use crate::{Batch, Certificate, Error, Geometry, Objective};

/// How far a starting point may miss `Ax = b`, relative to its own size.
const START_TOLERANCE: f64 = 1e-7;
/// A stream has no full gradient, so it is measured on this many of its first samples.
pub(crate) const STREAM_MEASURING_SAMPLES: usize = 10_000;

/// An objective, its feasible set and a strictly feasible starting point.
pub struct Problem<'a> {
    pub(crate) objective: Box<dyn Objective + 'a>,
    pub(crate) geometry: Box<dyn Geometry + 'a>,
    pub(crate) start: Vec<f64>,
    /// Whether the start is the user's choice of a valley, which `auto` should keep to.
    pub(crate) is_local: bool,
}

/// What the full gradient says about a point. For a stream these are estimates.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// `f(x)`.
    pub objective: f64,
    /// The paper's `‖∇φ_μ(x) + Aᵀλ‖*`, with the identity metric on free variables. `None` for a
    /// method with no barrier, or a point that is not strictly inside the cone.
    pub stationarity: Option<f64>,
    /// The largest entry of `|Ax − b|`.
    pub infeasibility: f64,
}

impl<'a> Problem<'a> {
    /// Checks that the sizes agree and that `start` is strictly feasible.
    pub fn new(
        objective: impl Objective + 'a,
        geometry: impl Geometry + 'a,
        start: impl Into<Vec<f64>>,
    ) -> Result<Self, Error> {
        Error::require_size("the objective's point", geometry.dimension(), objective.dimension())?;
        Error::require(objective.sample_count() != Some(0), "sample_count", 0.0, "at least 1")?;
        let (objective, geometry) = (Box::new(objective), Box::new(geometry));
        let mut problem = Self { objective, geometry, start: Vec::new(), is_local: false };
        problem.set_start(start)?;
        Ok(problem)
    }

    /// The starting point.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// Replaces the starting point, as for a warm start from an earlier solution.
    pub fn set_start(&mut self, start: impl Into<Vec<f64>>) -> Result<(), Error> {
        let start = start.into();
        Error::require_size("the starting point", self.geometry.dimension(), start.len())?;
        Error::require_finite("the starting point", &start)?;
        self.geometry.barrier(&start).ok_or(Error::StartNotInterior)?;
        let miss = self.geometry.infeasibility(&start);
        if miss > START_TOLERANCE * vector::norm(&start).max(1.0) {
            return Err(Error::StartInfeasible(miss));
        }
        self.geometry.at(&start, 1.0).ok_or(Error::Factorisation("AHAᵀ at the starting point"))?;
        self.start = start;
        Ok(())
    }

    /// The objective.
    pub fn objective(&mut self) -> &mut dyn Objective {
        &mut *self.objective
    }

    /// The geometry.
    pub fn geometry(&mut self) -> &mut dyn Geometry {
        &mut *self.geometry
    }

    /// The barrier's parameter, the paper's ϑ.
    pub fn barrier_parameter(&self) -> f64 {
        self.geometry.barrier_parameter()
    }

    /// The number of samples, or `None` for a stream.
    pub fn sample_count(&self) -> Option<usize> {
        self.objective.sample_count()
    }

    /// Measures `x`; the stationarity needs the barrier weight μ.
    pub fn measure(&mut self, x: &[f64], barrier_weight: Option<f64>) -> Result<Measures, Error> {
        Error::require_size("the point", self.start.len(), x.len())?;
        let weights = barrier_weight.map(|weight| (1.0 + weight, weight));
        Ok(measure(&mut *self.objective, &mut *self.geometry, x, weights).0)
    }
}

/// Measures `x` for the function `weights.0·f + weights.1·B`.
pub(crate) fn measure(
    objective: &mut dyn Objective,
    geometry: &mut dyn Geometry,
    x: &[f64],
    weights: Option<(f64, f64)>,
) -> (Measures, Option<Certificate>) {
    let count = objective.sample_count();
    let mut gradient = vec![0.0; x.len()];
    let batch = Batch::first(count.unwrap_or(STREAM_MEASURING_SAMPLES));
    let mut value = objective.sampled(x, batch, &mut gradient);
    value += objective.deterministic(x, weights.map(|_| &mut gradient[..]));
    let centrality = weights.and_then(|(factor, weight)| {
        geometry.barrier(x)?;
        Centrality::at(geometry, x, &gradient, weight / factor)
    });
    let stationarity =
        centrality.as_ref().zip(weights).map(|(found, (factor, _))| factor * found.residual);
    let measures =
        Measures { objective: value, stationarity, infeasibility: geometry.infeasibility(x) };
    (measures, centrality.map(|found| found.into_certificate(count.is_none())))
}
