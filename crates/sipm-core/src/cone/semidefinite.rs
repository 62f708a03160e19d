use sipm_linalg::{Cholesky, packed, view_mut};

use super::{Cone, Schur, mend};

/// The symmetric positive semidefinite matrices, with the barrier `−ln det X`.
///
/// A point is the lower triangle by columns, with the entries off the diagonal times √2, so that
/// inner products of points are those of the matrices.
#[derive(Debug, Clone)]
pub struct Semidefinite(usize);

/// A point of [`Semidefinite`], factored.
#[derive(Debug, Clone, Default)]
pub struct SemidefiniteFactors {
    cholesky: Cholesky,
    matrix: Vec<f64>,
    schur: Schur,
}

impl Semidefinite {
    /// The cone of `order × order` matrices.
    pub fn new(order: usize) -> Self {
        Self(order)
    }
}

impl Cone for Semidefinite {
    type Factors = SemidefiniteFactors;

    fn dimension(&self) -> usize {
        packed::length(self.0)
    }

    fn barrier_parameter(&self) -> f64 {
        self.0 as f64
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(0.0);
        packed::add_identity(x, self.0, 1.0);
    }

    fn factor(&self, x: &[f64], factors: &mut Self::Factors) -> Option<f64> {
        factors.matrix.resize(self.0 * self.0, 0.0);
        Some(-factors.cholesky.factor(x, self.0, 0.0)?)
    }

    fn add_gradient(&self, _: &[f64], factors: &mut Self::Factors, weight: f64, sum: &mut [f64]) {
        factors.cholesky.add_inverse(-weight, sum);
    }

    /// `X⁻¹VX⁻¹`.
    fn hessian_product(&self, _: &[f64], factors: &mut Self::Factors, v: &[f64], out: &mut [f64]) {
        let (order, SemidefiniteFactors { cholesky, matrix, .. }) = (self.0, factors);
        packed::unpack(v, order, matrix);
        cholesky.solve_both_sides(view_mut(matrix, order, order));
        packed::pack(matrix, order, out);
    }

    /// `XVX`, by way of the factor, which keeps it accurate where `X` is nearly singular.
    fn inverse_hessian_product(
        &self,
        _: &[f64],
        factors: &mut Self::Factors,
        v: &[f64],
        out: &mut [f64],
    ) {
        let SemidefiniteFactors { cholesky, matrix, .. } = factors;
        packed::unpack(v, self.0, matrix);
        cholesky.localise(matrix);
        cholesky.globalise(matrix);
        packed::pack(matrix, self.0, out);
    }

    fn schur_complement(
        &self,
        x: &[f64],
        factors: &mut Self::Factors,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        packed::unpack(x, self.0, &mut factors.matrix);
        let cancelled = factors.schur.write(([&factors.matrix; 2], self.0), rows, out);
        let product =
            |v: &[f64], image: &mut [f64]| self.inverse_hessian_product(x, factors, v, image);
        mend(&cancelled, product, rows, scratch, out);
    }
}
