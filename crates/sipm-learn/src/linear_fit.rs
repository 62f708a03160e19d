//! What regression and multi-task learning share: their result, and checks of their input.

use std::ops::Range;

use serde::Serialize;
use sipm_core::Batch;
use sipm_data::table::{Schema, Table};
use sipm_linalg::vector;
use sipm_problems::{Loss, Samples};
use sipm_stats::Tuned;

use crate::accuracy::Pair;
use crate::part::Weights;
use crate::{Error, MethodName, Model, Outcome, Scaling, Score, SolveOptions, plot, rows};

/// The result of [`regress`](crate::regress) or [`multitask`](crate::multitask).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LinearFit {
    /// The model.
    pub model: Model,
    /// How the solve went. The objective is that of the scaled problem.
    pub outcome: Outcome,
    /// The number of rows that it was trained on.
    pub rows: usize,
    /// The errors over all tasks.
    pub scores: Scores,
    /// Each task's errors, in the model's order. Empty for a regression.
    pub task_scores: Vec<Scores>,
    /// The errors on each row of a fit without its fold, if folds were asked for.
    pub cross_validation: Option<Score>,
    /// What was chosen from the data.
    pub choices: Choices,
    /// The training rows that lie so far from the model that they count for little or nothing, by their
    /// line in the file or their position in a converted table, from 1.
    pub outliers: Vec<usize>,
    /// For a regression that converged without a penalty, and has more rows than coefficients.
    pub inference: Option<Inference>,
    /// `(prediction, target)` on some of the training rows and of the held-out rows.
    pub(crate) shown: [Vec<(f64, f64)>; 2],
}

/// Errors in the target's own units.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scores {
    /// On the training rows; for the paper's regression on a very large table in memory, on a sample.
    pub training: Option<Score>,
    /// On the held-out rows, if there are any.
    pub validation: Option<Score>,
}

/// What a fit chose from the data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Choices {
    /// What the loss measures residuals against, in the target's units: the deviation of the noise or
    /// of a new row's error, and in the paper's problems the spread of the target.
    pub scale: f64,
    /// The multiple of the z-scored features' squared coefficients that is added to the sum of squares.
    /// The paper's problems have none.
    pub ridge: Option<f64>,
    /// For a mixed model, how far the tasks lie from their common model.
    pub spreads: Option<Spreads>,
}

/// Deviations among tasks, in the data's own units. The less they are, the more each task is shrunk.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Spreads {
    /// Of the prediction where each feature is at its median.
    pub level: f64,
    /// Of each coefficient.
    pub coefficients: Vec<f64>,
}

/// The uncertainty of a regression, in the data's own units.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inference {
    /// Of the prediction where every feature is 0.
    pub intercept: Interval,
    /// Of each coefficient.
    pub coefficients: Vec<Interval>,
}

/// A standard error, and the 95% confidence interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// The standard error.
    pub standard_error: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

/// An interior point needs some price on its bounds, so a penalty of 0 becomes one that moves no result
/// by as much as the solver's tolerance.
pub(crate) fn price(penalty: f64) -> f64 {
    if penalty == 0.0 { 1e-12 } else { penalty }
}

/// Whether a residual of this many scales counts for little or nothing.
pub(crate) fn is_outlier(loss: Loss, size: f64) -> bool {
    loss != Loss::Squared && size.abs() > Tuned::OUTLYING
}

/// The objective that is reported if a time limit ends the set-up. It is 0 without such a limit.
pub(crate) fn mean_loss_at_zero(samples: &Samples, loss: Loss, solving: &SolveOptions) -> f64 {
    let (count, mut mean) = (samples.rows(), 0.0);
    samples.for_each_of(Batch::first(solving.time_limit.map_or(0, |_| count)), |row, _, target| {
        mean += samples.weight(row) * loss.value_and_slope(-target).0 / count as f64;
    });
    mean
}

/// What the weights and the intercept of `model` predict for some scaled rows, in the target's units.
pub(crate) fn each_scaled_pair(
    (samples, Range { start, end }, weights): (&Samples, Range<usize>, &Weights),
    model: &[f64],
    scaling: Scaling,
    constant: f64,
    mut visit: impl FnMut(Pair),
) {
    samples.for_each_of(Batch::Range { start, end }, |number, row, target| {
        let prediction = scaling.undo(vector::dot(row, &model[..row.len()]) + model[row.len()]);
        visit(Pair {
            prediction,
            target: scaling.undo(target),
            constant,
            weight: weights.at(number),
        });
    });
}

/// As many `(prediction, target)` as a plot can show, of the `count` rows that `each` shows.
pub(crate) fn thin_out(count: usize, each: impl FnOnce(&mut dyn FnMut(Pair))) -> Vec<(f64, f64)> {
    let mut kept = rows::draw(count, plot::MAX_MARKERS, 0).into_iter().peekable();
    let (mut row, mut shown) = (0, Vec::new());
    each(&mut |pair| {
        if pair.weight > 0.0 {
            shown.extend(kept.next_if_eq(&row).map(|_| (pair.prediction, pair.target)));
            row += 1;
        }
    });
    shown
}

/// The paper's methods need the paper's problem.
pub(crate) fn check_method(is_automatic: bool, solving: &SolveOptions) -> Result<(), Error> {
    if is_automatic && solving.method != MethodName::Auto {
        let method = solving.method;
        return Err(Error::Input(format!("an automatic fit takes the method auto, not {method}")));
    }
    Ok(())
}

/// Checks a table and the held-out fraction, and returns the number of features.
pub(crate) fn check(table: &Table, validate: Option<f64>) -> Result<usize, Error> {
    let features = check_schema(&table.schema, table.rows, validate)?;
    sipm_core::Error::require_size("the table", table.rows * (features + 1), table.values.len())?;
    Ok(features)
}

/// The same for a table whose numbers are elsewhere.
pub(crate) fn check_schema(
    schema: &Schema,
    rows: usize,
    validate: Option<f64>,
) -> Result<usize, Error> {
    if let Some(fraction) = validate {
        let is_valid = fraction > 0.0 && fraction < 1.0;
        sipm_core::Error::require(is_valid, "validate", fraction, "between 0 and 1")?;
    }
    let features = schema.feature_count();
    if schema.target.is_none() {
        return Err(Error::Input("the table was read without a target".into()));
    }
    if features == 0 || rows < 2 {
        return Err(Error::no_features(rows));
    }
    Ok(features)
}

/// Refuses a split that leaves nothing to validate on, or too little to learn from.
pub(crate) fn check_split(validate: Option<f64>, rows: usize, held: usize) -> Result<(), Error> {
    let Some(fraction) = validate.filter(|_| held == 0 || rows < 2) else { return Ok(()) };
    Err(Error::Input(format!(
        "--validate {fraction} leaves {rows} rows to train on and {held} to validate on, but 2 \
         and 1 are needed"
    )))
}
