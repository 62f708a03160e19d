//! Robust regression on a table.

use sipm_data::table::Table;
use sipm_problems::{Benchmark, Loss, Regression, RegressionSettings, Samples};

use crate::linear_fit::{self, Scored, score, thin_out};
use crate::{
    Error, Event, Linear, LinearFit, Model, Monitor, Outcome, Pace, Parameters, Scaling, Scores,
    SolveOptions, rows, solve,
};

/// The problem consumes the training rows, so up to this many numbers are copied to score on.
const MAX_SCORED_NUMBERS: usize = 1 << 22;

/// The constants of the paper's problem 2, and the split.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RegressOptions {
    /// φ.
    pub loss: Loss,
    /// λ₁, the price of the spread of the predictions.
    pub lambda1: f64,
    /// λ₂, the price of `‖w‖`.
    pub lambda2: f64,
    /// η, the chance allowed for a prediction to stray beyond the spread.
    pub eta: f64,
    /// The share of the rows to hold out.
    pub validate: Option<f64>,
}

impl Default for RegressOptions {
    fn default() -> Self {
        let RegressionSettings { loss, lambda1, lambda2, eta, .. } = RegressionSettings::default();
        Self { loss, lambda1, lambda2, eta, validate: None }
    }
}

/// Solves problem 2 with a free intercept, on z-scored features and a robustly scaled target.
///
/// The table's numbers are scaled where they are.
pub fn regress(
    table: Table,
    options: &RegressOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<LinearFit, Error> {
    let features = linear_fit::check(&table, options.validate)?;
    let (Table { values, schema, .. }, width) = (table, features + 1);
    let fraction = options.validate.unwrap_or(0.0);
    let [mut training, held] = rows::hold_out(values, width, fraction, solving.seed);
    let count = training.len() / width;
    linear_fit::check_split(options.validate, count, held.len() / width)?;
    if count <= features {
        monitor.event(Event::Notice(&format!(
            "{count} rows cannot determine {features} coefficients, so the penalties choose \
             among many fits"
        )));
    }

    let scaling = Scaling::standard(training.chunks(width), features);
    let target = Scaling::robust(linear_fit::targets(&training, features));
    let scored = rows::draw(count, MAX_SCORED_NUMBERS / width, solving.seed);
    let scored = rows::select(&training, width, &scored);
    linear_fit::scale(&mut training, &scaling, target)?;
    let mut settings = RegressionSettings::default();
    RegressOptions {
        loss: settings.loss,
        lambda1: settings.lambda1,
        lambda2: settings.lambda2,
        eta: settings.eta,
        ..
    } = *options;
    settings.intercept = true;
    let regression = Regression::new(Samples::from_rows(training, features)?, settings)?;

    let (weights, intercept, outcome) = if target.scale == 0.0 {
        monitor.event(Event::Notice("the target is constant, so the model predicts that value"));
        (vec![0.0; features], 0.0, Outcome::exact(0.0))
    } else {
        let (x, outcome) = solve(&mut regression.problem()?, solving, Pace::default(), monitor)?;
        let fit = regression.fit(&x)?;
        (fit.weights, fit.intercept, outcome)
    };
    drop(regression);

    let linear = Linear::unscale(weights, intercept, &scaling, target);
    let parts =
        [&scored, &held].map(|values| Scored { linear: &linear, scaling: &scaling, values });
    let [training, validation] =
        parts.map(|part| score(part.pairs().map(|pair| (pair, target.centre))));
    let shown = parts.map(|part| thin_out(part.pairs()));
    let model = Model::new(schema, scaling, Parameters::Regress(linear))?;
    let scores = Scores { training, validation };
    Ok(LinearFit { model, outcome, rows: count, scores, task_scores: Vec::new(), shown })
}
