use sipm_linalg::vector::{dot, largest_magnitude};

use super::point::{Point, Residuals};
use super::scaling::Scaled;
use super::{ConicProgram, ConicProgress};

/// A proof that there is no optimum must leave no room for one within this many times the data's size.
const PROOF_STRENGTH: f64 = 1e8;

/// What a point of the embedding says about the program.
pub(super) struct Assessment {
    pub(super) progress: ConicProgress,
    /// The worst of the relative errors, in the caller's units and in the equilibrated ones.
    pub(super) error: f64,
    /// How far from the origin a feasible point would have to lie, and the same for the dual.
    primal_distance: f64,
    dual_distance: f64,
}

impl Assessment {
    pub(super) fn new(
        program: &ConicProgram,
        scaled: &Scaled,
        point: &Point,
        residuals: &Residuals,
    ) -> Self {
        let Scaled { right_side, cost, rows, columns, side_size, cost_size, .. } = scaled;
        let largest = |values: &[f64]| largest_magnitude(values.iter().copied());
        let unscaled = |values: &[f64], factors: &[f64]| {
            largest_magnitude(values.iter().zip(factors).map(|(value, factor)| value / factor))
                / point.tau
        };
        let (primal_value, dual_value) = (dot(cost, &point.x), dot(right_side, &point.y));
        let unit = side_size * cost_size / point.tau;
        let objective = program.offset + unit * primal_value;
        // The residuals can make up for a gap by chance, so complementarity counts on its own.
        let gap = unit * (primal_value - dual_value).abs().max(dot(&point.x, &point.z) / point.tau);
        let progress = ConicProgress {
            iterations: 0,
            seconds: 0.0,
            objective,
            infeasibility: side_size * unscaled(&residuals.primal, rows)
                / (1.0 + largest(&program.constraints.right_side)),
            dual_infeasibility: side_size * cost_size * unscaled(&residuals.dual, columns)
                / (1.0 + largest(&program.cost)),
            gap: gap / objective.abs().max((side_size * cost_size).min(1.0)),
        };
        let equilibrated = largest(&residuals.primal).max(largest(&residuals.dual)) / point.tau;
        let errors = [
            progress.infeasibility,
            progress.dual_infeasibility,
            0.1 * progress.gap,
            0.1 * equilibrated,
        ];

        let without_tau = |residual: &[f64], data: &[f64], sign: f64| {
            largest_magnitude(
                residual.iter().zip(data).map(|(entry, data)| entry + sign * data * point.tau),
            )
        };
        // While τ is not falling behind κ, the point is still headed for an optimum.
        let distance = |value: f64, miss: f64| {
            if value > 0.0 && point.tau < point.kappa { value / miss } else { 0.0 }
        };
        Self {
            progress,
            error: largest_magnitude(errors),
            primal_distance: distance(dual_value, without_tau(&residuals.dual, cost, -1.0)),
            dual_distance: distance(-primal_value, without_tau(&residuals.primal, right_side, 1.0)),
        }
    }

    pub(super) fn proves_infeasible(&self) -> bool {
        self.primal_distance >= PROOF_STRENGTH
    }

    pub(super) fn proves_improving_ray(&self) -> bool {
        self.dual_distance >= PROOF_STRENGTH
    }
}
