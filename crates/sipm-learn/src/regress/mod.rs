//! Robust regression on a table.

mod automatic;
mod paper;

use std::sync::Arc;
use std::time::Instant;

use sipm_data::table::{Schema, Stored, Table};
use sipm_problems::{Loss, RegressionSettings};
use sipm_stats::robust::Uncertainty;

use crate::accuracy::Pair;
use crate::folds::Folds;
use crate::linear_fit::{self, thin_out};
use crate::notices::{self, Gain};
use crate::numbers::{Numbers, require_room};
use crate::part::{Part, Places, Weights};
use crate::split::Split;
use crate::{
    Choices, Error, Event, Inference, Interval, Linear, LinearFit, Model, Monitor, Outcome,
    Parameters, Scaling, Score, Scores, SolveOptions, Status,
};

/// Which regression to fit, and how to test it.
///
/// [`automatic`](Self::automatic) is what `sipm regress` does by default. The `Default` is the paper's
/// problem 2, whose penalties do not fade as rows grow.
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
    /// Whether to fit an MM estimator instead, which ignores λ₁, λ₂ and η.
    pub automatic: bool,
    /// The [ridge](Choices::ridge) of an automatic fit, unless the data are to choose it.
    pub ridge: Option<f64>,
    /// Whether the table's first [`numbers`](Table::numbers) column holds the rows' weights.
    pub weighted: bool,
    /// The number of folds of a cross-validation.
    pub folds: Option<usize>,
}

impl Default for RegressOptions {
    fn default() -> Self {
        let RegressionSettings { loss, lambda1, lambda2, eta, .. } = RegressionSettings::default();
        let (validate, ridge, folds) = (None, None, None);
        Self {
            loss,
            lambda1,
            lambda2,
            eta,
            validate,
            automatic: false,
            ridge,
            weighted: false,
            folds,
        }
    }
}

impl RegressOptions {
    /// A fit that takes its start, its scale and its penalty from the data.
    pub fn automatic() -> Self {
        Self { loss: Loss::Bisquare, automatic: true, ..Self::default() }
    }
}

