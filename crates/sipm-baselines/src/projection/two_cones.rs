use sipm_linalg::vector;

use super::root::falling_root;

/// A multiplier is infinite where its cone's apex is the answer. These stand in for that, and α's
/// is the higher because α can grow in proportion to β.
const ALPHA_CEILING: f64 = 1e60;
const BETA_CEILING: f64 = 1e30;
/// A larger multiplier came from an apex, and says little about the next one.
const LARGEST_GUESS: f64 = 100.0;

/// The points `(w, v, θ)` with `‖w‖ ≤ v` and `‖w‖ₛ ≤ θ`, where `‖w‖ₛ² = Σ sᵢwᵢ²`.
///
/// The projection of `(a, b, c)` has `wᵢ = aᵢ/(1 + α + βsᵢ)`, with multipliers that are 0 or solve
/// `(1 − α)‖w‖ = b` and `(1 − β)‖w‖ₛ = c`. The first equation is monotone in α, and the second is
/// monotone in β once α follows the first, so two nested root searches find them.
#[derive(Debug, Clone)]
pub(crate) struct TwoCones {
    stretches: Vec<f64>,
    /// The last projection's α and β, from which the next one starts.
    multipliers: [f64; 2],
}

/// The two norms of `w` at some α and β, and `Σ sᵢⁿwᵢ²/(1 + α + βsᵢ)` for their derivatives.
#[derive(Default)]
struct Sums {
    norm: f64,
    spread: f64,
    moments: [f64; 3],
}

impl TwoCones {
    pub fn new(stretches: Vec<f64>) -> Self {
        Self { stretches, multipliers: [0.0; 2] }
    }

    pub fn project(&mut self, point: &mut [f64]) -> Option<()> {
        let (weights, [norm_bound, spread_bound]) = point.split_last_chunk_mut()?;
        let length = vector::norm(weights);
        let size = length + norm_bound.abs() + spread_bound.abs();
        if !size.is_finite() {
            return None;
        }
        let mut sums = Sums::default();
        if length <= (-*norm_bound).max(0.0) {
            weights.fill(0.0);
        } else {
            sums = self.find_multipliers(weights, [*norm_bound, *spread_bound], size);
            let [alpha, beta] = self.multipliers;
            for (weight, stretch) in weights.iter_mut().zip(&self.stretches) {
                *weight /= 1.0 + alpha + beta * stretch;
            }
        }
        *norm_bound = norm_bound.max(sums.norm);
        *spread_bound = spread_bound.max(sums.spread);
        Some(())
    }

    fn find_multipliers(&mut self, weights: &[f64], bounds: [f64; 2], size: f64) -> Sums {
        let usable = |guess: f64| if (0.0..LARGEST_GUESS).contains(&guess) { guess } else { 0.0 };
        let [mut alpha, mut last_beta] = self.multipliers.map(usable);
        let (mut sums, mut alpha_slope) = (Sums::default(), 0.0);
        let beta = falling_root(last_beta, BETA_CEILING, 1e-12 * size, |beta| {
            let (guess, mut slope) = (usable(alpha + alpha_slope * (beta - last_beta)), 0.0);
            alpha = falling_root(guess, ALPHA_CEILING, 1e-14 * size, |alpha| {
                sums = self.sums(weights, alpha, beta);
                slope = -sums.norm - (1.0 - alpha) * sums.moments[0] / sums.norm;
                ((1.0 - alpha) * sums.norm - bounds[0], slope)
            });
            let Sums { norm, spread, moments: [_, mixed, pure] } = sums;
            alpha_slope = if alpha > 0.0 { (1.0 - alpha) * mixed / (norm * slope) } else { 0.0 };
            last_beta = beta;
            let spread_slope = -(pure + mixed * alpha_slope) / spread;
            ((1.0 - beta) * spread - bounds[1], (1.0 - beta) * spread_slope - spread)
        });
        self.multipliers = [alpha, beta];
        sums
    }

    fn sums(&self, weights: &[f64], alpha: f64, beta: f64) -> Sums {
        let (mut square, mut stretched_square, mut moments) = (0.0, 0.0, [0.0; 3]);
        for (weight, stretch) in weights.iter().zip(&self.stretches) {
            let shrink = 1.0 / (1.0 + alpha + beta * stretch);
            let term = (weight * shrink).powi(2);
            square += term;
            stretched_square += stretch * term;
            moments[0] += term * shrink;
            moments[1] += stretch * term * shrink;
            moments[2] += stretch * stretch * term * shrink;
        }
        Sums { norm: square.sqrt(), spread: stretched_square.sqrt(), moments }
    }
}
