use sipm_core::{Batch, Curvature, Objective};

use super::Regression;
use crate::Loss;
use crate::kernel::{self, Accumulator, RowHessian};

/// The objective on points that begin with `(w, v)` and end with a multiple of θ and the intercept.
pub(super) struct RegressionObjective<'a> {
    regression: &'a Regression,
    spread_index: usize,
    spread_price: f64,
    sums: [Accumulator; 2],
    /// Weights or a gradient in terms of the features, where the rows are not rotated.
    unturned: Vec<f64>,
}

impl<'a> RegressionObjective<'a> {
    pub(super) fn new(regression: &'a Regression, spread_index: usize, spread_price: f64) -> Self {
        let sums = [(); 2].map(|()| Accumulator::new(regression.samples.features()));
        let unturned = vec![0.0; regression.samples.features()];
        Self { regression, spread_index, spread_price, sums, unturned }
    }

    /// The mean loss at the first point, and its gradient at each.
    pub(super) fn pass<const N: usize>(
        &mut self,
        loss: Loss,
        points: [&[f64]; N],
        batch: Batch<'_>,
        gradients: [&mut [f64]; N],
    ) -> f64 {
        let Regression { samples, basis, is_rotated, .. } = self.regression;
        let (features, scale) = (samples.features(), 1.0 / batch.len() as f64);
        let intercept_index = self.spread_index + 1;
        for (sums, x) in self.sums.iter_mut().zip(points) {
            if !is_rotated {
                basis.write_features(x, &mut self.unturned);
            }
            let weights = if *is_rotated { &x[..features] } else { &self.unturned };
            sums.reset(weights, x.get(intercept_index).copied().unwrap_or(0.0));
        }
        kernel::accumulate(samples, loss, batch, &mut self.sums[..N]);
        for (sums, gradient) in self.sums.iter().zip(gradients) {
            if *is_rotated {
                sums.write_gradient(scale, gradient);
            } else {
                sums.write_gradient(scale, &mut self.unturned);
                basis.write_coordinates(&self.unturned, gradient);
            }
            gradient[features..].fill(0.0);
            if let Some(entry) = gradient.get_mut(intercept_index) {
                *entry = scale * sums.slope();
            }
        }
        scale * self.sums[0].loss()
    }
}

impl Objective for RegressionObjective<'_> {
    fn dimension(&self) -> usize {
        self.spread_index + 1 + usize::from(self.regression.settings.intercept)
    }

    fn sample_count(&self) -> Option<usize> {
        Some(self.regression.samples.rows())
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        self.pass(self.regression.settings.loss, [x], batch, [gradient])
    }

    fn sampled_pair(&mut self, points: [&[f64]; 2], batch: Batch<'_>, gradients: [&mut [f64]; 2]) {
        self.pass(self.regression.settings.loss, points, batch, gradients);
    }

    fn sampled_curvature(&mut self, x: &[f64], batch: Batch<'_>) -> Curvature {
        let Regression { samples, settings, variances, basis, is_rotated } = self.regression;
        let features = samples.features();
        let intercept = settings.intercept.then_some(self.spread_index + 1);
        if features > RowHessian::MAX_FEATURES {
            // Where residuals do not depend on the features, the Hessian is a multiple of Σ.
            let variances = variances.clone();
            return Curvature::Approximate(Box::new(move |v, sum| {
                (0..features).for_each(|index| sum[index] += variances[index] * v[index]);
                intercept.into_iter().for_each(|index| sum[index] += v[index]);
            }));
        }
        let scale = 1.0 / batch.len() as f64;
        let mut model = x.to_vec();
        if !is_rotated {
            basis.write_features(x, &mut model);
        }
        let mut hessian =
            RowHessian::new(samples, settings.loss, batch, scale, &model, (0, intercept));
        if !is_rotated {
            hessian.change_basis(|features, out| basis.write_coordinates(features, out));
        }
        RowHessian::curvature(vec![hessian])
    }

    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }

    fn deterministic(&mut self, x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let norm_index = self.regression.samples.features();
        let norm_price = self.regression.settings.lambda2;
        if let Some(gradient) = gradient {
            gradient[norm_index] += norm_price;
            gradient[self.spread_index] += self.spread_price;
        }
        norm_price * x[norm_index] + self.spread_price * x[self.spread_index]
    }
}
