//! The size of prediction errors, in the target's own units.

use serde::Serialize;
use sipm_linalg::vector;

use crate::scaling::median;

/// Measures of the errors on some rows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The number of rows.
    pub rows: usize,
    /// The root of the mean squared error.
    pub rmse: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The median absolute error, which outliers leave alone.
    pub median_error: f64,
}

impl Accuracy {
    /// `None` if there are no errors to measure.
    pub(crate) fn of(errors: impl Iterator<Item = f64>) -> Option<Self> {
        let mut sizes: Vec<f64> = errors.map(f64::abs).collect();
        let rows = sizes.len();
        // Dividing by the largest keeps the squares in range.
        let unit = vector::largest_magnitude(sizes.iter().copied()).max(f64::MIN_POSITIVE);
        let mean = |power| sizes.iter().map(|x| (x / unit).powi(power)).sum::<f64>() / rows as f64;
        let (rmse, mae) = (unit * mean(2).sqrt(), unit * mean(1));
        (rows > 0).then(|| Self { rows, rmse, mae, median_error: median(&mut sizes) })
    }
}

/// A model's errors beside those of predicting the training rows' median, task by task.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The model's errors.
    #[serde(flatten)]
    pub model: Accuracy,
    /// The constant predictor's errors.
    pub constant: Accuracy,
}
