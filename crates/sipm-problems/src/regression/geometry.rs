//! The barrier `−ln(v² − ‖w‖²) − ln(ηθ² − wᵀΣw)` on `(w, v, θ)`, with Σ diagonal.
//!
//! With `a` and `b` the two logarithms' arguments, eliminating v and θ from the Hessian leaves
//! `D = 2I/a + 2Σ/b` less a rank-two term in `w` and `Σw`. Woodbury's formula inverts that in
//! `O(d)`. Because `Dw = 2w/a + 2Σw/b`, its 2 × 2 matrix has the closed form
//!
//! ```text
//! ⎡ a²/4 + ca/b       −c      ⎤
//! ⎣     −c        b²/4 + cb/a ⎦      with  c = wᵀΣD⁻¹w,
//! ```
//!
//! whose inverse holds no difference, and so stays accurate next to the boundary.

use std::ops::Range;

use sipm_core::{Geometry, LocalGeometry};
use sipm_linalg::vector::{self, dot};

use super::Regression;

pub(super) struct RegressionGeometry<'a> {
    variances: &'a [f64],
    eta: f64,
    dimension: usize,
    free_scale: f64,
    weights: Vec<f64>,
    /// Σw.
    stretched: Vec<f64>,
    /// D⁻¹.
    diagonal: Vec<f64>,
    norm: Bound,
    spread: Bound,
}

/// One of the two cones, `scale·bound² ≥ square`, at a point.
#[derive(Clone, Copy, Default)]
struct Bound {
    bound: f64,
    scale: f64,
    /// `scale·bound² − square`.
    slack: f64,
    /// `1 / (scale·bound² + square)`.
    inverse_sum: f64,
}

impl Bound {
    fn new(bound: f64, scale: f64, square: f64) -> Option<Self> {
        let slack = scale * bound * bound - square;
        let inverse_sum = 1.0 / (slack + 2.0 * square);
        (bound > 0.0 && slack > 0.0).then_some(Self { bound, scale, slack, inverse_sum })
    }

    /// The derivative of the barrier by the bound.
    fn slope(self) -> f64 {
        -2.0 * self.scale * self.bound / self.slack
    }

    /// One over the second derivative of the barrier by the bound.
    fn compliance(self) -> f64 {
        self.slack * self.slack * self.inverse_sum / (2.0 * self.scale)
    }

    /// How far the bound follows a step in `w`, per unit of that step's product with `w` or `Σw`.
    fn coupling(self) -> f64 {
        2.0 * self.bound * self.inverse_sum
    }
}

impl<'a> RegressionGeometry<'a> {
    pub(super) fn new(regression: &'a Regression) -> Self {
        let zeros = vec![0.0; regression.variances().len()];
        Self {
            variances: regression.variances(),
            eta: regression.settings.eta,
            dimension: regression.dimension(),
            free_scale: 1.0,
            weights: zeros.clone(),
            stretched: zeros.clone(),
            diagonal: zeros,
            norm: Bound::default(),
            spread: Bound::default(),
        }
    }

    fn move_to(&mut self, x: &[f64]) -> Option<()> {
        let (weights, bounds) = x.split_at(self.variances.len());
        self.weights.copy_from_slice(weights);
        for ((stretched, weight), variance) in
            self.stretched.iter_mut().zip(weights).zip(self.variances)
        {
            *stretched = weight * variance;
        }
        self.norm = Bound::new(bounds[0], 1.0, dot(weights, weights))?;
        self.spread = Bound::new(bounds[1], self.eta, dot(weights, &self.stretched))?;
        Some(())
    }
}

impl Geometry for RegressionGeometry<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn barrier_parameter(&self) -> f64 {
        4.0
    }

    fn barrier(&mut self, x: &[f64]) -> Option<f64> {
        self.move_to(x)?;
        Some(-self.norm.slack.ln() - self.spread.slack.ln())
    }

    fn at(&mut self, x: &[f64], free_scale: f64) -> Option<&mut dyn LocalGeometry> {
        self.move_to(x)?;
        self.free_scale = free_scale;
        let (a, b) = (self.norm.slack, self.spread.slack);
        for (entry, variance) in self.diagonal.iter_mut().zip(self.variances) {
            *entry = 0.5 * a * b / (b + a * variance);
        }
        Some(self)
    }

    fn free_coordinates(&self) -> Vec<Range<usize>> {
        std::iter::once(self.variances.len() + 2..self.dimension).collect()
    }
}

impl LocalGeometry for RegressionGeometry<'_> {
    fn direction(
        &mut self,
        gradient: &[f64],
        barrier_weight: f64,
        direction: &mut [f64],
        _: Option<&mut [f64]>,
    ) -> f64 {
        let (features, norm, spread) = (self.weights.len(), self.norm, self.spread);
        let (weights, stretched) = (&self.weights[..features], &self.stretched[..features]);
        let (diagonal, (a, b)) = (&self.diagonal[..features], (norm.slack, spread.slack));
        let (step, last) = direction.split_at_mut(features);
        let by_norm = gradient[features] + barrier_weight * norm.slope();
        let by_spread = gradient[features + 1] + barrier_weight * spread.slope();

        // The right-hand side for w once v and θ are eliminated, and its image under D⁻¹.
        let along_weights = 2.0 * barrier_weight / a + norm.coupling() * by_norm;
        let along_stretched = 2.0 * barrier_weight / b + spread.coupling() * by_spread;
        let [mut square, mut first, mut second, mut c] = [0.0; 4];
        for i in 0..features {
            let side = gradient[i] + along_weights * weights[i] + along_stretched * stretched[i];
            step[i] = diagonal[i] * side;
            square += step[i] * side;
            first += step[i] * weights[i];
            second += step[i] * stretched[i];
            c += diagonal[i] * weights[i] * stretched[i];
        }

        let inverse_determinant = 16.0 / (a * b * (a * b + 8.0 * c));
        let shared = c * (first / a + second / b);
        let first_factor = b * (0.25 * b * first + shared) * inverse_determinant;
        let second_factor = a * (0.25 * a * second + shared) * inverse_determinant;
        for i in 0..features {
            step[i] += diagonal[i] * (first_factor * weights[i] + second_factor * stretched[i]);
        }
        last[0] = norm.compliance() * by_norm + norm.coupling() * dot(weights, step);
        last[1] = spread.compliance() * by_spread + spread.coupling() * dot(stretched, step);
        square += first_factor * first + second_factor * second;
        square +=
            norm.compliance() * by_norm * by_norm + spread.compliance() * by_spread * by_spread;
        for (step, slope) in last[2..].iter_mut().zip(&gradient[features + 2..]) {
            *step = self.free_scale * slope;
            square += *step * slope;
        }
        vector::root(square)
    }

    fn add_barrier_gradient(&mut self, weight: f64, sum: &mut [f64]) {
        let (by_weights, by_bounds) = sum.split_at_mut(self.weights.len());
        vector::add_scaled(by_weights, 2.0 * weight / self.norm.slack, &self.weights);
        vector::add_scaled(by_weights, 2.0 * weight / self.spread.slack, &self.stretched);
        by_bounds[0] += weight * self.norm.slope();
        by_bounds[1] += weight * self.spread.slope();
    }
}
