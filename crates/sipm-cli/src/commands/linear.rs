//! The flags, the JSON fields and the lines of the summary that `regress` and `multitask` share.

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use sipm_learn::{Linear, LinearFit, Loss, Model};

use super::fitting::by_feature;
use super::solving::fraction;
use crate::summary::counted;

/// The outliers that a summary names.
const MAX_NAMED: usize = 10;

#[derive(Args)]
pub(crate) struct LinearFlags {
    /// The penalty on a residual [default: bisquare, or in the paper's problem geman-mcclure]
    #[arg(long, value_enum)]
    loss: Option<LossName>,
    /// Hold out this share of the rows, or of each task's, and report the error on them
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    pub validate: Option<f64>,
    /// Also report the error of K-fold cross-validation
    #[arg(long, value_name = "K", conflicts_with = "validate")]
    pub folds: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LossName {
    Bisquare,
    GemanMcclure,
    Huber,
    Squared,
}

impl LinearFlags {
    /// The loss, and its name.
    pub fn loss(&self, is_paper: bool) -> (Loss, &'static str) {
        match self.loss.unwrap_or(if is_paper {
            LossName::GemanMcclure
        } else {
            LossName::Bisquare
        }) {
            LossName::Bisquare => (Loss::Bisquare, "bisquare"),
            LossName::GemanMcclure => (Loss::GemanMcClure, "geman-mcclure"),
            LossName::Huber => (Loss::Huber, "huber"),
            LossName::Squared => (Loss::Squared, "squared"),
        }
    }
}

/// Which problem a fit solved.
pub(crate) struct Solved {
    /// In JSON, and in the summary.
    pub name: &'static str,
    pub title: &'static str,
    pub loss: &'static str,
    pub penalties: Vec<(&'static str, f64)>,
}

/// The JSON fields of one linear function.
pub(crate) fn function_fields(model: &Model, linear: &Linear, mut fields: Value) -> Value {
    fields["intercept"] = linear.intercept(model.scaling()).into();
    fields["coefficients"] = by_feature(model, &linear.coefficients).into();
    fields
}

/// The JSON fields on the problem, the rows and the errors.
pub(crate) fn fields(fit: &LinearFit, solved: &Solved, dropped: usize) -> Value {
    json!({
        "problem": solved.name,
        "loss": solved.loss,
        "penalties": Value::from_iter(solved.penalties.iter().copied()),
        "scale": fit.choices.scale,
        "target": fit.model.encoding().target_name(),
        "rows": fit.rows,
        "dropped": dropped,
        "outliers": fit.outliers,
        "training": fit.scores.training,
        "validation": fit.scores.validation,
        "cross_validation": fit.cross_validation,
    })
}

/// How many rows went where, and which problem was solved.
pub(crate) fn heading(fit: &LinearFit, solved: &Solved, dropped: usize) -> String {
    let held = fit.scores.validation.map(|score| format!(", {} held out", score.model.rows));
    let (rows, features) =
        (counted(fit.rows, "row"), counted(fit.model.scaling().len(), "feature"));
    let short = crate::summary::short;
    let penalties =
        solved.penalties.iter().map(|&(name, value)| format!(", {name} {}", short(value)));
    let named: Vec<_> = fit.outliers.iter().take(MAX_NAMED).map(usize::to_string).collect();
    let outliers = match fit.outliers.len() {
        0 => "none".into(),
        1 => format!("row {} of the file", named[0]),
        2..=MAX_NAMED => format!("rows {} of the file", named.join(", ")),
        all => {
            format!("rows {} of the file, and {} more in --json", named.join(", "), all - MAX_NAMED)
        }
    };
    format!(
        "{rows} used{}, {dropped} dropped; {features}\n\
         Problem: {}; {} loss, scale {}{}\n\
         Outliers: {outliers}\n",
        held.unwrap_or_default(),
        solved.title,
        solved.loss,
        short(fit.choices.scale),
        penalties.collect::<String>(),
    )
}
