//! What regression and multi-task learning share: checks of their input, and scores.

use sipm_data::table::{Schema, Table};

use crate::{Accuracy, Error, Linear, Model, Outcome, Scaling, Score, plot, rows};

/// Squares of scaled targets must not overflow.
pub(crate) const LARGEST_SCALED: f64 = 1e100;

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
    /// `(prediction, target)` on some of the training rows and of the held-out rows.
    pub(crate) shown: [Vec<(f64, f64)>; 2],
}

/// Errors in the target's own units.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Scores {
    /// On the training rows; for a very large regression in memory, on a sample of them.
    pub training: Option<Score>,
    /// On the held-out rows, if there are any.
    pub validation: Option<Score>,
}

/// A function, and some rows in the data's own units, each ending with its target.
#[derive(Clone, Copy)]
pub(crate) struct Scored<'a> {
    pub linear: &'a Linear,
    pub scaling: &'a [Scaling],
    pub values: &'a [f64],
}

impl Scored<'_> {
    /// Each row's `(prediction, target)`.
    pub fn pairs(self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let Self { linear, scaling, values } = self;
        let pair = |row: &[f64]| (linear.predict(row.iter().copied(), scaling), row[scaling.len()]);
        values.chunks(scaling.len() + 1).map(pair)
    }
}

/// Scores `(prediction, target)` pairs that come with the constant predictor's value.
pub(crate) fn score(rows: impl Iterator<Item = ((f64, f64), f64)> + Clone) -> Option<Score> {
    Some(Score {
        model: Accuracy::of(rows.clone().map(|((prediction, target), _)| prediction - target))?,
        constant: Accuracy::of(rows.map(|((_, target), constant)| constant - target))?,
    })
}

/// As many of the pairs as a plot can show.
pub(crate) fn thin_out(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> Vec<(f64, f64)> {
    let kept = rows::draw(pairs.clone().count(), plot::MAX_MARKERS, 0);
    let is_kept = |(row, _): &(usize, _)| kept.binary_search(row).is_ok();
    pairs.enumerate().filter(is_kept).map(|(_, pair)| pair).collect()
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

/// Scales rows that end with their target, in place.
pub(crate) fn scale(
    values: &mut [f64],
    features: &[Scaling],
    target: Scaling,
) -> Result<(), Error> {
    crate::scaling::scale_rows(values, &[features, &[target]].concat());
    let is_in_range = target.is_valid() && values.iter().all(|x| x.abs() < LARGEST_SCALED);
    if is_in_range { Ok(()) } else { Err(Error::out_of_range()) }
}

/// The last entry of each row.
pub(crate) fn targets(values: &[f64], features: usize) -> impl Iterator<Item = f64> {
    values.iter().skip(features).step_by(features + 1).copied()
}
