use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use sipm_linalg::vector;

use super::{Cone, Structure};

/// The cone of `(u, s, t)` with `‖u‖² ≤ 2st` and `s, t ≥ 0`, with the barrier `−ln(2st − ‖u‖²)`.
#[derive(Debug, Clone)]
pub struct RotatedSecondOrder(usize);

impl RotatedSecondOrder {
    /// The cone whose `u` has `length` coordinates. Its dimension is two more.
    pub fn new(length: usize) -> Self {
        Self(length)
    }

    /// `‖u‖` and its bound `√(2st)`.
    fn norm_and_bound(&self, x: &[f64]) -> (f64, f64) {
        (vector::norm(&x[..self.0]), SQRT_2 * x[self.0].sqrt() * x[self.0 + 1].sqrt())
    }

    /// Applies the matrix `J` for which `xᵀJx = ‖u‖² − 2st`.
    fn reflect(&self, v: &mut [f64]) {
        (v[self.0], v[self.0 + 1]) = (-v[self.0 + 1], -v[self.0]);
    }
}

impl Cone for RotatedSecondOrder {
    /// `2st − ‖u‖²`.
    type Factors = f64;

    fn dimension(&self) -> usize {
        self.0.saturating_add(2)
    }

    fn barrier_parameter(&self) -> f64 {
        2.0
    }

    fn interior_point(&self, x: &mut [f64]) {
        x[..self.0].fill(0.0);
        x[self.0..].fill(1.0);
    }

    fn factor(&self, x: &[f64], slack: &mut f64) -> Option<f64> {
        let (norm, bound) = self.norm_and_bound(x);
        *slack = (bound - norm) * (bound + norm);
        (*slack > 0.0 && slack.is_finite()).then(|| -slack.ln())
    }

    fn add_gradient(&self, x: &[f64], slack: &mut f64, weight: f64, sum: &mut [f64]) {
        let (length, scale) = (self.0, 2.0 * weight / *slack);
        vector::add_scaled(&mut sum[..length], scale, &x[..length]);
        sum[length] -= scale * x[length + 1];
        sum[length + 1] -= scale * x[length];
    }

    fn hessian_product(&self, x: &[f64], slack: &mut f64, v: &[f64], out: &mut [f64]) {
        let scale = 2.0 / *slack;
        out.copy_from_slice(v);
        self.reflect(out);
        let along = scale * vector::dot(x, out);
        vector::write_sum(out, v, along, x);
        vector::scale(out, scale);
        self.reflect(out);
    }

    fn inverse_hessian_product(&self, x: &[f64], slack: &mut f64, v: &[f64], out: &mut [f64]) {
        out.copy_from_slice(v);
        self.reflect(out);
        vector::scale(out, *slack / 2.0);
        vector::add_scaled(out, vector::dot(x, v), x);
    }

    fn structure(&self) -> Structure {
        Structure::LowRank
    }

    /// The second-order cone's parts at the point with `s = t`, stretched back. A plain rotation
    /// would lose the smaller of `s` and `t`.
    fn inverse_hessian_parts(&self, x: &[f64], slack: &mut f64, parts: [&mut [f64]; 3]) {
        let ([diagonal, added, subtracted], length) = (parts, self.0);
        let (norm, bound) = self.norm_and_bound(x);
        let stretch = x[length].sqrt() / x[length + 1].sqrt();
        diagonal.fill(*slack / 2.0);
        diagonal[length] *= stretch * stretch;
        diagonal[length + 1] /= stretch * stretch;
        for (term, sign) in [(added, 1.0), (subtracted, -1.0)] {
            term.copy_from_slice(x);
            term[length] = sign * FRAC_1_SQRT_2 * norm * stretch;
            term[length + 1] = sign * FRAC_1_SQRT_2 * norm / stretch;
            let square = if norm > 0.0 { (bound + sign * norm) / (2.0 * norm) } else { 0.0 };
            vector::scale(term, square.sqrt());
        }
    }
}
