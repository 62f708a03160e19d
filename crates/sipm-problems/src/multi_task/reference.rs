use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::{Batch, Objective};
use sipm_linalg::vector;

use super::{MultiTask, MultiTaskObjective};
use crate::bfgs;

const RANDOM_STARTS: usize = 3;
const SMOOTHINGS: [f64; 8] = [1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 1e-17, 1e-22];

/// The best Σ turns the penalty into `λ‖W‖²_nuclear`, which leaves a problem in W alone. This is its
/// best value from zero and from random starts, with the norm's kinks smoothed less and less.
pub(super) fn optimum(problem: &MultiTask) -> f64 {
    let mut objective = MultiTaskObjective::new(problem);
    let (mut point, mut slopes) = (problem.start(), problem.start());
    let mut weights = vec![0.0; problem.covariance_coordinates().start];
    let all = Batch::first(problem.task_of_sample.len());
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let spread = 1.0 / (problem.features().max(1) as f64).sqrt();
    let mut best = f64::INFINITY;
    for _ in 0..=RANDOM_STARTS {
        for smoothing in SMOOTHINGS {
            best = best.min(bfgs::minimise(&mut weights, |weights, gradient| {
                point[..weights.len()].copy_from_slice(weights);
                let loss = objective.sampled(&point, all, &mut slopes);
                gradient.copy_from_slice(&slopes[..weights.len()]);
                loss + add_penalty(problem, weights, smoothing, gradient).unwrap_or(f64::INFINITY)
            }));
        }
        weights.fill_with(|| spread * random.random_range(-1.0..1.0));
    }
    best
}

fn add_penalty(
    problem: &MultiTask,
    weights: &[f64],
    smoothing: f64,
    gradient: &mut [f64],
) -> Option<f64> {
    let (order, features, settings) =
        (problem.tasks.len(), problem.features().max(1), problem.settings);
    let best = problem.best_covariance(weights, smoothing)?;
    let axes = best.spectrum.values.iter().zip(best.spectrum.vectors.chunks(order));
    for ((value, axis), row) in axes.zip(best.rotated_weights.chunks(features)) {
        for (slopes, entry) in gradient.chunks_mut(features).zip(axis) {
            vector::add_scaled(
                slopes,
                2.0 * settings.lambda * entry / (value + settings.shift),
                row,
            );
        }
    }
    Some(settings.lambda * best.penalty)
}
