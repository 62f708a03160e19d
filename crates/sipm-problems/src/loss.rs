/// A penalty `φ(t)` on a row's residual `t = wᵀa − b`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// The paper's `t²/(1 + t²)`: bounded, so outliers hardly count, and not convex.
    #[default]
    GemanMcClure,
    /// `t²` up to `|t| = 1`, then `2|t| − 1`.
    Huber,
    /// `t²`.
    Squared,
    /// `ln(1 + eᵗ)`. [`LinearLoss`](crate::LinearLoss) applies it to labelled rows, with `t` the
    /// score of the wrong label.
    Logistic,
}

impl Loss {
    /// `φ(t)` and `φ′(t)`.
    #[inline(always)]
    pub fn value_and_slope(self, residual: f64) -> (f64, f64) {
        match self {
            Self::GemanMcClure => {
                let damping = 1.0 / (1.0 + residual * residual);
                let damped = residual * damping;
                (residual * damped, 2.0 * damped * damping)
            }
            Self::Huber => {
                let clipped = residual.clamp(-1.0, 1.0);
                (clipped * (2.0 * residual - clipped), 2.0 * clipped)
            }
            Self::Squared => (residual * residual, 2.0 * residual),
            Self::Logistic => {
                let odds = (-residual.abs()).exp();
                let numerator = if residual > 0.0 { 1.0 } else { odds };
                (residual.max(0.0) + odds.ln_1p(), numerator / (1.0 + odds))
            }
        }
    }

    /// `φ″(t)`, and `φ′(t)/t`, the curvature of a parabola that touches φ at `t` and lies above it.
    /// The logistic loss has its own parabola, for badly predicted rows only: on the others, that
    /// would be far too stiff.
    pub(crate) fn curvatures(self, residual: f64) -> (f64, f64) {
        match self {
            Self::GemanMcClure => {
                let damping = 1.0 / (1.0 + residual * residual);
                let safe = 2.0 * damping * damping;
                (safe * (4.0 * damping - 3.0), safe)
            }
            Self::Huber if residual.abs() > 1.0 => (0.0, 2.0 / residual.abs()),
            Self::Huber | Self::Squared => (2.0, 2.0),
            Self::Logistic => {
                let odds = (-residual.abs()).exp();
                let exact = odds / (1.0 + odds).powi(2);
                let safe = (1.0 - odds) / (2.0 * residual * (1.0 + odds));
                (exact, if residual > 1.0 { safe } else { exact })
            }
        }
    }
}
