//! The size of residuals, which outliers among them leave alone.

use sipm_linalg::{vector, vectorised};
use sipm_rows::Loss;

use crate::{Tuned, median};

/// Makes the median absolute value of Gaussian noise its deviation.
pub const MAD_FACTOR: f64 = 1.4826;
/// With this many more rows than weights, the residuals say something of the noise.
pub(crate) const SPARE_ROWS: f64 = 4.0;
/// At this many deviations of Gaussian noise, the bisquare's mean is half of its maximum.
const HALF_WIDTH: f64 = 1.5476;
/// The bisquare's maximum.
const FLAT: f64 = 1.0 / 3.0;
/// Beside a tie, a distance is gross beyond this many lower quartiles of the distances. An exponential
/// tail passes it once in two million rows.
const GROSS: f64 = 50.0;
const MAX_ROUNDS: usize = 100;

/// Where most values are tied, the distance from the tie beyond which a value is an outlier. `each`
/// shows the distances of the `count` others.
pub(crate) fn reach_beside_tie(count: usize, each: impl Fn(&mut dyn FnMut(f64))) -> f64 {
    let middle = median::of(count, &each);
    let lower = |visit: &mut dyn FnMut(f64)| {
        let mut below = 0;
        each(&mut |distance| {
            if distance < middle {
                below += 1;
                visit(distance);
            }
        });
        (below..count.div_ceil(2)).for_each(|_| visit(middle));
    };
    GROSS * median::of(count.div_ceil(2), lower)
}

/// The scale at which the bisquare's mean is a share of its maximum (Rousseeuw and Yohai 1984). With
/// the share ½, half of the residuals may be anything.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MScale {
    pub share: f64,
    /// The least scale. Residuals below it are rounding errors.
    pub floor: f64,
}

impl MScale {
    /// The loss that a fit of the least such scale minimises.
    pub fn loss(scale: f64) -> Tuned {
        Tuned { loss: Loss::Bisquare, width: HALF_WIDTH * scale }
    }

    pub fn of(self, residuals: &[f64], counts: &[f64]) -> f64 {
        let sizes = residuals.iter().map(|residual| residual.abs()).zip(counts.iter().copied());
        let mut scale = self.floor.max(median::weighted_quantile(sizes, 1.0 - self.share));
        let wanted = self.share * FLAT * counts.iter().sum::<f64>();
        for _ in 0..MAX_ROUNDS {
            let [total, fall] = bisquare_sums(residuals, counts, Self::loss(scale).width);
            // Newton's step in the logarithms. Near the root the sum falls about as 1/scale, and nowhere
            // faster than its square.
            let next = self.floor.max(scale * (total / wanted).powf((total / fall).min(1.5)));
            let is_settled = (next - scale).abs() <= 1e-5 * scale;
            scale = next;
            if is_settled {
                break;
            }
        }
        scale
    }

    /// The scale of the residuals that are neither rounding errors nor gross, or the floor.
    pub fn beside_tie(floor: f64, residuals: &[f64], counts: &[f64]) -> f64 {
        let pairs = || {
            let all = residuals.iter().map(|residual| residual.abs()).zip(counts.iter().copied());
            all.filter(|&(size, count)| size > floor && count > 0.0)
        };
        let reach = reach_beside_tie(pairs().count(), |visit| pairs().for_each(|it| visit(it.0)));
        let (sizes, counts): (Vec<_>, Vec<_>) = pairs().filter(|pair| pair.0 <= reach).unzip();
        if sizes.is_empty() { floor } else { Self { share: 0.5, floor }.of(&sizes, &counts) }
    }
}

/// The sum of the losses, and by how much it falls with the logarithm of the width.
fn bisquare_sums(residuals: &[f64], counts: &[f64], width: f64) -> [f64; 2] {
    let (mut values, mut falls) = (vec![0.0; counts.len()], vec![0.0; counts.len()]);
    vectorised(
        #[inline(always)]
        || {
            for ((value, fall), residual) in values.iter_mut().zip(&mut falls).zip(residuals) {
                let scaled = (residual * width.recip()).clamp(-1.0, 1.0);
                let (loss, slope) = Loss::Bisquare.value_and_slope(scaled);
                (*value, *fall) = (loss, slope * scaled);
            }
        },
    );
    [vector::dot(&values, counts), vector::dot(&falls, counts)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_of_gaussian_noise_is_its_deviation_and_outliers_barely_move_it() {
        let quantile = |step| 3.0 * distrs::Normal::ppf((f64::from(step) + 0.5) / 1e4, 0.0, 1.0);
        let mut residuals: Vec<_> = (0..10_000).map(quantile).collect();
        let (half, counts) = (MScale { share: 0.5, floor: 1e-9 }, [1.0; 10_000]);
        assert!((half.of(&residuals, &counts) - 3.0).abs() < 1e-3);
        residuals.iter_mut().step_by(5).for_each(|residual| *residual = 1e90);
        assert!((3.0..4.5).contains(&half.of(&residuals, &counts)));
        assert_eq!(half.of(&[0.0, 0.0, 0.0, 5.0], &counts[..4]), 1e-9);
    }

    #[test]
    fn gross_values_beside_a_tie_do_not_count_even_as_most_of_the_others() {
        let scale = |values: &[f64]| MScale::beside_tie(1e-9, values, &vec![1.0; values.len()]);
        let steps = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, -1.0];
        assert_eq!(scale(&[&steps[..], &[9999.0; 3]].concat()), scale(&steps));
        assert!((1.0..1.5).contains(&scale(&steps)));
    }
}
