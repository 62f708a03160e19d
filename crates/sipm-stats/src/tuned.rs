//! A loss at the scale of the noise.

use sipm_core::Error;
use sipm_rows::Loss;

/// The widths, in deviations of Gaussian noise, at which each loss has 95% of the efficiency of least
/// squares.
const WIDTHS: [(Loss, f64); 4] = [
    (Loss::Bisquare, BISQUARE_WIDTH),
    (Loss::GemanMcClure, 3.787),
    (Loss::Huber, 1.345),
    (Loss::Squared, 1.0),
];
const BISQUARE_WIDTH: f64 = 4.685;

/// A loss of the residual over a width. Each is `t²` near 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuned {
    /// The loss.
    pub loss: Loss,
    /// What residuals are divided by.
    pub width: f64,
}

impl Tuned {
    /// A row counts as an outlier beyond this many scales, where the efficient bisquare turns flat.
    pub const OUTLYING: f64 = BISQUARE_WIDTH;

    /// The loss at 95% efficiency for noise of this scale.
    pub fn efficient(loss: Loss, scale: f64) -> Result<Self, Error> {
        let refusal = "this fit takes the bisquare, Geman–McClure, Huber or squared loss";
        let known =
            WIDTHS.iter().find(|(own, _)| *own == loss).ok_or(Error::Unsupported(refusal))?;
        Ok(Self { loss, width: known.1 * scale })
    }

    /// The same for the bisquare.
    pub(crate) fn bisquare(scale: f64) -> Self {
        Self { loss: Loss::Bisquare, width: BISQUARE_WIDTH * scale }
    }

    /// The loss.
    #[inline]
    pub(crate) fn value(self, residual: f64) -> f64 {
        self.loss.value_and_slope(residual / self.width).0
    }

    /// A row's weight in least squares with the same gradient, from 1 down to 0.
    #[inline]
    pub(crate) fn weight(self, residual: f64) -> f64 {
        0.5 * self.loss.curvatures(residual / self.width).1
    }

    /// The derivative of the residual times its weight.
    #[inline]
    pub(crate) fn curvature(self, residual: f64) -> f64 {
        0.5 * self.loss.curvatures(residual / self.width).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_robust_loss_has_95_percent_efficiency_under_gaussian_noise() {
        for (loss, _) in &WIDTHS[..3] {
            let tuned = Tuned::efficient(*loss, 1.0).unwrap();
            let mean = |of: &dyn Fn(f64) -> f64| {
                let points = (-80_000..=80_000).map(|step| f64::from(step) * 1e-4);
                points.map(|r| 1e-4 * of(r) * distrs::Normal::pdf(r, 0.0, 1.0)).sum::<f64>()
            };
            let efficiency =
                mean(&|r| tuned.curvature(r)).powi(2) / mean(&|r| (r * tuned.weight(r)).powi(2));
            assert!((efficiency - 0.95).abs() < 2e-4, "{loss:?}: {efficiency}");
        }
    }
}
