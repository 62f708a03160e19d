//! The experiment file: what to run, on what, and how to tune it.

mod as_written;
mod built_in;
mod check;
mod data;
mod only;
mod quick;
mod studies;
mod unique_keys;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::data::{Data, TableSettings};
use crate::instances::{InstanceSpec, ProblemSettings};
use crate::methods::Grid;
use as_written::AsWritten;
pub(crate) use as_written::Protocol;
use quick::Quick;
use sipm_data::internal::{suggestion, yaml};
pub(crate) use studies::{Rates, Stream};

const FORMAT_VERSION: u32 = 1;

/// A checked experiment file.
#[derive(Clone, Debug)]
pub struct Experiment {
    /// The file's name, for messages.
    pub(crate) origin: String,
    pub(crate) settings: Settings,
    /// The file's text, for the lines in messages. It may be empty.
    pub(crate) text: String,
}

/// An experiment: methods, tuned and compared on instances.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Experiment")]
pub(crate) struct Settings {
    /// The version of this format.
    #[schemars(extend("const" = FORMAT_VERSION))]
    pub version: u32,
    /// The name of the results folder.
    pub name: String,
    /// The heading of tables and plots.
    pub title: Option<String>,
    /// The file stem of the convergence plot.
    #[serde(default = "default_figure")]
    pub figure: String,
    /// The plot's own heading.
    pub figure_title: Option<String>,
    /// The file stem of the plot of each task's losses, for multi-task instances.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task_figure: Option<String>,
    /// The master seed.
    #[serde(default)]
    pub seed: u64,
    /// Final runs for each instance and method.
    #[serde(default = "default_seeds")]
    pub seeds: usize,
    /// Log-spaced measurements in a final run.
    #[serde(default = "default_checkpoints")]
    pub checkpoints: usize,
    /// The seconds that one run may take. A run that takes longer is stopped and counts as failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_limit: Option<f64>,
    #[serde(default, skip_serializing_if = "Protocol::is_fully_tuned")]
    pub protocol: Protocol,
    #[serde(default)]
    pub tuning: Tuning,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rates: Option<Rates>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream: Option<Stream>,
    /// The folder that `file` paths start from, itself relative to the experiment file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<PathBuf>,
    /// Your own tables, under the names by which instances draw on them.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[serde(deserialize_with = "unique_keys::deserialize")]
    pub tables: BTreeMap<String, TableSettings>,
    pub instances: Vec<InstanceSettings>,
    pub methods: Vec<MethodSettings>,
    #[serde(default, skip_serializing)]
    as_written: Option<AsWritten>,
    #[serde(default, skip_serializing)]
    quick: Quick,
}

/// Successive halving: each rung runs its best `trials` points on a share of the budget.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tuning {
    /// Grid points drawn for each instance and method.
    pub trials: usize,
    pub rungs: Vec<Rung>,
    /// The most points past the grid's edges that are then tried, on the last rung's budget.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub outward: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rung {
    /// The share of the instance's epochs.
    pub budget: f64,
    /// How many of the best points go on.
    pub survivors: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceSettings {
    pub name: String,
    #[serde(with = "serde_yaml::with::singleton_map")]
    #[schemars(with = "ProblemSettings")]
    pub problem: ProblemSettings,
    /// Samples in a fixed batch.
    #[serde(default = "default_batch_size")]
    pub batch_size: usize,
    /// The first size of a growing batch, and its growth with each iteration.
    #[serde(default = "default_batch_growth")]
    pub batch_growth: usize,
    /// The budget of a final run, in passes over the data.
    #[serde(default = "default_epochs")]
    pub epochs: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tuning: Option<Tuning>,
    /// An earlier instance, whose best points are this one's trials.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortlist_from: Option<String>,
    /// Replaces the experiment's number of final runs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seeds: Option<usize>,
    /// The paper's figures, by method.
    #[serde(default, deserialize_with = "unique_keys::deserialize")]
    pub published: BTreeMap<String, Published>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Published {
    pub objective: Option<f64>,
    pub stationarity: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MethodSettings {
    pub name: String,
    #[serde(default, deserialize_with = "unique_keys::deserialize")]
    pub grid: Grid,
}

impl InstanceSettings {
    pub fn spec(&self, master_seed: u64, data: &Data) -> InstanceSpec {
        let batches = [self.batch_size, self.batch_growth];
        InstanceSpec::new((&self.name, &self.problem), batches, master_seed, data)
    }

    /// A final run's budget.
    pub fn samples(&self, epoch_size: u64) -> u64 {
        ((self.epochs * epoch_size as f64).round() as u64).max(1)
    }
}

/// No tuning, for grids of one point.
impl Default for Tuning {
    fn default() -> Self {
        Self { trials: 1, rungs: vec![Rung { budget: 1.0, survivors: 1 }], outward: 0 }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

fn default_seeds() -> usize {
    5
}

fn default_batch_size() -> usize {
    32
}

fn default_epochs() -> f64 {
    100.0
}

fn default_figure() -> String {
    "convergence".into()
}

fn default_batch_growth() -> usize {
    1
}

fn default_checkpoints() -> usize {
    60
}

impl Experiment {
    /// Reads and checks an experiment file.
    pub fn from_file(path: &Path) -> Result<Self, Error> {
        let text = yaml::read(path).map_err(|cause| Error::experiment(path.display(), cause))?;
        let mut experiment = Self::parse(&text, &path.display().to_string())?;
        let settings = &mut experiment.settings;
        let has_files = |own: &InstanceSettings| !own.problem.kind().files().is_empty();
        if !settings.tables.is_empty() || settings.instances.iter().any(has_files) {
            // As the user gave it and never made absolute, since the manifest records it.
            let folder = path.parent().into_iter().chain(settings.folder.as_deref()).collect();
            settings.folder = Some(folder).filter(|folder: &PathBuf| folder != Path::new(""));
        }
        Ok(experiment)
    }

    /// Parses and checks the text of an experiment file. Messages call it `origin`, and its
    /// paths start from the working folder.
    pub fn parse(text: &str, origin: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let settings = parse_settings(text).map_err(|cause| Error::experiment(origin, cause))?;
        Ok(Self { origin: origin.into(), settings, text: text.into() })
    }

    /// The JSON Schema of experiment files.
    pub fn schema() -> String {
        format!("{:#}\n", schemars::schema_for!(Settings).as_value())
    }

    /// The error for a `cause` that starts with its place, such as `methods[2].name: `.
    pub(crate) fn invalid(&self, cause: String) -> Error {
        Error::experiment(&self.origin, yaml::located(&self.text, cause))
    }

    /// The experiment's name, which is also that of its results folder.
    pub fn name(&self) -> &str {
        &self.settings.name
    }
}

fn parse_settings(text: &str) -> Result<Settings, String> {
    let settings: Settings = yaml::parse(text, FORMAT_VERSION)?;
    let checked = settings.check().and_then(|()| settings.check_data());
    let checked = checked.and_then(|()| settings.check_as_written());
    checked.map_err(|cause| yaml::located(text, cause))?;
    settings.resolved(true).check().map_err(|cause| format!("with `quick` applied, {cause}"))?;
    Ok(settings)
}
