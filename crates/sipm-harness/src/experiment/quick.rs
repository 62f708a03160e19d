//! The `quick:` section: what `--quick` changes.
//!
//! An instance keeps its own `seeds` if they are fewer, and its own `tuning` if it has a shortlist.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Settings, Tuning};

/// What `--quick` changes.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Quick {
    /// The share of each instance's epochs.
    pub budget: f64,
    seeds: Option<usize>,
    checkpoints: Option<usize>,
    /// Replaces the tuning of the experiment and of every instance without a shortlist.
    tuning: Option<Tuning>,
}

impl Default for Quick {
    fn default() -> Self {
        Self { budget: 0.05, seeds: None, checkpoints: None, tuning: None }
    }
}

impl Settings {
    /// These settings with the `quick:` section applied or not, and then dropped like `as_written:`.
    pub fn resolved(&self, quick: bool) -> Self {
        let mut settings = Self { quick: Quick::default(), as_written: None, ..self.clone() };
        if !quick {
            return settings;
        }
        settings.seeds = self.quick.seeds.unwrap_or(self.seeds);
        settings.checkpoints = self.quick.checkpoints.unwrap_or(self.checkpoints);
        for instance in &mut settings.instances {
            instance.epochs *= self.quick.budget;
            instance.seeds = instance.seeds.map(|own| own.min(self.quick.seeds.unwrap_or(own)));
            if self.quick.tuning.is_some() && instance.shortlist_from.is_none() {
                instance.tuning = None;
            }
        }
        if let Some(tuning) = &self.quick.tuning {
            settings.tuning = tuning.clone();
        }
        settings
    }
}
