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
        }
    }

    /// `φ″(t)`, and `φ′(t)/t`, the curvature of a parabola that touches φ at `t` and lies above it.
    pub(crate) fn curvatures(self, residual: f64) -> (f64, f64) {
        match self {
            Self::GemanMcClure => {
                let damping = 1.0 / (1.0 + residual * residual);
                let safe = 2.0 * damping * damping;
                (safe * (4.0 * damping - 3.0), safe)
            }
            Self::Huber if residual.abs() > 1.0 => (0.0, 2.0 / residual.abs()),
            Self::Huber | Self::Squared => (2.0, 2.0),
        }
    }
}
