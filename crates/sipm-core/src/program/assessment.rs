//! How near a point is to an optimum.
//!
//! A residual is judged three times: against the terms of its own row, which no change of units
//! alters; against the same in the caller's units; and against the largest entry of `b` or `c`, which
//! is the measure reported. What rounding alone would leave is not held against it.
//!
//! The objective's error is about the largest of `xᵀz`, `|yᵀr_p|` and `|xᵀr_d|`. The difference of the
//! two objectives is their sum with signs, which can cancel by chance.

use sipm_linalg::vector::{self, dot, largest_magnitude};

use super::equilibration::{Equilibrated, times};
use super::point::{Point, Residuals};
use super::{ConicProgress, Program};
use crate::cone::Role;

/// The share of a sum's terms that rounding leaves in it.
pub(crate) const ROUNDING: f64 = 4e-15;
/// A run that can get no further has converged if its gap is within this many tolerances.
const GAP_ALLOWANCE: f64 = 10.0;
/// Units can put the tolerance out of reach. Such a run has also converged if each residual is within
/// this share of the tolerance against its own row.
pub(crate) const IN_ANY_UNITS: f64 = 1e-3;
/// An optimum near 0 is sought to the tolerance times this share of an ordinary objective.
pub(super) const NEAR_ZERO: f64 = 0.01;
/// The residuals of a cone's entries can put a point this many times their norm outside it.
const CONE_MISS: f64 = 2.0;

/// What counts as optimal.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) tolerance: f64,
    /// `1 + ‖b‖∞` and `1 + ‖c‖∞` of the program as the user gave it.
    pub(crate) sizes: [f64; 2],
    /// The [noise](super::noise) in its `b` and `c`.
    pub(crate) noise: [f64; 2],
    /// The gap to reach, instead of one relative to the objective.
    pub(crate) gap: Option<f64>,
    pub(crate) polishes: bool,
}

impl Goal {
    pub(crate) fn new(program: &Program, tolerance: f64) -> Self {
        let data = [&program.constraints.right_side[..], &program.cost];
        let sizes = data.map(|data| 1.0 + largest_magnitude(data.iter().copied()));
        Self { tolerance, sizes, noise: data.map(super::noise), gap: None, polishes: false }
    }
}

/// The errors are in tolerances: a point passes at 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Assessment {
    pub(super) progress: ConicProgress,
    /// In the caller's units.
    pub(super) gap: f64,
    pub(super) gap_error: f64,
    pub(super) primal_error: f64,
    /// The error that a run aims to remove.
    pub(super) error: f64,
    /// The error with the allowance for a run that can get no further.
    pub(super) lenient_error: f64,
    /// Whether only the residuals of a cone, taken together, keep that above 1. Their norm is a
    /// loose bound on how far the cone is missed.
    pub(super) is_passable: bool,
}

/// One residual, with all in equilibrated units.
struct Miss {
    residual: f64,
    /// The sum of the magnitudes of its terms.
    terms: f64,
    /// The caller's unit.
    unit: f64,
    block: Option<usize>,
}

