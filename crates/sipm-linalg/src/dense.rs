use std::fmt;

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{MatMut, MatRef};

use crate::backend::{Backend, Shape};

/// A slice as a column-major matrix.
#[inline]
pub fn view(data: &[f64], rows: usize, columns: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(data, rows, columns)
}

/// A slice as a mutable column-major matrix.
#[inline]
pub fn view_mut(data: &mut [f64], rows: usize, columns: usize) -> MatMut<'_, f64> {
    MatMut::from_column_major_slice_mut(data, rows, columns)
}

/// Copies the lower triangle of a square matrix to its upper one.
pub fn mirror_lower(matrix: &mut [f64], order: usize) {
    // Tiles keep the strided writes in cache.
    const TILE: usize = 16;
    for first_row in (0..order).step_by(TILE) {
        let last_row = order.min(first_row + TILE);
        for column in 0..last_row {
            for row in first_row.max(column + 1)..last_row {
                matrix[row * order + column] = matrix[column * order + row];
            }
        }
    }
}

/// The eigendecomposition of a symmetric matrix.
#[derive(Debug, Clone, Default)]
pub struct Eigen {
    /// In rising order.
    pub values: Vec<f64>,
    /// Orthonormal, one after another.
    pub vectors: Vec<f64>,
}

/// Dense products and factorisations. It keeps their scratch space, so repeated calls do not
/// allocate. Square matrices are column-major slices; of a symmetric one, the lower triangle is read.
#[derive(Default)]
pub struct Dense(pub(crate) Backend);

impl Clone for Dense {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl fmt::Debug for Dense {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Dense")
    }
}

impl Dense {
    /// `out = left·right`.
    pub fn product(&self, out: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
        Backend::multiply(
            (out, Shape::Full),
            false,
            1.0,
            (left, Shape::Full),
            (right, Shape::Full),
        );
    }

    /// Writes `left·right`, known to be symmetric, to the lower triangle of `out`.
    pub fn lower_product(&self, out: &mut [f64], left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
        let out = (view_mut(out, left.nrows(), left.nrows()), Shape::Lower);
        Backend::multiply(out, false, 1.0, (left, Shape::Full), (right, Shape::Full));
    }

    /// Adds `factor·left·right`, known to be symmetric, to the lower triangle of `sum`.
    pub fn add_lower_product(
        &self,
        sum: &mut [f64],
        factor: f64,
        left: MatRef<'_, f64>,
        right: MatRef<'_, f64>,
    ) {
        let sum = (view_mut(sum, left.nrows(), left.nrows()), Shape::Lower);
        Backend::multiply(sum, true, factor, (left, Shape::Full), (right, Shape::Full));
    }

    /// Replaces a whole symmetric `V` by `SᵀVS`. `work` is as large as `V`.
    pub fn congruence(&self, matrix: &mut [f64], by: MatRef<'_, f64>, work: &mut [f64]) {
        let order = by.nrows();
        self.product(view_mut(work, order, order), view(matrix, order, order), by);
        self.lower_product(matrix, by.transpose(), view(work, order, order));
        mirror_lower(matrix, order);
    }

    /// Replaces the lower triangle by its Cholesky factor; `None` unless positive definite.
    pub fn cholesky(&mut self, matrix: &mut [f64], order: usize) -> Option<()> {
        self.0.cholesky(matrix, order)
    }

    /// Solves `LLᵀx = b` in place, for a factor from [`cholesky`](Self::cholesky).
    pub fn cholesky_solve(&self, factor: &[f64], right_side: &mut [f64]) {
        let order = right_side.len();
        Backend::cholesky_solve(factor, view_mut(right_side, order, 1));
    }

    /// The same for each column of `sides`.
    pub fn cholesky_solve_all(&self, factor: &[f64], sides: MatMut<'_, f64>) {
        Backend::cholesky_solve(factor, sides);
    }

    /// Replaces `sides` by `L⁻¹·sides`, for a factor from [`cholesky`](Self::cholesky).
    pub fn solve_lower(&self, factor: &[f64], sides: MatMut<'_, f64>) {
        let (order, columns) = sides.shape();
        let threads = crate::backend::threads_for(order * order * columns / 2);
        solve_lower_triangular_in_place(view(factor, order, order), sides, threads);
    }

    /// Decomposes a symmetric matrix; `None` if that fails, as on NaN.
    pub fn eigen(&mut self, matrix: &[f64], order: usize, eigen: &mut Eigen) -> Option<()> {
        eigen.values.resize(order, 0.0);
        eigen.vectors.resize(order * order, 0.0);
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        self.0.eigen(matrix, order, eigen)
    }
}
