//! The part of the [criterion](super::likelihood) that one thread works out for some of the tasks.

use sipm_linalg::{Dense, MatRef, vector, view, view_mut};

use super::Covariance;
use super::root::{add_outer_product, diagonal, log_determinant};

/// Some tasks' `[Z F z]`, stacked and stored column after column.
pub(super) struct Share {
    ends: Vec<usize>,
    plain: Vec<f64>,
    /// The same, times the inverse of the Cholesky factor of each `V`.
    white: Vec<f64>,
}

impl Share {
    /// Task `t` ends before row `ends[t]`.
    pub fn new(ends: Vec<usize>, plain: Vec<f64>) -> Self {
        Self { ends, white: Vec::new(), plain }
    }

    fn ranges(&self) -> impl Iterator<Item = (usize, usize)> + use<'_> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(&first, &end)| (first, end - first))
    }

    fn count(&self) -> usize {
        self.ends[self.ends.len() - 1]
    }

    /// Returns `Σ ln|V|`, and the Cholesky factor of the products of `[F z]`.
    pub fn whiten(
        &mut self,
        covariance: &Covariance,
        factor: &[f64],
        size: usize,
    ) -> (f64, Vec<f64>) {
        let (count, order, dense) = (self.count(), covariance.order(), Dense::default());
        let mut spread = self.plain[..count * order].to_vec();
        if covariance.is_diagonal() {
            spread
                .chunks_mut(count.max(1))
                .zip(factor)
                .for_each(|(column, &by)| vector::scale(column, by));
        } else {
            let columns = view(&self.plain[..count * order], count, order);
            dense.product(
                view_mut(&mut spread, count, order),
                columns,
                view(factor, order, order).transpose(),
            );
        }
        let (mut white, mut logarithm) = (std::mem::take(&mut self.white), 0.0);
        white.clone_from(&self.plain);
        for (first, rows) in self.ranges().filter(|range| range.1 > 0) {
            let mut root = diagonal(rows, 1.0);
            for column in spread.chunks_mut(count) {
                add_outer_product(&mut root, &mut column[first..][..rows]);
            }
            logarithm += log_determinant(&root, rows);
            let own = view_mut(&mut white, count, order + size + 1).subrows_mut(first, rows);
            dense.solve_lower(&root, own);
        }
        let (mut root, mut row) = (diagonal(size + 1, 0.0), Vec::new());
        for at in 0..count {
            row.clear();
            row.extend(white[count * order + at..].iter().step_by(count));
            add_outer_product(&mut root, &mut row);
        }
        self.white = white;
        (logarithm, root)
    }

    /// Returns the squared residuals, the pulls, and the gradient of the determinants in `G`.
    pub fn pull(
        &self,
        covariance: &Covariance,
        beta: &[f64],
        inverse_root: &[f64],
    ) -> (f64, Vec<f64>, Vec<f64>) {
        let (count, order, size, dense) =
            (self.count(), covariance.order(), beta.len(), Dense::default());
        let (random, rest) = self.white.split_at(count * order);
        let (fixed, targets) = rest.split_at(count * size);
        // The common model's columns made orthonormal, and then the residuals.
        let mut right = vec![0.0; count * size];
        let whitening = view(inverse_root, size, size).transpose();
        dense.product(view_mut(&mut right, count, size), view(fixed, count, size), whitening);
        let mut residuals = targets.to_vec();
        fixed
            .chunks(count.max(1))
            .zip(beta)
            .for_each(|(column, by)| vector::add_scaled(&mut residuals, -by, column));
        right.extend_from_slice(&residuals);

        let (random, right) =
            (view(random, count, order).transpose(), view(&right, count, size + 1));
        let mut information =
            vec![0.0; if covariance.is_diagonal() { order } else { order * order }];
        add_products(&mut information, 1.0, random);
        let (mut pulls, mut crossed) = (Vec::new(), vec![0.0; order * (size + 1)]);
        for (first, rows) in self.ranges() {
            let out = view_mut(&mut crossed, order, size + 1);
            dense.product(out, random.subcols(first, rows), right.subrows(first, rows));
            add_products(&mut information, -1.0, view(&crossed[..order * size], order, size));
            pulls.extend_from_slice(&crossed[order * size..]);
        }
        (vector::dot(&residuals, &residuals), pulls, information)
    }
}

/// Adds a multiple of `AAᵀ` to a lower triangle, or to a diagonal.
pub(super) fn add_products(sum: &mut [f64], factor: f64, matrix: MatRef<'_, f64>) {
    if sum.len() > matrix.nrows() {
        return Dense::default().add_lower_product(sum, factor, matrix, matrix.transpose());
    }
    for (sum, row) in sum.iter_mut().zip(matrix.row_iter()) {
        *sum += factor * row.iter().map(|it| it * it).sum::<f64>();
    }
}
