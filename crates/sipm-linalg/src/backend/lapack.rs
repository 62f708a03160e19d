use faer::{MatMut, MatRef};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, ShapeBuilder};
use ndarray_linalg::{
    CholeskyFactorized, CholeskyInplace, EighInplace, InverseCInto, SolveC, UPLO,
};

use super::Shape;
use crate::Eigen;

/// ndarray-linalg's routines, on the system's OpenBLAS. Unlike faer's, they allocate.
#[derive(Default)]
pub(crate) struct Backend {}

const SQUARE: &str = "a square matrix has order² entries";

fn square(matrix: &mut [f64], order: usize) -> ArrayViewMut2<'_, f64> {
    ArrayViewMut2::from_shape((order, order).f(), matrix).expect(SQUARE)
}

/// BLAS multiplies whole, contiguous matrices, so an operand is copied with its zeros filled in.
fn whole((matrix, shape): (MatRef<'_, f64>, Shape)) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape().f(), |(row, column)| {
        if holds(shape, row, column) { matrix[(row, column)] } else { 0.0 }
    })
}

fn holds(shape: Shape, row: usize, column: usize) -> bool {
    match shape {
        Shape::Full => true,
        Shape::Lower => row >= column,
        Shape::Upper => row <= column,
    }
}

impl Backend {
    /// Writes or adds `factor·left·right` to `out`.
    pub(crate) fn multiply(
        (mut out, out_shape): (MatMut<'_, f64>, Shape),
        adds: bool,
        factor: f64,
        left: (MatRef<'_, f64>, Shape),
        right: (MatRef<'_, f64>, Shape),
    ) {
        let mut product = Array2::zeros(out.shape().f());
        general_mat_mul(factor, &whole(left), &whole(right), 0.0, &mut product);
        for ((column, row), value) in product.t().indexed_iter() {
            if holds(out_shape, row, column) {
                out[(row, column)] = if adds { out[(row, column)] + value } else { *value };
            }
        }
    }

    /// Replaces the lower triangle by its Cholesky factor.
    pub(crate) fn cholesky(&mut self, matrix: &mut [f64], order: usize) -> Option<()> {
        // LAPACK refuses an empty matrix, and OpenBLAS lets a NaN pivot pass.
        if order > 0 {
            square(matrix, order).cholesky_inplace(UPLO::Lower).ok()?;
        }
        matrix.iter().step_by(order + 1).all(|pivot| pivot.is_finite()).then_some(())
    }

    /// Solves `LLᵀX = B` in place.
    pub(crate) fn cholesky_solve(factor: &[f64], mut sides: MatMut<'_, f64>) {
        let order = sides.nrows();
        if order == 0 {
            return;
        }
        let factor = ArrayView2::from_shape((order, order).f(), factor).expect(SQUARE);
        let factored = CholeskyFactorized { factor, uplo: UPLO::Lower };
        let mut solution = whole((sides.as_ref(), Shape::Full));
        for mut column in solution.columns_mut() {
            if factored.solvec_inplace(&mut column).is_err() {
                column.fill(f64::NAN);
            }
        }
        solution.indexed_iter().for_each(|(entry, &value)| sides[entry] = value);
    }

    /// Writes the lower triangle of `(LLᵀ)⁻¹`.
    pub(crate) fn cholesky_inverse(&mut self, factor: &[f64], order: usize, out: &mut [f64]) {
        out.copy_from_slice(factor);
        let factored = CholeskyFactorized { factor: square(out, order), uplo: UPLO::Lower };
        if order > 0 && factored.invc_into().is_err() {
            out.fill(f64::NAN);
        }
    }

    /// Decomposes a finite symmetric matrix into `eigen`, which has the right sizes.
    pub(crate) fn eigen(&mut self, matrix: &[f64], order: usize, eigen: &mut Eigen) -> Option<()> {
        if order > 0 {
            eigen.vectors.copy_from_slice(matrix);
            let (values, _) = square(&mut eigen.vectors, order).eigh_inplace(UPLO::Lower).ok()?;
            eigen.values.copy_from_slice(values.as_slice()?);
        }
        Some(())
    }
}
