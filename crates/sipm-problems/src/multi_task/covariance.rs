use sipm_core::Error;
use sipm_linalg::{Dense, Eigen, packed, vector, view, view_mut};

use super::MultiTask;

/// The Σ that minimises `tr(P(Σ)·(WWᵀ + smoothing·I))`, in the eigenbasis of `WWᵀ`.
pub(super) struct BestCovariance {
    /// Its `values` are Σ's.
    pub(super) spectrum: Eigen,
    /// The rows of W in that basis.
    pub(super) rotated_weights: Vec<f64>,
    /// The minimum.
    pub(super) penalty: f64,
}

impl MultiTask {
    /// Sets Σ in `x` to the best one for its W: `(WWᵀ + smoothing·I)^½` over its trace, if `P` has
    /// no shift. The smoothing keeps Σ positive definite.
    pub fn set_best_covariance(&self, x: &mut [f64], smoothing: f64) -> Result<(), Error> {
        self.check_point(x)?;
        Error::require(smoothing > 0.0, "smoothing", smoothing, "above 0")?;
        let order = self.tasks.len();
        let best = self.best_covariance(x, smoothing).ok_or(Error::Factorisation("WWᵀ"))?;
        let mut matrix = vec![0.0; order * order];
        for (&value, axis) in best.spectrum.values.iter().zip(best.spectrum.vectors.chunks(order)) {
            for (column, entry) in matrix.chunks_mut(order).zip(axis) {
                vector::add_scaled(column, value * entry, axis);
            }
        }
        packed::pack(&matrix, order, &mut x[self.covariance_coordinates()]);
        Ok(())
    }

    pub(super) fn best_covariance(&self, x: &[f64], smoothing: f64) -> Option<BestCovariance> {
        let (order, features, shift) = (self.tasks.len(), self.features(), self.settings.shift);
        let weights = view(&x[..order * features], features, order);
        let (mut dense, mut gram, mut spectrum) =
            (Dense::default(), vec![0.0; order * order], Eigen::default());
        dense.lower_product(&mut gram, weights.transpose(), weights);
        dense.eigen(&gram, order, &mut spectrum)?;
        let mut rotated_weights = vec![0.0; order * features];
        let axes = view(&spectrum.vectors, order, order);
        dense.product(view_mut(&mut rotated_weights, features, order), weights, axes);
        // Norms of rows, unlike roots of eigenvalues, keep the small singular values accurate.
        let rows = (0..order).map(|axis| &rotated_weights[axis * features..][..features]);
        let singular: Vec<_> = rows.map(|row| (vector::dot(row, row) + smoothing).sqrt()).collect();

        // Water filling: the eigenvalues are max(level·singular − shift, 0), and sum to 1.
        let level_from = |first: usize| {
            (1.0 + shift * (order - first) as f64) / singular[first..].iter().sum::<f64>()
        };
        let level = (0..order).map(level_from).fold(f64::INFINITY, f64::min);
        spectrum.values = singular.iter().map(|value| (level * value - shift).max(0.0)).collect();
        let terms = singular.iter().zip(&spectrum.values).map(|(s, value)| s * s / (value + shift));
        Some(BestCovariance { penalty: terms.sum(), spectrum, rotated_weights })
    }
}
