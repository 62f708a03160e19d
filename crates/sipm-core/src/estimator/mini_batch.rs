use super::Estimator;
use crate::Oracle;

/// The mean gradient of the batch (equation 16). The schedule fixes or grows the batch.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct MiniBatch {}

impl Estimator for MiniBatch {
    fn update(&mut self, oracle: &mut Oracle<'_>, x: &[f64], _: f64, estimate: &mut [f64]) {
        oracle.gradient(x, estimate);
    }
}
