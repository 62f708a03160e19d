use sipm_linalg::SparseRows;
use sipm_linalg::vector::largest_magnitude;

use crate::{Error, Hessian};

/// Along a ray, a term may outgrow its bound by this share of their terms, as a proof's equations may.
const RAY_TOLERANCE: f64 = 1e-10;

/// One row's share `max(slopes[0]·r, slopes[1]·r)` of a piecewise-linear sum, where the residual `r` is
/// the row's product plus `constant`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Kink {
    /// What is added to the row's product.
    pub constant: f64,
    /// The slopes below and above 0, in rising order. Both are 0 for a row that does not count, and
    /// otherwise they differ.
    pub slopes: [f64; 2],
}

impl Kink {
    pub(super) fn width(self) -> f64 {
        self.slopes[1] - self.slopes[0]
    }

    /// 1 if it is at least as steep above 0 as below, and otherwise −1.
    pub(super) fn steep_side(self) -> f64 {
        if self.slopes[1] >= -self.slopes[0] { 1.0 } else { -1.0 }
    }

    pub(super) fn at(self, residual: f64) -> f64 {
        self.slopes[usize::from(residual > 0.0)] * residual
    }
}

/// The rows `B` of a convex piecewise-linear sum, which the solver sees only through products.
pub trait AffineRows {
    /// The number of columns.
    fn dimension(&self) -> usize;

    /// One for each row.
    fn kinks(&self) -> &[Kink];

    /// About the entries that a row stores.
    fn row_size(&self) -> usize;

    /// Each row's length, by which the uncertainty of its residual is judged.
    fn norms(&self) -> Vec<f64>;

    /// Writes `Bv`.
    fn multiply(&self, v: &[f64], out: &mut [f64]);

    /// Adds `Bᵀ·slopes` to `sum`.
    fn add_transposed(&self, slopes: &[f64], sum: &mut [f64]);

    /// `Bᵀ·slopes` for four lists of slopes at once, which `slopes` gives row by row.
    fn transposed_products(&self, slopes: &(dyn Fn(usize) -> [f64; 4] + Sync)) -> [Vec<f64>; 4];

    /// `BᵀDB` for the diagonal `D ≥ 0`, in any form. `None` if it was stopped.
    fn gram(&self, curvatures: &[f64], should_stop: &dyn Fn() -> bool) -> Option<Hessian>;

    /// Adds `BᵀDB·v` to `sum`, for a [`gram`](Self::gram) that is implicit.
    fn add_gram_product(&self, curvatures: &[f64], v: &[f64], sum: &mut [f64]);

    /// Shows the row, the column and the value of each stored entry.
    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, f64));

    /// A copy of the rows with these rising numbers, with other kinks.
    fn select(&self, numbers: &[usize], kinks: Vec<Kink>) -> Result<Box<dyn AffineRows>, Error>;
}

/// `x ↦ matrix·x + constants`.
#[derive(Debug, Clone)]
pub(crate) struct AffineMap {
    pub(crate) matrix: SparseRows,
    pub(crate) constants: Vec<f64>,
}

impl AffineMap {
    /// At a point if `tau` is 1, and along a ray if it is 0.
    pub(super) fn at(&self, x: &[f64], tau: f64) -> Vec<f64> {
        let rows = self.constants.iter().enumerate();
        rows.map(|(row, constant)| self.matrix.row_dot(row, x) + tau * constant).collect()
    }

    /// As a map of the variables in `columns`, with the others as they are in `fixed`.
    pub(crate) fn restricted(&self, columns: &[usize], fixed: &[f64]) -> Self {
        let mut matrix = SparseRows::empty(columns.len());
        for row in 0..self.matrix.rows() {
            let entries = self.matrix.row(row).iter();
            matrix.push_row(
                entries.filter_map(|it| Some((columns.binary_search(&it.0).ok()?, it.1))),
            );
        }
        Self { matrix, constants: self.at(fixed, 1.0) }
    }
}

/// A sum over rows, and its bound. The map gives the rows' *argument* `Mx + m`, and then β.
#[derive(Clone)]
pub(crate) struct RowTerm<'a> {
    pub(crate) rows: &'a dyn AffineRows,
    pub(crate) map: AffineMap,
}

impl RowTerm<'_> {
    /// In a program of this many variables, with more entries in its map.
    pub(super) fn widened(&self, dimension: usize, more: &[(usize, usize, f64)]) -> Self {
        let (constants, entries) = (self.map.constants.clone(), self.map.matrix.entries());
        let matrix = SparseRows::from_entries(
            constants.len(),
            dimension,
            entries.chain(more.iter().copied()).collect(),
        );
        Self { rows: self.rows, map: AffineMap { matrix, constants } }
    }

    /// The most that a unit change of a variable moves β.
    pub(super) fn unit(&self) -> f64 {
        largest_magnitude(self.map.matrix.row(self.rows.dimension()).iter().map(|entry| entry.1))
    }

    pub(super) fn count(&self) -> usize {
        self.rows.kinks().len()
    }

    /// The rows' residuals and β, with `tau` as for [`AffineMap::at`].
    pub(super) fn residuals(&self, x: &[f64], tau: f64) -> (Vec<f64>, f64) {
        let (mut argument, mut residuals) = (self.map.at(x, tau), vec![0.0; self.count()]);
        let bound = argument.pop().unwrap_or(f64::NAN);
        self.rows.multiply(&argument, &mut residuals);
        residuals
            .iter_mut()
            .zip(self.rows.kinks())
            .for_each(|(it, kink)| *it += tau * kink.constant);
        (residuals, bound)
    }

    /// The sum, and that of its terms' magnitudes.
    pub(super) fn value(&self, residuals: &[f64]) -> (f64, f64) {
        let terms =
            self.rows.kinks().iter().zip(residuals).map(|(kink, &residual)| kink.at(residual));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// By how much the sum exceeds its bound, with `tau` as for [`AffineMap::at`].
    pub(crate) fn excess(&self, x: &[f64], tau: f64) -> f64 {
        let (residuals, bound) = self.residuals(x, tau);
        self.value(&residuals).0 - bound
    }

    /// Whether the sum grows no faster than its bound.
    pub(crate) fn holds_along(&self, ray: &[f64]) -> bool {
        let (residuals, bound) = self.residuals(ray, 0.0);
        let (value, size) = self.value(&residuals);
        value - bound <= RAY_TOLERANCE * size
    }

    /// `Bᵀ·slopes`, and then the factor of β. The map's transpose makes it a gradient in `x`.
    pub(super) fn pull(&self, slopes: &[f64], on_bound: f64) -> Vec<f64> {
        let mut pull = vec![0.0; self.rows.dimension()];
        self.rows.add_transposed(slopes, &mut pull);
        pull.push(on_bound);
        pull
    }

    /// The entries of `M`.
    pub(super) fn argument_entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.map.matrix.entries().filter(|entry| entry.0 < self.rows.dimension())
    }
}
