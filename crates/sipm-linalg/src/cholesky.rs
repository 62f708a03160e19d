use faer::{MatMut, MatRef};

use crate::backend::{Backend, Shape};
use crate::{Dense, Symmetric, columns, least_eigenvalue, mirror_lower, packed, view, view_mut};

/// A positive definite matrix as `LLᵀ`, with what a log-determinant barrier needs of it.
#[derive(Debug, Clone, Default)]
pub struct Cholesky {
    order: usize,
    /// L, with zeros above the diagonal.
    lower: Vec<f64>,
    work: Vec<f64>,
    dense: Dense,
}

impl Cholesky {
    /// Factors a packed matrix plus `shift·I`. Returns its log-determinant, or `None` unless it is
    /// positive definite.
    pub fn factor(&mut self, matrix: &[f64], order: usize, shift: f64) -> Option<f64> {
        self.order = order;
        self.lower.resize(order * order, 0.0);
        self.work.resize(order * order, 0.0);
        packed::unpack_lower(matrix, order, &mut self.lower);
        self.lower.iter_mut().step_by(order + 1).for_each(|entry| *entry += shift);
        self.dense.cholesky(&mut self.lower, order)?;
        (1..order).for_each(|column| self.lower[column * order..][..column].fill(0.0));
        let half: f64 = self.lower.iter().step_by(order + 1).map(|pivot| pivot.ln()).sum();
        half.is_finite().then_some(2.0 * half)
    }

    /// `L`.
    pub fn lower(&self) -> MatRef<'_, f64> {
        view(&self.lower, self.order, self.order)
    }

    /// Replaces `sides` by `L⁻ᵀ·sides`.
    pub fn solve_transposed_factor(&self, sides: MatMut<'_, f64>) {
        self.lower().transpose().solve_upper_triangular_in_place(sides);
    }

    /// The least eigenvalue of `L⁻¹·change·L⁻ᵀ`, as [`least_eigenvalue`] finds it. The matrix stays
    /// positive definite along `change` while 1 plus the step times this is positive.
    pub fn least_rate(&self, change: &Symmetric, ceiling: f64) -> f64 {
        let mut solved = vec![0.0; self.order];
        least_eigenvalue(self.order, ceiling, &mut |v, out| {
            solved.iter_mut().zip(v).for_each(|(solved, v)| *solved = -v);
            columns::backward::<false>(&mut solved, &self.lower, self.order);
            out.fill(0.0);
            change.subtract_product(&solved, out);
            columns::forward::<false>(out, &self.lower, self.order);
        })
    }

    /// Replaces `sides` by the inverse times `sides`.
    pub fn solve(&self, sides: MatMut<'_, f64>) {
        Backend::cholesky_solve(&self.lower, sides);
    }

    /// Replaces `V` by `L⁻ᵀ(L⁻¹VL⁻ᵀ)L⁻¹`. Two whole solves would square the rounding error's
    /// growth next to a singular matrix.
    pub fn solve_both_sides(&self, mut matrix: MatMut<'_, f64>) {
        let lower = view(&self.lower, self.order, self.order);
        lower.solve_lower_triangular_in_place(matrix.as_mut());
        lower.solve_lower_triangular_in_place(matrix.as_mut().transpose_mut());
        lower.transpose().solve_upper_triangular_in_place(matrix.as_mut());
        lower.transpose().solve_upper_triangular_in_place(matrix.as_mut().transpose_mut());
        // The errors are harmless only together with their mirror images.
        for column in 0..self.order {
            for row in column + 1..self.order {
                let mean = matrix[(row, column)].midpoint(matrix[(column, row)]);
                (matrix[(row, column)], matrix[(column, row)]) = (mean, mean);
            }
        }
    }

    /// Adds `factor` times the packed inverse to `sum`.
    pub fn add_inverse(&mut self, factor: f64, sum: &mut [f64]) {
        self.dense.0.cholesky_inverse(&self.lower, self.order, &mut self.work);
        packed::add_packed(&self.work, self.order, factor, sum);
    }

    /// Writes the whole of `LᵀL`, the identity in local coordinates.
    pub fn local_identity(&self, out: &mut [f64]) {
        let (order, lower) = (self.order, view(&self.lower, self.order, self.order));
        let target = (view_mut(out, order, order), Shape::Lower);
        Backend::multiply(
            target,
            false,
            1.0,
            (lower.transpose(), Shape::Upper),
            (lower, Shape::Lower),
        );
        mirror_lower(out, order);
    }

    /// Replaces a whole symmetric `V` by `LᵀVL`, whose Frobenius norm is its dual local norm.
    pub fn localise(&mut self, matrix: &mut [f64]) {
        self.congruence(matrix, false);
    }

    /// Replaces a whole symmetric `V` by `LVLᵀ`.
    pub fn globalise(&mut self, matrix: &mut [f64]) {
        self.congruence(matrix, true);
    }

    fn congruence(&mut self, matrix: &mut [f64], transposes: bool) {
        let (order, lower) = (self.order, view(&self.lower, self.order, self.order));
        let (mut left, mut right) = ((lower.transpose(), Shape::Upper), (lower, Shape::Lower));
        if transposes {
            std::mem::swap(&mut left, &mut right);
        }
        let half = (view_mut(&mut self.work, order, order), Shape::Full);
        Backend::multiply(half, false, 1.0, (view(matrix, order, order), Shape::Full), right);
        let whole = (view_mut(matrix, order, order), Shape::Lower);
        Backend::multiply(whole, false, 1.0, left, (view(&self.work, order, order), Shape::Full));
        mirror_lower(matrix, order);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Eigen;
    use crate::vector::scattered;

    #[test]
    fn the_least_rate_is_the_least_eigenvalue_in_local_coordinates() {
        for (order, every) in [(1, 1), (5, 1), (29, 1), (90, 1), (90, 40)] {
            let (length, mut factors) = (packed::length(order), Cholesky::default());
            let mut draws = scattered(usize::MAX);
            let point = Vec::from_iter(draws.by_ref().take(length));
            factors.factor(&point, order, 1.0 + 2.0 * (order as f64).sqrt()).unwrap();
            let mut change = Vec::from_iter(draws.take(length));
            (0..length).filter(|at| at % every != 0).for_each(|at| change[at] = 0.0);
            change[0] = -1.0;

            let (mut whole, mut eigen) = (vec![0.0; order * order], Eigen::default());
            packed::unpack(&change, order, &mut whole);
            let mut local = view_mut(&mut whole, order, order);
            factors.lower().solve_lower_triangular_in_place(local.as_mut());
            factors.lower().solve_lower_triangular_in_place(local.transpose_mut());
            Dense::default().eigen(&whole, order, &mut eigen).unwrap();

            let mut held = Symmetric::default();
            held.load(&change, order);
            let (found, least) = (factors.least_rate(&held, -1e-6), eigen.values[0]);
            assert!((found / least - 1.0).abs() < 0.01, "{order}: {found} against {least}");
            assert_eq!(factors.least_rate(&held, 2.0 * least), 2.0 * least);
        }
    }
}
