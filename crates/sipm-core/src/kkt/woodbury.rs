//! The factored terms `FᵀF` of `P`, which the sparse factors of `K₀` leave out:
//!
//! ```text
//! (K₀ − FᵀF)⁻¹ = K₀⁻¹ + K₀⁻¹Fᵀ(I − FK₀⁻¹Fᵀ)⁻¹FK₀⁻¹
//! ```
//!
//! The matrix in the middle is positive definite, and has as many rows as `F`.

use sipm_linalg::vector::{add_scaled, dot};
use sipm_linalg::{Dense, SparseLdlt};

use super::layout::Layout;
use crate::Error;

/// Relative shifts of the middle matrix's diagonal, tried until rounding lets it be factored.
const SHIFTS: [f64; 3] = [1e-15, 1e-11, 1e-7];

#[derive(Debug, Clone)]
pub(super) struct Woodbury {
    rank: usize,
    /// `Fᵀ` over all nodes, as scratch space.
    sides: Vec<f64>,
    middle: Vec<f64>,
    dense: Dense,
}

/// One column of `F`: its node, its first row, its values, and what to multiply them by.
type Column<'a> = (usize, usize, &'a [f64], f64);

fn columns<'a>(
    layout: &'a Layout,
    (scales, weight): (&'a [f64], f64),
) -> impl Iterator<Item = Column<'a>> {
    let terms = layout.quadratic.terms.iter().filter_map(|term| Some((term, term.rank?)));
    let placed =
        terms.scan(0, |end, (term, rank)| Some((term, std::mem::replace(end, *end + rank))));
    placed.flat_map(move |(term, first)| {
        let root = (weight * term.weight).sqrt();
        term.columns().map(move |(variable, values)| {
            let node = layout.nodes[variable];
            (node, first, values, root * scales[node])
        })
    })
}

impl Woodbury {
    pub(super) fn new(layout: &Layout, order: usize) -> Result<Self, Error> {
        let rank: usize = layout.quadratic.terms.iter().filter_map(|term| term.rank).sum();
        Error::require_memory((order + 2 * rank).saturating_mul(rank * size_of::<f64>()))?;
        let (sides, middle) = (vec![0.0; order * rank], vec![0.0; rank * rank]);
        Ok(Self { rank, sides, middle, dense: Dense::default() })
    }

    pub(super) fn work(&self) -> f64 {
        self.sides.len() as f64 * self.rank as f64 / 2.0
    }

    pub(super) fn factor(
        &mut self,
        layout: &Layout,
        sparse: &SparseLdlt,
        scales: &[f64],
        weight: f64,
    ) -> Option<()> {
        if self.rank == 0 {
            return Some(());
        }
        self.sides.fill(0.0);
        for (node, first, values, factor) in columns(layout, (scales, weight)) {
            add_scaled(&mut self.sides[node * self.rank + first..], factor, values);
        }
        let mut gram = vec![0.0; self.middle.len()];
        sparse.add_inverse_gram(&mut self.sides, -1.0, &mut gram);
        SHIFTS.into_iter().find_map(|shift| {
            self.middle.copy_from_slice(&gram);
            self.middle.iter_mut().step_by(self.rank + 1).for_each(|it| *it += 1.0 + shift * *it);
            self.dense.cholesky(&mut self.middle, self.rank)
        })
    }

    /// Turns a solution with `K₀` into one with the whole matrix.
    pub(super) fn correct(
        &self,
        layout: &Layout,
        sparse: &mut SparseLdlt,
        scaling: (&[f64], f64),
        solution: &mut [f64],
    ) {
        if self.rank == 0 {
            return;
        }
        let (mut inner, mut change) = (vec![0.0; self.rank], vec![0.0; solution.len()]);
        for (node, first, values, factor) in columns(layout, scaling) {
            add_scaled(&mut inner[first..], factor * solution[node], values);
        }
        self.dense.cholesky_solve(&self.middle, &mut inner);
        for (node, first, values, factor) in columns(layout, scaling) {
            change[node] += factor * dot(values, &inner[first..][..values.len()]);
        }
        sparse.solve(&mut change);
        add_scaled(solution, 1.0, &change);
    }
}
