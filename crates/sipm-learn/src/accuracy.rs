//! The size of prediction errors, in the target's own units.

use serde::Serialize;
use sipm_stats::median;

/// Measures of the errors on some rows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The number of rows that have any weight.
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
        Self::of_each(|visit| errors.iter().for_each(|&error| visit(error, 1.0)))
    }

    /// The same for the errors that `each` shows with their weights, a few times.
    pub(crate) fn of_each(each: impl Fn(&mut dyn FnMut(f64, f64))) -> Option<Self> {
        // Counting in units of the largest so far keeps the squares in range.
        let (mut rows, mut unit, mut sum, mut squares) = (0, f64::MIN_POSITIVE, 0.0, 0.0);
        let (mut total, mut is_weighted) = (0.0, false);
        each(&mut |error, weight| {
            is_weighted |= weight != 1.0;
            if weight == 0.0 {
                return;
            } else if error.abs() > unit {
                let ratio = unit / error.abs();
                (unit, sum, squares) = (error.abs(), sum * ratio, squares * ratio * ratio);
            }
            let size = error.abs() / unit;
            (rows, total) = (rows + 1, total + weight);
            (sum, squares) = (sum + weight * size, squares + weight * size * size);
        });
        let (rmse, mae) = (unit * (squares / total).sqrt(), unit * (sum / total));
        let sizes =
            |visit: &mut dyn FnMut(f64, f64)| each(&mut |error, weight| visit(error.abs(), weight));
        let median_error = median::of_weighted(rows, is_weighted, sizes);
        (rows > 0).then_some(Self { rows, rmse, mae, median_error })
    }
}

/// A row's prediction and target, and what the constant predictor says.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair {
    pub prediction: f64,
    pub target: f64,
    pub constant: f64,
    pub weight: f64,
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

impl Score {
    /// For the rows that `each` shows, a few times.
    pub(crate) fn of_each(each: impl Fn(&mut dyn FnMut(Pair))) -> Option<Self> {
        let of = |guess: fn(Pair) -> f64| {
            Accuracy::of_each(|visit| {
                each(&mut |pair| visit(guess(pair) - pair.target, pair.weight))
            })
        };
        Some(Self { model: of(|pair| pair.prediction)?, constant: of(|pair| pair.constant)? })
    }

    pub(crate) fn of(groups: &[Vec<Pair>]) -> Option<Self> {
        Self::of_each(|visit| groups.iter().flatten().copied().for_each(visit))
    }
}
