//! Means and intervals over seeds.

use distrs::StudentsT;

/// A mean over seeds with its 95% interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The arithmetic mean.
    pub mean: f64,
    /// Half the width of Student's 95% interval. One seed gives none.
    pub half_width: Option<f64>,
}

impl Estimate {
    /// The estimate from `values`, if there are any.
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let first = *values.first()?;
        let count = values.len() as f64;
        // Summing offsets keeps the mean of equal values exact, and their interval zero.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
        let half_width = (values.len() > 1).then(|| {
            let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
            StudentsT::ppf(0.975, count - 1.0) * (squares / (count - 1.0) / count).sqrt()
        });
        Some(Self { mean, half_width })
    }

    /// The mean of `first` less that of `second`, with Welch's interval for unequal variances.
    pub(crate) fn of_difference(first: &[f64], second: &[f64]) -> Option<Self> {
        let mean = |values: &[f64]| Some(Self::of(values.iter().copied())?.mean);
        let means = [mean(first)?, mean(second)?];
        let half_width = (first.len() > 1 && second.len() > 1).then(|| {
            let (mut variance, mut weights) = (0.0, 0.0);
            for (values, mean) in [first, second].into_iter().zip(means) {
                let count = values.len() as f64;
                let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
                let of_mean = squares / (count - 1.0) / count;
                variance += of_mean;
                weights += of_mean.powi(2) / (count - 1.0);
            }
            match weights > 0.0 {
                true => t_quantile(variance.powi(2) / weights) * variance.sqrt(),
                false => 0.0,
            }
        });
        Some(Self { mean: means[0] - means[1], half_width })
    }
}

/// Student's 97.5% quantile. Rounding the degrees of freedom down errs on the wide side.
fn t_quantile(degrees_of_freedom: f64) -> f64 {
    StudentsT::ppf(0.975, (degrees_of_freedom + 1e-9).floor().max(1.0))
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn the_interval_matches_the_t_table() {
        let estimate = Estimate::of([1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(estimate.mean, 3.0);
        assert!((estimate.half_width.unwrap() - 2.776_445 * 0.5f64.sqrt()).abs() < 1e-5);
    }

    #[test]
    fn a_difference_has_welchs_interval() {
        let spread = [1.0, 2.0, 3.0, 4.0, 5.0];
        // Equal variances give 8 degrees of freedom, and a constant leaves the other's 4.
        let shifted = Estimate::of_difference(&spread, &spread.map(|value| value + 2.0)).unwrap();
        assert_eq!(shifted.mean, -2.0);
        assert!((shifted.half_width.unwrap() - 2.306_004).abs() < 1e-4);
        let constant = Estimate::of_difference(&spread, &[7.0; 3]).unwrap();
        assert!((constant.half_width.unwrap() - 2.776_445 * 0.5f64.sqrt()).abs() < 1e-5);
        assert_eq!(Estimate::of_difference(&spread, &[7.0]).unwrap().half_width, None);
    }

    #[test]
    fn too_few_values_give_no_interval() {
        assert_eq!(Estimate::of([]), None);
        assert_eq!(Estimate::of([2.0]).unwrap().half_width, None);
        assert_eq!(Estimate::of([0.1; 3]).unwrap().half_width, Some(0.0));
    }
}
