//! Robust regression, the paper's problem 2.
//!
//! Rows are drawn with replacement only if there are too few. The step eliminates the equalities,
//! so the infeasibility is exactly 0, and a point outside the cone fails the run.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_problems::prepare::{MissingValues, regression_samples};
use sipm_problems::{Regression, RegressionSettings};

use super::cost::Cost;
use super::{Kind, Loss, Prepared};
use crate::data::{Data, Set};
use crate::error::Cause;

/// Robust regression, the paper's problem 2.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Regression")]
pub(crate) struct Settings {
    /// One of `tables`, or a data set that `fetch` knows.
    pub data: String,
    /// The paper's d: the first columns, then products of pairs. The default is every column.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    features: Option<usize>,
    /// The paper's p. The default is every row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rows: Option<usize>,
    #[serde(default)]
    loss: Loss,
    /// The price of the spread of the predictions.
    #[serde(default = "super::default_weight")]
    lambda1: f64,
    /// The price of the size of the coefficients.
    #[serde(default = "super::default_weight")]
    lambda2: f64,
    /// The chance allowed for a prediction to stray.
    #[serde(default = "default_eta")]
    eta: f64,
    #[serde(default)]
    missing: Missing,
}

/// The share of rows that lose values, and the share of features that each of them loses.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Missing {
    rows: f64,
    features: f64,
}

fn default_eta() -> f64 {
    RegressionSettings::default().eta
}

impl Settings {
    fn width(&self, set: &Set) -> usize {
        self.features.unwrap_or(set.width)
    }
}

impl Kind for Settings {
    fn name(&self) -> &'static str {
        "regression"
    }

    fn description(&self) -> &'static str {
        "Robust regression: a linear model under a loss that discounts outliers. Two \
         second-order cones bound the size of its weights and the spread of its predictions."
    }

    fn data_sets(&self) -> Vec<&str> {
        vec![&self.data]
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Box<dyn Prepared>, Cause> {
        if self.features == Some(0) {
            return Err("`features` is 0, but must be at least 1".into());
        }
        let set = &data.sets[&self.data];
        let rows = self.rows.unwrap_or(set.target.len());
        let missing = MissingValues::new(self.missing.rows, self.missing.features);
        let samples =
            regression_samples(set.features()?, &set.target, self.width(set), rows, missing, seed)?;
        let mut settings = RegressionSettings::default();
        (settings.lambda1, settings.lambda2, settings.eta) = (self.lambda1, self.lambda2, self.eta);
        settings.loss = self.loss.into();
        Ok(Box::new(Regression::new(samples, settings)?))
    }

    fn cost(&self, data: &Data) -> Cost {
        let features = self.width(&data.sets[&self.data]) as f64;
        Cost { sample: 2.0 + 0.2 * features, step: 100.0 + 5.0 * features }
    }
}
