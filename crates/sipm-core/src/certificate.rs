use sipm_linalg::vector;

use crate::Geometry;

/// Evidence for the paper's condition 7 at a strictly feasible point: multipliers λ for which
/// `s = ∇f(x) + Aᵀλ` is in the dual cone and small in the dual local norm.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// λ.
    pub multipliers: Vec<f64>,
    /// An upper bound on `‖s‖*`, the ε of condition 7. Free variables count with the Euclidean norm.
    pub stationarity: f64,
    /// Whether `s` is proven to be in the dual cone, by Lemma 1. Its part on free variables is
    /// only as small as `stationarity` says.
    pub dual_feasible: bool,
    /// Whether the gradient came from part of an endless stream, which makes all this an estimate.
    pub is_estimate: bool,
}

/// How far a point is from the central path at one barrier weight μ.
pub(crate) struct Centrality {
    /// `‖∇f + μ∇B + Aᵀλ‖*`.
    pub(crate) residual: f64,
    /// The same without the free variables.
    cone_residual: f64,
    /// What the free variables would gain, to first order, by changing as much as their own size.
    pub(crate) free_reach: f64,
    barrier_weight: f64,
    /// `‖μ∇B‖*` is at most this.
    barrier_norm: f64,
    multipliers: Vec<f64>,
}

impl Centrality {
    pub(crate) fn at(
        geometry: &mut dyn Geometry,
        x: &[f64],
        gradient: &[f64],
        barrier_weight: f64,
    ) -> Option<Self> {
        let (mut direction, mut multipliers) =
            (vec![0.0; x.len()], vec![0.0; geometry.constraint_count()]);
        let local = geometry.at(x, 1.0)?;
        let residual =
            local.direction(gradient, barrier_weight, &mut direction, Some(&mut multipliers));
        let free = geometry.free_coordinates().into_iter();
        let free_square: f64 =
            free.map(|range| vector::dot(&direction[range.clone()], &direction[range])).sum();
        let free = geometry.free_coordinates().into_iter().flatten();
        let free_reach = vector::largest_magnitude(free.map(|index| direction[index] * x[index]));
        let parameter = geometry.barrier_parameter();
        let cone_square = if parameter > 0.0 { residual * residual - free_square } else { 0.0 };
        let barrier_norm = barrier_weight * parameter.sqrt();
        Some(Self {
            residual,
            cone_residual: vector::root(cone_square),
            free_reach,
            barrier_weight,
            barrier_norm,
            multipliers,
        })
    }

    /// The bound on `‖∇f + Aᵀλ‖*`.
    pub(crate) fn stationarity(&self) -> f64 {
        self.residual + self.barrier_norm
    }

    /// At most 1 where condition 7 holds with ε = `tolerance`.
    pub(crate) fn shortfall(&self, tolerance: f64) -> f64 {
        let room = (tolerance - self.barrier_norm).max(f64::MIN_POSITIVE);
        (self.cone_residual / self.barrier_weight).max(self.residual / room)
    }

    pub(crate) fn into_certificate(self, is_estimate: bool) -> Certificate {
        let (stationarity, dual_feasible) =
            (self.stationarity(), self.cone_residual <= self.barrier_weight);
        Certificate { multipliers: self.multipliers, stationarity, dual_feasible, is_estimate }
    }
}
