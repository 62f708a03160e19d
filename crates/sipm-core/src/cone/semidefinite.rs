use std::f64::consts::FRAC_1_SQRT_2;

use sipm_linalg::{Cholesky, packed, view_mut};

use super::{Cone, image_of_row, sparse_dot};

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
    /// The row and column of each coordinate.
    places: Vec<(usize, usize)>,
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

    /// Two sparse rows need only a few entries of `X`; a dense one gets its whole product.
    fn schur_complement(
        &self,
        x: &[f64],
        factors: &mut Self::Factors,
        rows: &[Vec<(usize, f64)>],
        mut scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        let (order, count) = (self.0, rows.len());
        let entries: usize = rows.iter().map(Vec::len).sum();
        // A product costs about as much as this many pairs of entries.
        let product_cost = order * order * (order / 30 + 3) + entries;
        let is_dense = |row: &[(usize, f64)]| row.len() * entries > 2 * product_cost;
        for (own, row) in rows.iter().enumerate().filter(|(_, row)| is_dense(row)) {
            let image = image_of_row(self, x, factors, row, &mut scratch);
            for (other, row) in
                rows.iter().enumerate().filter(|&(other, row)| other <= own || !is_dense(row))
            {
                out[own.max(other) * count + own.min(other)] = sparse_dot(row, image);
            }
        }

        let SemidefiniteFactors { matrix, places, .. } = factors;
        if places.is_empty() {
            places.extend(
                (0..order).flat_map(|column| (column..order).map(move |row| (row, column))),
            );
        }
        packed::unpack(x, order, matrix);
        let weighted = |&(coordinate, value): &(usize, f64)| {
            let (row, column) = places[coordinate];
            (row, column, if row == column { FRAC_1_SQRT_2 * value } else { value })
        };
        for (last, column) in
            out.chunks_mut(count.max(1)).enumerate().filter(|(last, _)| !is_dense(&rows[*last]))
        {
            for (entry, row) in
                column.iter_mut().zip(&rows[..=last]).filter(|(_, row)| !is_dense(row))
            {
                *entry = 0.0;
                for (p, q, left) in rows[last].iter().map(weighted) {
                    let (first, second) = (&matrix[p * order..], &matrix[q * order..]);
                    let terms = row
                        .iter()
                        .map(weighted)
                        .map(|(r, s, right)| right * (first[r] * second[s] + first[s] * second[r]));
                    *entry += left * terms.sum::<f64>();
                }
            }
        }
    }
}
