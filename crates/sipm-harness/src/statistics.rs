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
    fn too_few_values_give_no_interval() {
        assert_eq!(Estimate::of([]), None);
        assert_eq!(Estimate::of([2.0]).unwrap().half_width, None);
        assert_eq!(Estimate::of([0.1; 3]).unwrap().half_width, Some(0.0));
    }
}
