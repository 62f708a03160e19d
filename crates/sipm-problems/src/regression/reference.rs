use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::Batch;
use sipm_linalg::vector;

use super::{Regression, RegressionObjective};
use crate::{Loss, bfgs};

const RANDOM_STARTS: usize = 4;

/// At an optimum `v = ‖w‖` and `θ = √(wᵀΣw/η)`, which leaves a problem in `w` alone. This is its
/// best value from the least-squares fit, from random starts, and at the kink `w = 0`.
pub(super) fn optimum(regression: &Regression) -> f64 {
    let (features, loss) = (regression.samples.features(), regression.settings.loss);
    let mut point = vec![0.0; features + 1];
    let mut gradient = point.clone();
    let mut best = bfgs::minimise(&mut [0.0], |intercept, slope| {
        point[features] = intercept[0];
        let value = eliminated(regression, loss, &point, &mut gradient);
        slope[0] = gradient[features];
        value
    });
    let minimise = |point: &mut [f64], loss| {
        bfgs::minimise(point, |point, gradient| eliminated(regression, loss, point, gradient))
    };
    minimise(&mut point, Loss::Squared);
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let spread = 1.0 / (features.max(1) as f64).sqrt();
    for _ in 0..=RANDOM_STARTS {
        best = best.min(minimise(&mut point, loss));
        point.fill_with(|| spread * random.random_range(-1.0..1.0));
    }
    best
}

/// The objective at the weights and then the intercept, which is ignored if the problem has none.
fn eliminated(regression: &Regression, loss: Loss, point: &[f64], gradient: &mut [f64]) -> f64 {
    let Regression { samples, settings, .. } = regression;
    let (features, all) = (samples.features(), Batch::first(samples.rows()));
    let weights = &point[..features];
    let mut x = [weights, &[0.0; 2]].concat();
    x.extend(settings.intercept.then_some(point[features]));
    let mut slopes = x.clone();
    let mut value = RegressionObjective::new(regression, features + 1, 0.0).pass(
        loss,
        [&x],
        all,
        [&mut slopes],
    );
    gradient[..features].copy_from_slice(&slopes[..features]);
    gradient[features] = slopes.get(features + 2).copied().unwrap_or(0.0);

    let variances = regression.variances().iter();
    let stretched: Vec<_> = variances.zip(weights).map(|(s, w)| s * w / settings.eta).collect();
    for (price, half_gradient) in [(settings.lambda1, &stretched[..]), (settings.lambda2, weights)]
    {
        let bound = vector::dot(half_gradient, weights).sqrt();
        value += price * bound;
        if bound > 0.0 {
            vector::add_scaled(gradient, price / bound, half_gradient);
        }
    }
    value
}
