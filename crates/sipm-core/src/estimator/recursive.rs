use super::Estimator;
use crate::Oracle;

/// Recursive momentum (equation 38): `m̄ ← G(x) + (1 − γ)·(m̄ − G(x_previous))`, with both
/// gradients on the same batch.
#[derive(Debug, Clone, Default)]
pub struct Recursive {
    previous_point: Vec<f64>,
    previous_gradient: Vec<f64>,
    /// The recursion reproduces a deterministic term exactly, so it runs on the sampled one alone.
    sampled_estimate: Vec<f64>,
}

impl Estimator for Recursive {
    fn update(&mut self, oracle: &mut Oracle<'_>, x: &[f64], momentum: f64, estimate: &mut [f64]) {
        if self.previous_point.is_empty() {
            self.previous_point = x.to_vec();
            self.previous_gradient = vec![0.0; x.len()];
            self.sampled_estimate = vec![0.0; x.len()];
        }
        oracle.sampled_pair([x, &self.previous_point], [estimate, &mut self.previous_gradient]);
        let memory = self.sampled_estimate.iter_mut().zip(&self.previous_gradient);
        for (estimate, (sampled, previous)) in estimate.iter_mut().zip(memory) {
            *estimate += (1.0 - momentum) * (*sampled - previous);
            *sampled = *estimate;
        }
        oracle.deterministic(x, Some(estimate));
        self.previous_point.copy_from_slice(x);
    }
}
