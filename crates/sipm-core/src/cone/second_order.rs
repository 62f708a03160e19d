use sipm_linalg::vector;

use super::{Cone, Structure};

/// The cone of `(u, t)` with `‖u‖ ≤ t`, with the barrier `−ln(t² − ‖u‖²)`. As in the paper, the
/// bound `t` comes last.
#[derive(Debug, Clone)]
pub struct SecondOrder(usize);

impl SecondOrder {
    /// The cone whose `u` has `length` coordinates. Its dimension is one more.
    pub fn new(length: usize) -> Self {
        Self(length)
    }
}

impl Cone for SecondOrder {
    /// `t² − ‖u‖²`.
    type Factors = f64;

    fn dimension(&self) -> usize {
        self.0.saturating_add(1)
    }

    fn barrier_parameter(&self) -> f64 {
        2.0
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(0.0);
        x[self.0] = std::f64::consts::SQRT_2;
    }

    fn factor(&self, x: &[f64], slack: &mut f64) -> Option<f64> {
        let (norm, bound) = (vector::norm(&x[..self.0]), x[self.0]);
        *slack = (bound - norm) * (bound + norm);
        (bound > norm && *slack > 0.0).then(|| -slack.ln())
    }

    fn add_gradient(&self, x: &[f64], slack: &mut f64, weight: f64, sum: &mut [f64]) {
        let (last, scale) = (self.0, 2.0 * weight / *slack);
        vector::add_scaled(&mut sum[..last], scale, &x[..last]);
        sum[last] -= scale * x[last];
    }

    fn hessian_product(&self, x: &[f64], slack: &mut f64, v: &[f64], out: &mut [f64]) {
        let (last, scale) = (self.0, 2.0 / *slack);
        let along = scale * (vector::dot(&x[..last], &v[..last]) - x[last] * v[last]);
        for ((out, x), v) in out.iter_mut().zip(x).zip(v) {
            *out = scale * (along * x + v);
        }
        out[last] = -out[last];
    }

    fn inverse_hessian_product(&self, x: &[f64], slack: &mut f64, v: &[f64], out: &mut [f64]) {
        let (last, along, half) = (self.0, vector::dot(x, v), *slack / 2.0);
        for ((out, x), v) in out.iter_mut().zip(x).zip(v) {
            *out = along * x + half * v;
        }
        out[last] = along * x[last] - half * v[last];
    }

    fn structure(&self) -> Structure {
        Structure::LowRank
    }

    /// The eigenvalues are `(t ± ‖u‖)²/2` along `(u, ±‖u‖)`, and half the slack elsewhere.
    fn inverse_hessian_parts(&self, x: &[f64], slack: &mut f64, parts: [&mut [f64]; 3]) {
        let ([diagonal, added, subtracted], last) = (parts, self.0);
        let norm = vector::norm(&x[..last]);
        diagonal.fill(*slack / 2.0);
        for (term, sign) in [(added, 1.0), (subtracted, -1.0)] {
            term.copy_from_slice(x);
            term[last] = sign * norm;
            vector::scale(
                term,
                if norm > 0.0 { ((x[last] + sign * norm) / (2.0 * norm)).sqrt() } else { 0.0 },
            );
        }
    }
}