/// Fits a linear function with a free intercept: an MM estimator, or problem 2 on z-scored features and
/// a robustly scaled target.
///
/// The table's numbers are scaled where they are.
pub fn regress(
    table: Table,
    options: &RegressOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<LinearFit, Error> {
    let features = linear_fit::check(&table, options.validate)?;
    let Table { values, mut schema, numbers, row_numbers, dropped, .. } = table;
    let copies = usize::from(options.validate.is_some()) + 2 * usize::from(options.folds.is_some());
    require_room((copies * values.len()).max(2 * values.len().min(paper::MAX_SCORED_NUMBERS)))?;
    let places = Places::Listed(row_numbers);
    let weights =
        Weights::take(options.weighted, &mut schema, || Ok(numbers), |row| places.of(row))?;
    let all = Part { numbers: Numbers::Memory { values, width: features + 1 }, weights, places };
    fit(all, (schema, dropped), options, solving, monitor)
}

/// Like [`regress`], with the same answer, from a converted table that stays on disk.
pub fn regress_stored(
    file: Stored,
    options: &RegressOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<LinearFit, Error> {
    linear_fit::check_schema(file.schema(), file.rows(), options.validate)?;
    let (mut schema, file) = (file.schema().clone(), Arc::new(file));
    let weights =
        Weights::take(options.weighted, &mut schema, || Ok(file.numbers()?), |row| row + 1)?;
    let all =
        Part { numbers: Numbers::in_file(file.clone()), weights, places: Places::Counted(None) };
    let fitted = fit(all, (schema, file.dropped()), options, solving, monitor);
    // A failed read gives NaN, and so is the cause of whatever followed.
    file.check()?;
    fitted
}

/// Shows what a function predicts for some rows.
type Pairs = Box<dyn Fn(&mut dyn FnMut(Pair))>;

/// What a function is trained for. A fold's only predicts, so it needs no standard errors.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Reported,
    Fold,
}

/// A function, before it is scored.
struct Trained {
    scaling: Vec<Scaling>,
    linear: Linear,
    outcome: Outcome,
    choices: Choices,
    inference: Option<Inference>,
    /// The effective number of coefficients.
    freedom: f64,
    /// The outliers' numbers among the training rows.
    outliers: Vec<usize>,
    /// The training rows, or a sample of them.
    pairs: Pairs,
}

/// A solve's result in scaled units.
struct Scaled {
    /// The weights and then the intercept.
    model: Vec<f64>,
    outcome: Outcome,
    uncertainty: Option<Uncertainty>,
}

fn fit(
    all: Part,
    (schema, dropped): (Schema, usize),
    options: &RegressOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<LinearFit, Error> {
    let (started, rows) = (Instant::now(), all.numbers.rows());
    linear_fit::check_method(options.automatic, solving)?;
    let folds = options
        .folds
        .map(|count| Folds::new(count, rows, options.validate.is_some(), solving.seed));
    let folded = folds.transpose()?.map(|folds| (folds, all.clone()));
    notices::row_numbers(&schema, &all.numbers, dropped, monitor);
    let split = Split::new(rows, options.validate.unwrap_or(0.0), solving.seed);
    let [mut training, held] = all.hold_out(split);
    let count = training.count();
    linear_fit::check_split(options.validate, count, held.count())?;
    let places = std::mem::replace(&mut training.places, Places::Counted(None));
    let Trained { scaling, linear, outcome, choices, inference, freedom, outliers, pairs } =
        train(training, (options, Use::Reported), solving, monitor)?;

    let held_pairs = |visit: &mut dyn FnMut(Pair)| held.each_pair(&linear, &scaling, visit);
    let scores =
        Scores { training: Score::of_each(&pairs), validation: Score::of_each(held_pairs) };
    let mut gain = Gain::default();
    let scored = thin_out(scores.training.map_or(0, |score| score.model.rows), |show| {
        gain.add(options.loss, choices.scale, linear.target.scale, |add| {
            pairs(&mut |pair| (show(pair), add(pair)).1)
        });
    });
    let shown = [scored, thin_out(held.count(), held_pairs)];
    drop(pairs);
    let cross_validate = |(folds, all): (Folds, Part)| {
        folds.score((solving, started), monitor, |fold, solving, monitor| {
            let [training, held] = all.clone().hold_out(Some(folds.split(fold, 0, rows)));
            let Trained { linear, scaling, outcome, .. } =
                train(training, (options, Use::Fold), solving, monitor)?;
            Ok((held.pairs(&linear, &scaling), outcome.status))
        })
    };
    let cross_validation = folded.map(cross_validate).transpose()?.flatten();
    if inference.is_some() {
        notices::collinear(&schema, &scaling, freedom, monitor);
    }
    if linear.target.scale > 0.0 && outcome.status == Status::Converged {
        let held_out = scores.validation.or(cross_validation);
        notices::no_better(gain.is_chance(freedom), held_out, "a constant", monitor);
    }
    Ok(LinearFit {
        model: Model::new(schema, scaling, Parameters::Regress(linear))?,
        outcome,
        rows: count,
        scores,
        task_scores: Vec::new(),
        cross_validation,
        choices,
        outliers: outliers.into_iter().map(|row| places.of(row)).collect(),
        inference,
        shown,
    })
}

fn train(
    part: Part,
    (options, purpose): (&RegressOptions, Use),
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let (count, features) = (part.count(), part.features());
    if count < 2 {
        return Err(Error::no_features(count));
    } else if count <= features {
        monitor.event(Event::Notice(&format!(
            "{count} rows cannot determine {features} coefficients, so the penalties choose \
             among many fits"
        )));
    }
    let scaling = Scaling::standard(|visit| part.each(visit), features);
    let target = part.target_scaling();
    if target.scale == 0.0 {
        monitor.event(Event::Notice("the target is constant, so the model predicts that value"));
    }
    let train = if options.automatic { automatic::train } else { paper::train };
    train(part, (scaling, target), (options, purpose), solving, monitor)
}

impl Scaled {
    /// The median.
    fn constant(features: usize, outcome: Outcome) -> Self {
        Self { model: vec![0.0; features + 1], outcome, uncertainty: None }
    }

    fn unscale(&self, features: &[Scaling], target: Scaling) -> (Linear, Option<Inference>) {
        let (weights, intercept) = (&self.model[..features.len()], self.model[features.len()]);
        let linear = Linear::unscale(weights.iter().copied(), intercept, features, target);
        let inference = self.uncertainty.as_ref().map(|uncertainty| {
            let about = |estimate: f64, standard_error: f64| {
                let reach = uncertainty.reach * standard_error;
                Interval { standard_error, low: estimate - reach, high: estimate + reach }
            };
            let origin: Vec<_> = features.iter().map(|column| column.apply(0.0)).collect();
            let errors = uncertainty
                .errors
                .iter()
                .zip(features)
                .map(|(it, by)| by.divide(it * target.scale));
            Inference {
                intercept: about(
                    linear.intercept(features),
                    target.scale * uncertainty.error_at(&origin),
                ),
                coefficients: linear
                    .coefficients
                    .iter()
                    .zip(errors)
                    .map(|(&it, error)| about(it, error))
                    .collect(),
            }
        });
        (linear, inference)
    }
}
