use super::{Cone, Structure};

/// The orthant `x ≥ 0`, with the barrier `−Σ ln xᵢ`.
#[derive(Debug, Clone)]
pub struct Nonnegative(usize);

impl Nonnegative {
    /// The orthant of `dimension` coordinates.
    pub fn new(dimension: usize) -> Self {
        Self(dimension)
    }
}

impl Cone for Nonnegative {
    type Factors = ();

    fn dimension(&self) -> usize {
        self.0
    }

    fn barrier_parameter(&self) -> f64 {
        self.0 as f64
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(1.0);
    }

    fn factor(&self, x: &[f64], _: &mut ()) -> Option<f64> {
        x.iter().map(|&entry| (entry > 0.0).then(|| -entry.ln())).sum()
    }

    fn add_gradient(&self, x: &[f64], _: &mut (), weight: f64, sum: &mut [f64]) {
        for (sum, entry) in sum.iter_mut().zip(x) {
            *sum -= weight / entry;
        }
    }

    fn hessian_product(&self, x: &[f64], _: &mut (), v: &[f64], out: &mut [f64]) {
        for ((out, entry), v) in out.iter_mut().zip(x).zip(v) {
            *out = v / (entry * entry);
        }
    }

    fn inverse_hessian_product(&self, x: &[f64], _: &mut (), v: &[f64], out: &mut [f64]) {
        for ((out, entry), v) in out.iter_mut().zip(x).zip(v) {
            *out = v * entry * entry;
        }
    }

    fn structure(&self) -> Structure {
        Structure::Diagonal
    }
}
