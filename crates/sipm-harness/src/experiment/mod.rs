//! The experiment file: what to run, on what, and how to tune it.

mod built_in;
mod check;
mod quick;
mod studies;
mod unique_keys;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::instances::ProblemSettings;
use quick::Quick;
pub(crate) use studies::{Rates, Stream};

const FORMAT_VERSION: u32 = 1;
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The values to try for each hyperparameter.
pub(crate) type Grid = BTreeMap<String, Vec<f64>>;

/// A checked experiment file.
#[derive(Clone, Debug)]
pub struct Experiment {
    /// The file's name, for messages.
    pub(crate) origin: String,
    pub(crate) settings: Settings,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub version: u32,
    pub name: String,
    pub title: Option<String>,
    /// The file stem of the convergence plot.
    #[serde(default = "default_figure")]
    pub figure: String,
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
    #[serde(default)]
    pub tuning: Tuning,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rates: Option<Rates>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream: Option<Stream>,
    pub instances: Vec<InstanceSettings>,
    pub methods: Vec<MethodSettings>,
    #[serde(default, skip_serializing)]
    quick: Quick,
}

/// Successive halving: each rung runs its best `trials` points on a share of the budget.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tuning {
    /// Grid points drawn for each instance and method.
    pub trials: usize,
    pub rungs: Vec<Rung>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rung {
    /// The share of the instance's epochs.
    pub budget: f64,
    /// How many of the best points go on.
    pub survivors: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceSettings {
    pub name: String,
    #[serde(with = "serde_yaml::with::singleton_map")]
    pub problem: ProblemSettings,
    pub batch_size: usize,
    /// The first size of a growing batch, and its growth with each iteration.
    #[serde(default = "default_batch_growth")]
    pub batch_growth: usize,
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

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Published {
    pub objective: Option<f64>,
    pub stationarity: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MethodSettings {
    pub name: String,
    #[serde(default, deserialize_with = "unique_keys::deserialize")]
    pub grid: Grid,
}

impl InstanceSettings {
    /// A final run's budget.
    pub fn samples(&self, epoch_size: u64) -> u64 {
        ((self.epochs * epoch_size as f64).round() as u64).max(1)
    }
}

/// No tuning, for grids of one point.
impl Default for Tuning {
    fn default() -> Self {
        Self { trials: 1, rungs: vec![Rung { budget: 1.0, survivors: 1 }] }
    }
}

fn default_seeds() -> usize {
    5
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
        let mut text = String::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_string(&mut text))
            .map_err(|error| Error::experiment(path.display(), error))?;
        Self::parse(&text, &path.display().to_string())
    }

    /// Parses and checks the text of an experiment file. Messages call it `origin`.
    pub fn parse(text: &str, origin: &str) -> Result<Self, Error> {
        let settings = parse_settings(text).map_err(|cause| Error::experiment(origin, cause))?;
        let origin = origin.to_owned();
        Ok(Self { origin, settings })
    }

    /// The experiment's name, which is also that of its results folder.
    pub fn name(&self) -> &str {
        &self.settings.name
    }
}

fn parse_settings(text: &str) -> Result<Settings, String> {
    #[derive(Deserialize)]
    #[serde(expecting = "an experiment: keys such as `version`, `name` and `instances`")]
    struct Header {
        version: u32,
    }

    if text.len() as u64 > MAX_FILE_BYTES {
        return Err("the file is larger than the limit of 1 MiB".into());
    }
    let text = text.trim_start_matches('\u{feff}');
    // The version comes first: a newer file should not be blamed for its new keys.
    let Header { version } = serde_yaml::from_str(text).map_err(|error| error.to_string())?;
    if version != FORMAT_VERSION {
        return Err(format!("version: this program reads version {FORMAT_VERSION}, not {version}"));
    }
    let settings: Settings = serde_yaml::from_str(text).map_err(|error| error.to_string())?;
    settings.check()?;
    settings.resolved(true).check().map_err(|cause| format!("with `quick` applied, {cause}"))?;
    Ok(settings)
}
