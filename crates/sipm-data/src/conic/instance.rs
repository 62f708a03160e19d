//! A conic program as its file states it.

use std::f64::consts::SQRT_2;
use std::ops::Range;
use std::sync::Arc;

/// A file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// The Conic Benchmark Format.
    Cbf,
    /// The sparse SDPA format.
    Sdpa,
}

/// A cone, with its coordinates in CBF's order.
#[derive(Debug, Clone, PartialEq)]
pub enum Domain {
    /// Any numbers.
    Free,
    /// Zeros.
    Zero,
    /// `x ≥ 0`.
    Nonnegative,
    /// `x ≤ 0`.
    Nonpositive,
    /// `(t, u)` with `t ≥ ‖u‖`.
    SecondOrder,
    /// `(s, t, u)` with `2st ≥ ‖u‖²` and `s, t ≥ 0`.
    RotatedSecondOrder,
    /// The closure of `(t, s, r)` with `t ≥ s·exp(r/s)` and `s > 0`.
    Exponential,
    /// The closure of `(t, s, r)` with `t ≥ −r·exp(s/r − 1)` and `r < 0`.
    DualExponential,
    /// `(p, u)` with `∏ pᵢ^aᵢ ≥ ‖u‖` and `p ≥ 0`. The exponents sum to 1.
    Power(Arc<[f64]>),
    /// `(p, u)` with `∏ (pᵢ/aᵢ)^aᵢ ≥ ‖u‖` and `p ≥ 0`. The exponents sum to 1.
    DualPower(Arc<[f64]>),
    /// Matrices of this order: the lower triangle by columns, times √2 off the diagonal.
    Semidefinite(usize),
}

/// Consecutive variables or constraints that lie in one cone.
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    /// The cone.
    pub domain: Domain,
    /// Their positions.
    pub range: Range<usize>,
}

/// Optimise `cᵀx + offset`, with `x` and `Ax + b` each in a product of cones.
///
/// The matrices of CBF's PSDVAR and PSDCON come after the scalars. In an SDPA file `x` is free and
/// `Ax + b` is `Σ xᵢFᵢ − F₀`, block by block.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// Where it came from.
    pub format: Format,
    /// Whether the objective is maximised.
    pub maximises: bool,
    /// The cones of `x`.
    pub variables: Vec<Block>,
    /// The cones of `Ax + b`.
    pub constraints: Vec<Block>,
    /// How many variables and constraints come before those of PSDVAR and PSDCON.
    pub scalar_counts: [usize; 2],
    /// `c`.
    pub cost: Vec<f64>,
    /// The objective's constant.
    pub offset: f64,
    /// The `(row, column, value)` entries of `A`.
    pub entries: Vec<(usize, usize, f64)>,
    /// `b`.
    pub constants: Vec<f64>,
    /// What the user should know about the file.
    pub notices: Vec<String>,
}

impl Domain {
    /// The dual cone.
    pub fn dual(&self) -> Self {
        match self {
            Self::Free => Self::Zero,
            Self::Zero => Self::Free,
            Self::Exponential => Self::DualExponential,
            Self::DualExponential => Self::Exponential,
            Self::Power(exponents) => Self::DualPower(Arc::clone(exponents)),
            Self::DualPower(exponents) => Self::Power(Arc::clone(exponents)),
            self_dual => self_dual.clone(),
        }
    }
}

/// The number of coordinates that consecutive blocks cover.
pub(super) fn dimension(blocks: &[Block]) -> usize {
    blocks.last().map_or(0, |block| block.range.end)
}

/// Where an entry of a symmetric matrix stands in its block, and the factor on its value.
pub(super) fn packed(order: usize, row: usize, column: usize) -> (usize, f64) {
    let (row, column) = (row.max(column), row.min(column));
    let position = column * (2 * order - column + 1) / 2 + row - column;
    (position, if row == column { 1.0 } else { SQRT_2 })
}
