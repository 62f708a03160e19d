use super::{Oracle, Status};
use crate::{Certificate, Geometry};

/// An iterative method. One value serves one run; the [`Solver`](crate::Solver) owns the loop.
pub trait Method {
    /// Takes one step, or ends the run with a status and leaves `state.x` as its answer.
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status>;

    /// The violation of any constraints that the method keeps beside the problem's own.
    fn infeasibility(&self) -> f64 {
        0.0
    }

    /// The certificate that the method stopped on, if it made one.
    fn certificate(&self) -> Option<Certificate> {
        None
    }
}

impl<M: Method + ?Sized> Method for Box<M> {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        (**self).step(state)
    }

    fn infeasibility(&self) -> f64 {
        (**self).infeasibility()
    }

    fn certificate(&self) -> Option<Certificate> {
        (**self).certificate()
    }
}

/// What a [`Method`] works on.
#[non_exhaustive]
pub struct State<'a> {
    /// The number of steps taken so far, the paper's k.
    pub iteration: u64,
    /// The iterate, which a step changes in place.
    pub x: &'a mut [f64],
    /// The objective, with its samples counted.
    pub oracle: Oracle<'a>,
    /// The feasible set.
    pub geometry: &'a mut dyn Geometry,
}

/// What a [`Method`] reports of one step. The default reports nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The method's own estimate of stationarity, `‖mᵏ + Aᵀλᵏ‖*`.
    pub estimated_stationarity: Option<f64>,
    /// μ_k.
    pub barrier_weight: Option<f64>,
    /// Whether the method has yet to make full use of its latest samples. Plots against samples
    /// skip such steps.
    pub is_partial: bool,
    /// Whether the method lowers `f + μB` instead of the paper's `f + μ(f + B)`.
    is_plain: bool,
}

impl Step {
    /// The report of an interior-point step.
    pub fn interior(estimated_stationarity: f64, barrier_weight: f64) -> Self {
        Self {
            estimated_stationarity: Some(estimated_stationarity),
            barrier_weight: Some(barrier_weight),
            ..Self::default()
        }
    }

    pub(crate) fn on_central_path(residual: f64, barrier_weight: f64, is_partial: bool) -> Self {
        Self { is_partial, is_plain: true, ..Self::interior(residual, barrier_weight) }
    }

    /// The weights of `f` and of `B` in the function that the method lowers.
    pub(crate) fn weights(&self) -> Option<(f64, f64)> {
        self.barrier_weight.map(|weight| (if self.is_plain { 1.0 } else { 1.0 + weight }, weight))
    }
}
