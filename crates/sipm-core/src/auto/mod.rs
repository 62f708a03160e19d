//! The tuning-free method: a trust-region Newton method on a growing sample.
//!
//! One pass over the sample gives a quadratic model of the objective. The model is minimised over the
//! constraints without touching the data, and the next pass judges the result. There are two ways to
//! minimise it:
//!
//! | | Needs | Files |
//! |---|---|---|
//! | The barrier method, which stays strictly feasible | any geometry | `run`, `path`, `newton`, `model` |
//! | The primal–dual method, which is quicker | a product of cones, and the Hessian as a matrix | `anchor`, `sequential`, `convergence` |
//!
//! Both use `sample` for what to read, `estimate` for the model's Hessian, `trust` for which steps to
//! accept, and `ray` for an objective that has no lower limit.
//!
//! If one sample's optimum is worse than the start on the next sample, the run goes back to the
//! start. A loss with an exponential in it starts at the feasible point nearest to the constant
//! model. A squared loss is its own model, and takes three passes.
//!
//! From a start that the user gives, the barrier method first measures the curvature along one
//! short random step, which sets the objective's scale even at an optimum. While it has seen no
//! positive curvature, a step is no longer than the way so far, so that it keeps to the start's
//! valley.

pub(crate) mod anchor;
mod convergence;
mod estimate;
mod model;
mod newton;
mod path;
mod ray;
mod run;
mod sample;
mod sequential;
mod trust;
mod unconstrained;

use crate::{Certificate, Error, Method, State, Status, Step};
use run::Run;
pub(crate) use sequential::{Ended, Sequential};

/// The default method: a barrier Newton method on a growing sample, with nothing to tune.
///
/// It is not from the paper, but keeps its strict feasibility and its measure of stationarity.
/// Each pass over the sample gives a quadratic model of the objective, whose central path is then
/// followed without touching the data. The sample grows whenever progress falls to its noise.
///
/// It ends as [`Converged`](Status::Converged) when the paper's condition 7 holds on the full
/// gradient with `ε = tolerance·scale`. The scale is `|f(x)|`, or 1 if that is larger, but at most
/// the objective's variation, so that a constant in it changes nothing. For a convex objective, `f(x)`
/// is then within about ε of the optimum.
pub struct Auto {
    tolerance: f64,
    is_warm: bool,
    is_local: bool,
    run: Option<Run>,
}

impl Default for Auto {
    fn default() -> Self {
        Self { tolerance: Self::DEFAULT_TOLERANCE, is_warm: false, is_local: false, run: None }
    }
}

impl Auto {
    /// The tolerance unless another is set.
    pub const DEFAULT_TOLERANCE: f64 = 1e-7;

    /// Sets the relative tolerance. On an endless stream the error falls only as the root of the
    /// number of samples, so ask for 10⁻³ or so.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self, Error> {
        Error::require_tolerance(tolerance)?;
        Ok(Self { tolerance, ..self })
    }

    /// Says that the starting point solves a similar problem, so that it is not given up for a
    /// small sample's optimum or a heavy barrier.
    #[must_use]
    pub fn with_warm_start(self) -> Self {
        Self { is_warm: true, ..self }
    }

    /// Whether to keep to the start's valley, by short steps for as long as no curvature is known.
    pub(crate) fn local(self, is_local: bool) -> Self {
        Self { is_local, ..self }
    }
}

impl Method for Auto {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        match &mut self.run {
            Some(run) => run.step(state),
            None => {
                let run = Run::start(state, self.tolerance, self.is_warm, self.is_local)?;
                Ok(self.run.insert(run).report(true))
            }
        }
    }

    fn certificate(&self) -> Option<Certificate> {
        self.run.as_ref()?.certificate.clone()
    }
}
