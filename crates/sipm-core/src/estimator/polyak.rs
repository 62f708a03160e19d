use sipm_linalg::vector;

use super::Estimator;
use crate::Oracle;

/// Polyak momentum (equation 22): `m̄ ← (1 − γ)·m̄ + γ·G(x)`.
#[derive(Debug, Clone, Default)]
pub struct Polyak {
    gradient: Vec<f64>,
}

impl Estimator for Polyak {
    fn update(&mut self, oracle: &mut Oracle<'_>, x: &[f64], momentum: f64, estimate: &mut [f64]) {
        self.gradient.resize(x.len(), 0.0);
        oracle.gradient(x, &mut self.gradient);
        vector::blend(estimate, momentum, &self.gradient);
    }
}
