//! The size of prediction errors, in the target's own units.

use serde::Serialize;

use crate::median;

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
        let errors: Vec<f64> = errors.collect();
        Self::of_each(|visit| errors.iter().copied().for_each(visit))
    }

    /// The same for the errors that `each` shows, a few times.
    pub(crate) fn of_each(each: impl Fn(&mut dyn FnMut(f64))) -> Option<Self> {
        // Counting in units of the largest so far keeps the squares in range.
        let (mut rows, mut unit, mut sum, mut squares) = (0, f64::MIN_POSITIVE, 0.0, 0.0);
        each(&mut |error| {
            if error.abs() > unit {
                let ratio = unit / error.abs();
                (unit, sum, squares) = (error.abs(), sum * ratio, squares * ratio * ratio);
            }
            let size = error.abs() / unit;
            (rows, sum, squares) = (rows + 1, sum + size, squares + size * size);
        });
        let (rmse, mae) = (unit * (squares / rows as f64).sqrt(), unit * (sum / rows as f64));
        let median_error = median::of(rows, |visit| each(&mut |error| visit(error.abs())));
        (rows > 0).then_some(Self { rows, rmse, mae, median_error })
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
