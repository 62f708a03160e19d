//! Robust regression, the paper's problem 2, on a registered data set.

use serde::{Deserialize, Serialize};
use sipm_problems::prepare::{MissingValues, regression_samples};
use sipm_problems::{Regression, RegressionSettings};

use super::cost::Cost;
use crate::data::{self, Data};
use crate::results::Cause;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub data: String,
    /// The paper's d.
    features: usize,
    /// The paper's p.
    rows: usize,
    lambda1: f64,
    lambda2: f64,
    eta: f64,
    #[serde(default)]
    missing: Missing,
}

/// The share of rows that lose values, and the share of features that each of them loses.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Missing {
    rows: f64,
    features: f64,
}

impl Settings {
    pub(super) fn prepare(&self, data: &Data, seed: u64) -> Result<Regression, Cause> {
        if self.features == 0 {
            return Err("`features` is 0, but must be at least 1".into());
        }
        let set = &data.sets[&self.data];
        let features = data::features(set)?;
        let missing = MissingValues::new(self.missing.rows, self.missing.features);
        let samples =
            regression_samples(features, &set.target, self.features, self.rows, missing, seed)?;
        let mut settings = RegressionSettings::default();
        (settings.lambda1, settings.lambda2, settings.eta) = (self.lambda1, self.lambda2, self.eta);
        Ok(Regression::new(samples, settings)?)
    }

    pub(super) fn cost(&self) -> Cost {
        let features = self.features as f64;
        Cost { sample: 2.0 + 0.2 * features, step: 100.0 + 5.0 * features }
    }
}
