//! `manifest.json`: what it takes to repeat an experiment. It names no path and no host.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Cause;
use super::folder::Standing;
use super::machine::Machine;
use crate::data::Data;
use crate::experiment::Settings;
use crate::{Hyperparameters, Instance};

/// The version of the manifest and of `summary.csv`.
const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format_version: u32,
    pub builtin_data: bool,
    pub quick: bool,
    code: Code,
    machine: Machine,
    data: Vec<DataFacts>,
    /// The experiment file, with defaults, `quick:` and the names for built-in data applied.
    pub settings: Settings,
    instances: Vec<InstanceFacts>,
    pub choices: Vec<Choice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Code {
    version: String,
    revision: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct DataFacts {
    name: String,
    file: String,
    sha256: String,
    credit: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct InstanceFacts {
    name: String,
    seed: u64,
    start_objective: f64,
    reference_optimum: f64,
}

/// What tuning chose for a method on an instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub instance: String,
    pub method: String,
    pub hyperparameters: Hyperparameters,
    pub points_tried: usize,
    /// The seeds of the final runs.
    pub seeds: Vec<u64>,
    pub warnings: Vec<String>,
}

impl Code {
    pub fn new(revision: Option<String>) -> Self {
        Self { version: env!("CARGO_PKG_VERSION").into(), revision }
    }
}

impl Manifest {
    /// A manifest with no choices yet.
    pub fn new(
        standing: Standing,
        settings: Settings,
        data: &Data,
        instances: &[Instance],
        code: Code,
        machine: Machine,
    ) -> Self {
        let data = data.sets.values().map(|set| DataFacts {
            name: set.name.clone(),
            file: set.file.clone(),
            sha256: set.sha256.clone(),
            credit: set.credit.clone(),
        });
        let instances = instances.iter().map(|instance| InstanceFacts {
            name: instance.spec.name.clone(),
            seed: instance.spec.seed,
            start_objective: instance.start_objective,
            reference_optimum: instance.optimum,
        });
        Self {
            format_version: FORMAT_VERSION,
            builtin_data: standing.builtin_data,
            quick: standing.quick,
            code,
            machine,
            data: data.collect(),
            settings,
            instances: instances.collect(),
            choices: Vec::new(),
        }
    }

    pub fn to_json(&self) -> Result<Vec<u8>, Cause> {
        Ok((serde_json::to_string_pretty(self)? + "\n").into_bytes())
    }

    pub fn from_json(bytes: &[u8]) -> Result<Self, Cause> {
        let json: serde_json::Value = serde_json::from_slice(bytes)?;
        let version = &json["format_version"];
        if *version != FORMAT_VERSION {
            return Err(format!(
                "its format_version is {version}, but this program reads {FORMAT_VERSION}"
            )
            .into());
        }
        let manifest: Self = serde_json::from_slice(bytes)?;
        manifest.settings.check().map_err(|cause| format!("settings.{cause}"))?;
        Ok(manifest)
    }

    /// The hyperparameters of all methods together.
    pub fn hyperparameter_names(&self) -> BTreeSet<&str> {
        self.choices
            .iter()
            .flat_map(|choice| choice.hyperparameters.iter())
            .map(|(name, _)| name)
            .collect()
    }
}
