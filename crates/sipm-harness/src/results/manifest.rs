//! `manifest.json`: what it takes to repeat an experiment. It names no host, and no path
//! but those that the user gave.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Cause;
use super::folder::Standing;
use super::machine::Machine;
use crate::data::{Data, DataFacts};
use crate::experiment::Settings;
use crate::tuning::Widening;
use crate::{Hyperparameters, Instance};

/// The version of the manifest and of `summary.csv`.
const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format_version: u32,
    pub builtin_data: bool,
    pub quick: bool,
    pub code: Code,
    pub machine: Machine,
    pub data: Vec<DataFacts>,
    /// The experiment file, with defaults, `quick:` and the names for built-in data applied.
    pub settings: Settings,
    pub instances: Vec<InstanceFacts>,
    /// What tables and plots say beside a method's name.
    #[serde(default)]
    pub remarks: BTreeMap<String, String>,
    /// What the report says of each method.
    #[serde(default)]
    pub descriptions: BTreeMap<String, String>,
    pub choices: Vec<Choice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Code {
    version: String,
    revision: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct InstanceFacts {
    pub name: String,
    pub seed: u64,
    pub start_objective: f64,
    pub reference_optimum: f64,
}

/// What tuning chose for a method on an instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Choice {
    pub instance: String,
    pub method: String,
    pub hyperparameters: Hyperparameters,
    /// Those drawn from the grid, or taken from a shortlist.
    pub points_tried: usize,
    /// The search past the grid's edges, if it was allowed one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outward: Option<Widening>,
    /// The seeds of the final runs.
    pub seeds: Vec<u64>,
    pub warnings: Vec<String>,
}

impl Choice {
    /// How the warning of a winner on the edge of its grid begins.
    pub const ON_EDGE: &str = "the winner is on the grid's edge";

    /// Whether there was anything to choose.
    pub fn is_tuned(&self) -> bool {
        self.points_tried > 1 || self.outward.is_some()
    }

    pub fn is_on_edge(&self) -> bool {
        self.warnings.iter().any(|text| text.starts_with(Self::ON_EDGE))
    }
}

impl Code {
    pub fn new(revision: Option<String>) -> Self {
        Self { version: env!("CARGO_PKG_VERSION").into(), revision }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Version {}", self.version)?;
        self.revision.iter().try_for_each(|revision| write!(out, ", revision {revision}"))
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
            data: data.facts().cloned().collect(),
            settings,
            instances: instances.collect(),
            remarks: BTreeMap::new(),
            descriptions: BTreeMap::new(),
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

    /// The choices' warnings for a terminal. Grid edges share one line.
    pub fn warnings(&self) -> Vec<String> {
        let all = self
            .choices
            .iter()
            .flat_map(|choice| choice.warnings.iter().map(move |text| (choice, text)));
        let (edges, others): (Vec<_>, Vec<_>) =
            all.partition(|(_, text)| text.starts_with(Choice::ON_EDGE));
        let others = others
            .iter()
            .map(|(choice, text)| format!("{} on {}: {text}", choice.method, choice.instance));
        let edges = (!edges.is_empty()).then(|| {
            let advice = match self.quick {
                true => ", as is usual in a quick run",
                false => "; raise `tuning.outward`, or see the report",
            };
            format!(
                "{}: {} of {} tuning winners are on a grid's edge{advice}",
                self.settings.name,
                edges.len(),
                self.choices.iter().filter(|choice| choice.is_tuned()).count()
            )
        });
        others.chain(edges).collect()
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
