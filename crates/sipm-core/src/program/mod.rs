//! The primal–dual method, for the *program*
//!
//! ```text
//! minimise ½xᵀPx + cᵀx + offset   subject to   Ax = b,  x ∈ K.
//! ```
//!
//! It follows the central path of the homogeneous embedding (Goulart and Chen 2024)
//!
//! ```text
//! Ax − bτ = 0,    Px + cτ − Aᵀy − z = 0,    bᵀy − cᵀx − xᵀPx/τ − κ = 0,
//! x ∈ K,  z ∈ K*,  τ, κ ≥ 0,
//! ```
//!
//! from a point that need not satisfy the equations. They imply `xᵀz + τκ = 0`. A solution with
//! τ > 0, divided by τ, is an optimum with its multipliers. One with κ > 0 proves that there is none.
//!
//! | File | Job |
//! |---|---|
//! | `equilibration` | scales the rows, the columns and the objective |
//! | `loose` | finds bounds that lie far beyond the variables |
//! | `start` | the first point |
//! | `scaling`, `direction`, `stepper` | one step of Mehrotra's predictor–corrector method |
//! | `assessment`, `proof` | whether a point is optimal, or proves that none is |
//! | `polish` | guesses the active set, for exact zeros |
//! | `run` | the loop, and the rule for stopping |
//! | `extension`, `piecewise` | more variables and rows; piecewise-linear sums over rows of data |
//! | `separable` | an active-set method, where the constraints hold each variable by itself |
//! | `conic` | the public interface for a linear objective |

mod assessment;
mod conic;
mod direction;
mod equilibration;
mod extension;
mod loose;
pub(crate) mod piecewise;
mod point;
mod polish;
mod proof;
mod run;
mod scaling;
mod separable;
mod start;
mod stepper;

use sipm_linalg::vector::{self, dot};

use crate::cone::{Kind, Product};
use crate::{Constraints, Hessian};
pub(crate) use assessment::{Goal, IN_ANY_UNITS, ROUNDING};
pub use conic::{ConicProgram, ConicProgress, ConicSettings, ConicSolution, ConicWatcher};
pub(crate) use run::{Aim, Found};

/// An entry of `b` or `c` below this may be what rounding left of a 0 in the program that wrote it.
/// It counts in the solve, but sets no scale, and no proof may rest on it.
pub(crate) fn noise(data: &[f64]) -> f64 {
    const NOISE: f64 = 1e-11;
    NOISE * vector::largest_magnitude(data.iter().copied()).min(1.0)
}

/// The data above.
#[derive(Debug, Clone)]
pub(crate) struct Program {
    pub(crate) quadratic: Hessian,
    pub(crate) cost: Vec<f64>,
    pub(crate) offset: f64,
    pub(crate) cones: Product,
    pub(crate) constraints: Constraints,
}

impl Program {
    /// The same constraints with no objective.
    pub(crate) fn without_objective(&self) -> Self {
        let (cones, constraints) = (self.cones.clone(), self.constraints.clone());
        Self::of_constraints(cones, constraints)
    }

    pub(crate) fn of_constraints(cones: Product, constraints: Constraints) -> Self {
        let dimension = cones.dimension();
        let (quadratic, cost) = (Hessian::zero(dimension), vec![0.0; dimension]);
        Self { quadratic, cost, offset: 0.0, cones, constraints }
    }

    /// `b` and `c` without the entries that are below these levels of [`noise`].
    pub(crate) fn significant(&self, noise: [f64; 2]) -> [Vec<f64>; 2] {
        let data = [(&self.constraints.right_side, noise[0]), (&self.cost, noise[1])];
        data.map(|(data, noise)| {
            data.iter().map(|&it| if it.abs() > noise { it } else { 0.0 }).collect()
        })
    }

    /// Returns the objective without its offset, and adds its gradient to `gradient`.
    pub(crate) fn value(&self, x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let mut curved = Vec::new();
        if !self.quadratic.is_zero() {
            curved.resize(x.len(), 0.0);
            self.quadratic.add_product(x, &mut curved);
        }
        if let Some(gradient) = gradient {
            vector::add_scaled(gradient, 1.0, &self.cost);
            vector::add_scaled(gradient, 1.0, &curved);
        }
        dot(&self.cost, x) + dot(&curved, &x[..curved.len()]) / 2.0
    }

    /// The bytes that a run needs beside its Newton system.
    pub(crate) fn working_memory(&self) -> usize {
        /// The vectors that it holds at once, and the matrices of each semidefinite block.
        const VECTORS: usize = 60;
        const MATRICES: usize = 16;
        /// `A` is held about six times, with a column number beside each value.
        const PER_ENTRY: usize = 12;
        let Constraints { matrix, .. } = &self.constraints;
        let squares = self.cones.blocks().iter().map(|block| match block.kind {
            Kind::Semidefinite(order) => order * order,
            _ => 0,
        });
        let numbers = VECTORS * (matrix.rows() + matrix.columns())
            + MATRICES * squares.sum::<usize>()
            + PER_ENTRY * matrix.entry_count();
        size_of::<f64>() * numbers
    }

    /// As many dense multiplications as take the time of presolving, scaling and ordering it.
    pub(crate) fn sparse_work(&self) -> f64 {
        const PER_ENTRY: f64 = 10_000.0;
        const PER_DENSE_ENTRY: f64 = 500.0;
        let entries = self.constraints.matrix.entry_count() + self.cost.len();
        PER_ENTRY * entries as f64 + PER_DENSE_ENTRY * self.quadratic.size() as f64
    }

    /// The same with a step's matrix products, which is all that is known before any analysis.
    pub(crate) fn dense_work(&self) -> f64 {
        /// A step takes about this many on each semidefinite block.
        const PRODUCTS: f64 = 30.0;
        let blocks = self.cones.blocks().iter().map(|block| match block.kind {
            Kind::Semidefinite(order) => PRODUCTS * (order as f64).powi(3),
            _ => 0.0,
        });
        blocks.sum::<f64>() + self.sparse_work()
    }
}
