use sipm_core::{Batch, Curvature, Objective};

use super::Regression;
use crate::kernel::{self, Accumulator, RowHessian};

/// The objective on points that begin with `(w, v)` and end with a multiple of θ and the intercept.
pub(super) struct RegressionObjective<'a> {
    regression: &'a Regression,
    spread_index: usize,
    spread_price: f64,
    sums: [Accumulator; 2],
}

impl<'a> RegressionObjective<'a> {
    pub(super) fn new(regression: &'a Regression, spread_index: usize, spread_price: f64) -> Self {
        let sums = [(); 2].map(|()| Accumulator::new(regression.samples.features()));
        Self { regression, spread_index, spread_price, sums }
    }

    fn pass<const N: usize>(
        &mut self,
        points: [&[f64]; N],
        batch: Batch<'_>,
        gradients: [&mut [f64]; N],
    ) -> f64 {
        let Regression { samples, settings, .. } = self.regression;
        let (features, scale) = (samples.features(), 1.0 / batch.len() as f64);
        let intercept_index = self.spread_index + 1;
        for (sums, x) in self.sums.iter_mut().zip(points) {
            sums.reset(&x[..features], x.get(intercept_index).copied().unwrap_or(0.0));
        }
        kernel::accumulate(samples, settings.loss, batch, &mut self.sums[..N]);
        for (sums, gradient) in self.sums.iter().zip(gradients) {
            sums.write_gradient(scale, gradient);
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
        self.pass([x], batch, [gradient])
    }

    fn sampled_pair(&mut self, points: [&[f64]; 2], batch: Batch<'_>, gradients: [&mut [f64]; 2]) {
        self.pass(points, batch, gradients);
    }

    fn sampled_curvature(&mut self, x: &[f64], batch: Batch<'_>) -> Curvature {
        let Regression { samples, settings, covariance } = self.regression;
        let features = samples.features();
        let intercept = settings.intercept.then_some(self.spread_index + 1);
        if features > RowHessian::MAX_FEATURES {
            // Where residuals do not depend on the features, the Hessian is a multiple of Σ.
            let variances = covariance.values.clone();
            return Curvature::Approximate(Box::new(move |v, sum| {
                (0..features).for_each(|index| sum[index] += variances[index] * v[index]);
                intercept.into_iter().for_each(|index| sum[index] += v[index]);
            }));
        }
        let scale = 1.0 / batch.len() as f64;
        let hessian = RowHessian::new(samples, settings.loss, batch, scale, x, (0, intercept));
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
