//! The `rates:` and `stream:` sections, which ask for more than a comparison of methods.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Settings, unique_keys};
use crate::instances::ProblemSettings;

/// Each run length is half the next, and a run has fewer than 2⁶⁴ iterations.
const MAX_HORIZONS: usize = 64;

/// Fit each method's rate of convergence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rates {
    /// How many run lengths to fit: the whole run, its half, its quarter and so on.
    pub horizons: usize,
    /// The theorems' exponents, by method.
    #[serde(default, deserialize_with = "unique_keys::deserialize")]
    pub bounds: BTreeMap<String, f64>,
}

/// Follow each clustering instance along its stream, with one method and no tuning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stream {
    /// The numbers of observations at which to solve.
    pub observations: Vec<usize>,
    /// The previous solution's share in a starting point. The rest is the paper's start.
    pub warm_start: f64,
}

impl Rates {
    pub(super) fn check(&self, settings: &Settings) -> Result<(), String> {
        if !(2..=MAX_HORIZONS).contains(&self.horizons) {
            let horizons = self.horizons;
            return Err(format!(
                "rates.horizons: must be from 2 to {MAX_HORIZONS}, not {horizons}"
            ));
        }
        if settings.stream.is_some() {
            return Err("rates: an experiment with `stream` has no runs to fit".into());
        }
        match self.bounds.iter().find(|(_, bound)| !bound.is_finite()) {
            Some((method, _)) => Err(format!("rates.bounds.{method}: must be finite")),
            None => Ok(()),
        }
    }
}

impl Stream {
    pub(super) fn check(&self, settings: &Settings) -> Result<(), String> {
        if self.observations.first().is_none_or(|&first| first == 0)
            || !self.observations.is_sorted_by(|earlier, later| earlier < later)
        {
            return Err("stream.observations: give rising numbers, from 1 on".into());
        }
        if !(0.0..1.0).contains(&self.warm_start) {
            let share = self.warm_start;
            return Err(format!("stream.warm_start: must be at least 0 and below 1, not {share}"));
        }
        if !matches!(&settings.methods[..], [only] if only.grid.values().all(|v| v.len() == 1)) {
            return Err(
                "methods: `stream` takes one method, with one value a hyperparameter".into()
            );
        }
        let last = self.observations[self.observations.len() - 1];
        for (index, instance) in settings.instances.iter().enumerate() {
            if !matches!(&instance.problem, ProblemSettings::Clustering(c) if c.observations >= last)
            {
                return Err(format!(
                    "instances[{index}].problem: `stream` needs `clustering` with at least {last} \
                     observations"
                ));
            }
        }
        Ok(())
    }
}
