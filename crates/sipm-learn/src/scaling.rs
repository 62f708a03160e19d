//! Centring and scaling of columns, safe for numbers of any magnitude.

use serde::{Deserialize, Serialize};
use sipm_rows::Moments;
use sipm_stats::units::{self, LARGEST_SCALED};

use crate::Error;

/// Beyond this many units, a deviation comes from a few values, and a mean would cost the others digits.
const RUINED: f64 = 1e6;

/// The map `value ↦ (value − centre) / scale`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scaling {
    /// What is subtracted.
    pub centre: f64,
    /// What the difference is divided by. It is 0 for a constant column, which maps to 0.
    pub scale: f64,
}

impl Scaling {
    /// The scaled value.
    pub fn apply(self, value: f64) -> f64 {
        self.divide(value - self.centre)
    }

    pub(crate) fn divide(self, value: f64) -> f64 {
        if self.scale == 0.0 { 0.0 } else { value / self.scale }
    }

    pub(crate) fn is_valid(self) -> bool {
        self.centre.is_finite() && self.scale.is_finite() && self.scale >= 0.0
    }

    pub(crate) fn undo(self, value: f64) -> f64 {
        self.centre + self.scale * value
    }

    /// The mean and population deviation of the first `columns` columns of the rows that `each` shows
    /// with their weights, once or twice.
    pub(crate) fn standard(
        each: impl Fn(&mut dyn FnMut(&[f64], f64)),
        columns: usize,
    ) -> Vec<Self> {
        let Moments { means, deviations, .. } = Moments::of(columns, each);
        means.into_iter().zip(deviations).map(|(centre, scale)| Self { centre, scale }).collect()
    }

    /// See [`units::of_target`].
    pub(crate) fn robust(
        count: usize,
        is_weighted: bool,
        each: impl Fn(&mut dyn FnMut(f64, f64)),
    ) -> Self {
        let (centre, scale) = units::of_target(count, is_weighted, each);
        Self { centre, scale }
    }

    /// For columns with these `standard` scalings, ones that outliers in the `sample` of their rows
    /// leave alone. A standard one that outliers have ruined is replaced too.
    pub(crate) fn resistant(standard: &mut [Self], sample: &[f64], width: usize) -> Vec<Self> {
        let column = |(at, standard): (usize, &mut Self)| {
            let values: Vec<_> = sample.iter().skip(at).step_by(width).copied().collect();
            let (centre, scale) = units::of_feature(&values, standard.scale);
            if standard.scale > RUINED * scale {
                *standard = Self { centre, scale };
            }
            Self { centre, scale }
        };
        standard.iter_mut().enumerate().map(column).collect()
    }
}

/// Refuses scaled numbers that are too large to compute with.
pub(crate) fn check_range(
    target: Scaling,
    each: impl Fn(&mut dyn FnMut(&[f64])),
) -> Result<(), Error> {
    let mut is_in_range = target.is_valid();
    each(&mut |row| {
        is_in_range &= row.iter().fold(true, |all, x| all & (x.abs() < LARGEST_SCALED))
    });
    if is_in_range { Ok(()) } else { Err(Error::out_of_range()) }
}

/// Scales each row in place.
pub(crate) fn scale_rows(values: &mut [f64], columns: &[Scaling]) {
    sipm_linalg::vectorised(
        #[inline(always)]
        || {
            for row in values.chunks_exact_mut(columns.len().max(1)) {
                row.iter_mut()
                    .zip(columns)
                    .for_each(|(value, column)| *value = column.apply(*value));
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use sipm_stats::scale::MAD_FACTOR;

    use super::*;

    #[test]
    fn deviations_survive_extreme_magnitudes() {
        for unit in [1e-300, 1.0, 1e300] {
            let values = [unit, 0.1, 3.0 * unit, 0.1];
            let found =
                Scaling::standard(|visit| values.chunks(2).for_each(|row| visit(row, 1.0)), 2);
            assert!((found[0].centre / unit - 2.0).abs() < 1e-12);
            assert!((found[0].scale / unit - 1.0).abs() < 1e-12);
            assert_eq!(found[1], Scaling { centre: 0.1, scale: 0.0 });
        }
    }

    #[test]
    fn the_deviation_stands_in_for_a_median_deviation_of_zero() {
        let robust = |values: &[f64]| {
            Scaling::robust(values.len(), false, |visit| {
                values.iter().for_each(|&it| visit(it, 1.0))
            })
        };
        assert_eq!(
            robust(&[1.0, 2.0, 4.0, 100.0]),
            Scaling { centre: 3.0, scale: 1.5 * MAD_FACTOR }
        );
        assert_eq!(robust(&[0.0, 0.0, 0.0, 4.0]), Scaling { centre: 0.0, scale: 3f64.sqrt() });
        assert_eq!(robust(&[0.0, 0.0, 0.0, 4.0, 9999.0]), robust(&[0.0, 0.0, 0.0, 4.0]));
    }
}