impl Assessment {
    pub(super) fn new(
        scaled: &Equilibrated,
        point: &Point,
        residuals: &Residuals,
        goal: Goal,
    ) -> Self {
        let (Point { x, y, z, tau, .. }, program) = (point, &scaled.program);
        let (matrix, sides) = (&program.constraints.matrix, &program.constraints.right_side);
        let row_terms: Vec<_> =
            (0..y.len()).map(|row| matrix.row_magnitude(row, x) + sides[row].abs() * tau).collect();
        let curved_terms = curved_terms(scaled, x);
        let own_terms = |at: usize| curved_terms[at] + z[at].abs() + program.cost[at].abs() * tau;
        let mut column_terms: Vec<_> = (0..x.len()).map(own_terms).collect();
        matrix.add_transposed_magnitudes(y, &mut column_terms);
        let primal = (0..y.len()).map(|row| Miss {
            residual: residuals.primal[row] / tau,
            terms: row_terms[row] / tau,
            unit: scaled.rows[row],
            block: scaled.slack_blocks[row],
        });
        let dual = (0..x.len()).map(|column| Miss {
            residual: residuals.dual[column] / tau,
            terms: column_terms[column] / tau,
            unit: scaled.columns[column] * scaled.objective,
            block: if let Role::In(block) = scaled.roles[column] { Some(block) } else { None },
        });
        let blocks = program.cones.blocks().len();
        let primal = judge(primal, blocks, scaled.units[0], goal.sizes[0]);
        let dual = judge(dual, blocks, scaled.units[1], goal.sizes[1]);

        let unit = tau * tau * scaled.objective;
        let products = (dot(x, z).abs() + residuals.eliminated) / unit;
        let primal_misses = dot(y, &residuals.primal).abs() + residuals.eliminated_misses;
        let misses = largest_magnitude([primal_misses, dot(x, &residuals.dual)]) / unit;
        let curved = dot(x, &residuals.curved) / unit;
        let varying = dot(&program.cost, x) * tau / unit + curved / 2.0;
        let objective = varying + program.offset / scaled.objective;
        // A constant can make the objective small, which asks for more digits, but never for fewer.
        let size = objective.abs().min(varying.abs());
        let ordinary = (scaled.units[0] * scaled.units[1] / scaled.objective).min(1.0);
        let noise = ROUNDING * (varying.abs() + vector::norm(&times(x, &curved_terms)) / unit);
        let cancelled = ROUNDING * vector::norm(&times(x, z)) / unit;
        let gap = largest_magnitude([beyond(products, cancelled), beyond(misses, noise)]);
        let wanted = goal.gap.unwrap_or(goal.tolerance * size.max(NEAR_ZERO * ordinary));
        let allowed =
            GAP_ALLOWANCE * goal.gap.unwrap_or(goal.tolerance * size.max(ordinary)) + noise;

        let worst = |[primal, dual]: [f64; 2], gap_error: f64| {
            largest_magnitude([primal / goal.tolerance, dual / goal.tolerance, gap_error])
        };
        Self {
            progress: ConicProgress {
                iterations: 0,
                seconds: 0.0,
                objective,
                infeasibility: primal.reported,
                dual_infeasibility: dual.reported,
                gap: gap / size.max(ordinary),
            },
            gap,
            gap_error: gap / wanted,
            primal_error: primal.strict / goal.tolerance,
            error: worst([primal.strict, dual.strict], gap / wanted),
            lenient_error: worst([primal.lenient, dual.lenient], gap / allowed),
            is_passable: worst([primal.entrywise, dual.entrywise], gap / allowed) <= 1.0,
        }
    }
}

/// What `rounding` does not explain of a size, which stays NaN if it is.
fn beyond(size: f64, rounding: f64) -> f64 {
    size - rounding.min(size)
}

/// The magnitudes of the terms of `Px`. Those of a dense part are estimated from its diagonal.
fn curved_terms(scaled: &Equilibrated, x: &[f64]) -> Vec<f64> {
    let (quadratic, curvatures) = (&scaled.program.quadratic, &scaled.curvatures);
    let mut terms: Vec<_> = (0..x.len()).map(|at| quadratic.sparse.row_magnitude(at, x)).collect();
    let mut add_dense = |coordinates: &[usize]| {
        let square: f64 = coordinates.iter().map(|&at| curvatures[at] * x[at] * x[at]).sum();
        coordinates.iter().for_each(|&at| terms[at] += (curvatures[at] * square).sqrt());
    };
    quadratic.terms.iter().for_each(|term| add_dense(&term.coordinates));
    if quadratic.is_implicit() {
        add_dense(&Vec::from_iter(0..x.len()));
    }
    terms
}

/// The worst of some residuals, each over what it may be at a tolerance of 1.
#[derive(Default)]
struct Errors {
    /// Against the largest entry of the data.
    reported: f64,
    /// By all three tests.
    strict: f64,
    /// With the allowance for units.
    lenient: f64,
    /// The same, with each residual of a cone taken by itself.
    entrywise: f64,
}

fn judge(misses: impl Iterator<Item = Miss>, blocks: usize, ordinary: f64, size: f64) -> Errors {
    let (mut worst, mut squares) = (Errors::default(), vec![[0.0; 2]; blocks]);
    let raise = |worst: &mut f64, error: f64| *worst = largest_magnitude([*worst, error]);
    for Miss { residual, terms, unit, block } in misses.filter(|miss| miss.residual != 0.0) {
        let beyond_rounding = beyond(residual.abs(), ROUNDING * terms);
        let allowed = (terms + ordinary.min(unit)).min(unit * size);
        let in_any_units = IN_ANY_UNITS * (terms + ordinary);
        let lenient =
            (terms + ordinary.min(unit / IN_ANY_UNITS)).min(unit * size).max(in_any_units);
        raise(&mut worst.reported, residual / (unit * size));
        raise(&mut worst.strict, beyond_rounding / allowed);
        raise(&mut worst.entrywise, beyond_rounding / lenient);
        if let Some(block) = block {
            let shared = unit * size / CONE_MISS;
            squares[block][0] += (beyond_rounding / shared).powi(2);
            squares[block][1] += (beyond_rounding / shared.max(in_any_units)).powi(2);
        }
    }
    worst.lenient = worst.entrywise;
    for [strict, lenient] in squares {
        raise(&mut worst.strict, strict.sqrt());
        raise(&mut worst.lenient, lenient.sqrt());
    }
    worst
}
