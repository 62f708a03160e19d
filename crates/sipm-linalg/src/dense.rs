use std::fmt;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{evd, matmul, triangular_solve};
use faer::{Accum, ColMut, MatMut, MatRef, Par};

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
pub struct Dense {
    scratch: Option<(MemBuffer, StackReq)>,
}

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
    fn stack(&mut self, needed: StackReq) -> &mut MemStack {
        let needed = self.scratch.as_ref().map_or(needed, |(_, held)| held.or(needed));
        self.scratch.take_if(|(_, held)| *held != needed);
        MemStack::new(&mut self.scratch.get_or_insert_with(|| (MemBuffer::new(needed), needed)).0)
    }

    /// `out = left·right`.
    pub fn product(&self, out: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
        matmul::matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
    }

    /// Adds `factor·left·right`, known to be symmetric, to the lower triangle of `sum`.
    pub fn add_lower_product(
        &self,
        sum: &mut [f64],
        factor: f64,
        left: MatRef<'_, f64>,
        right: MatRef<'_, f64>,
    ) {
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let sum = view_mut(sum, left.nrows(), left.nrows());
        triangular::matmul(sum, lower, Accum::Add, left, full, right, full, factor, Par::Seq);
    }

    /// Replaces the lower triangle by its Cholesky factor; `None` unless positive definite.
    pub fn cholesky(&mut self, matrix: &mut [f64], order: usize) -> Option<()> {
        let needed =
            llt::factor::cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default());
        let (matrix, stack) = (view_mut(matrix, order, order), self.stack(needed));
        llt::factor::cholesky_in_place(
            matrix,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()
        .map(drop)
    }

    /// Solves `LLᵀx = b` in place, for a factor from [`cholesky`](Self::cholesky).
    pub fn cholesky_solve(&self, factor: &[f64], right_side: &mut [f64]) {
        let order = right_side.len();
        let (factor, mut x) = (view(factor, order, order), view_mut(right_side, order, 1));
        triangular_solve::solve_lower_triangular_in_place(factor, x.as_mut(), Par::Seq);
        triangular_solve::solve_upper_triangular_in_place(factor.transpose(), x, Par::Seq);
    }

    /// Decomposes a symmetric matrix; `None` if that fails, as on NaN.
    pub fn eigen(&mut self, matrix: &[f64], order: usize, eigen: &mut Eigen) -> Option<()> {
        eigen.values.resize(order, 0.0);
        eigen.vectors.resize(order * order, 0.0);
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let with_vectors = evd::ComputeEigenvectors::Yes;
        let needed =
            evd::self_adjoint_evd_scratch::<f64>(order, with_vectors, Par::Seq, Default::default());
        evd::self_adjoint_evd(
            view(matrix, order, order),
            ColMut::from_slice_mut(&mut eigen.values).as_diagonal_mut(),
            Some(view_mut(&mut eigen.vectors, order, order)),
            Par::Seq,
            self.stack(needed),
            Default::default(),
        )
        .ok()
    }
}
