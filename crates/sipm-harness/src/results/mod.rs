//! An experiment's stored results. Tables and plots are made from these alone.

pub(crate) mod folder;
mod frames;
mod machine;
mod manifest;
mod summary;

use std::path::Path;

use sipm_render::frame::Frame;

use crate::Error;
use crate::run::{Checkpoint, RunStatus};
use crate::tuning::Trial;
pub(crate) use machine::Machine;
pub(crate) use manifest::{Choice, Code, Manifest};
pub use summary::Summary;

const MANIFEST: &str = "manifest.json";
const SUMMARY: &str = "summary.csv";
const RUNS: &str = "runs.parquet";
const TRACES: &str = "traces.parquet";
const TRIALS: &str = "trials.parquet";

/// Everything that an experiment found.
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    pub(crate) manifest: Manifest,
    pub(crate) runs: Vec<FinalRun>,
    pub(crate) trials: Vec<Trial>,
}

/// One repetition of a tuned method.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FinalRun {
    pub instance: String,
    pub method: String,
    pub repetition: usize,
    pub seed: u64,
    pub status: RunStatus,
    /// The measures at the end, unless the run failed.
    pub last: Option<Checkpoint>,
    pub trace: Vec<Checkpoint>,
}

impl Results {
    /// Reads an experiment's folder back. Without `traces.parquet`, there are no curves to plot.
    pub fn load(folder: &Path) -> Result<Self, Error> {
        let manifest = read(folder, MANIFEST, Manifest::from_json)?;
        let mut runs = read(folder, RUNS, |bytes| frames::read_runs(&Frame::from_parquet(bytes)?))?;
        if folder.join(TRACES).exists() {
            read(folder, TRACES, |bytes| {
                frames::read_traces(&Frame::from_parquet(bytes)?, &mut runs)
            })?;
        }
        let names = manifest.hyperparameter_names();
        let trials = read(folder, TRIALS, |bytes| {
            frames::read_trials(&Frame::from_parquet(bytes)?, &names)
        })?;
        Ok(Self { manifest, runs, trials })
    }

    /// Writes the results, then their tables and plots, into `folder`.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        folder::ensure_writable(folder)?;
        let store = |name: &str, bytes: Result<Vec<u8>, Cause>| {
            folder::write(
                folder,
                name,
                bytes.map_err(|cause| Error::write(&folder.join(name), cause))?,
            )
        };
        let names = self.manifest.hyperparameter_names();
        store(MANIFEST, self.manifest.to_json())?;
        store(RUNS, frames::runs(&self.runs))?;
        store(TRACES, frames::traces(&self.runs))?;
        store(TRIALS, frames::trials(&self.trials, &names))?;
        store(SUMMARY, summary::to_csv(&self.summary()))?;
        crate::render::files(self).into_iter().try_for_each(|(name, bytes)| store(&name, bytes))
    }

    /// The tables as plain text, for a terminal.
    pub fn to_text(&self) -> String {
        crate::render::text(self)
    }

    pub(crate) fn runs_of<'a>(&'a self, choice: &'a Choice) -> impl Iterator<Item = &'a FinalRun> {
        self.runs
            .iter()
            .filter(|run| run.instance == choice.instance && run.method == choice.method)
    }
}

/// Why a file could not be encoded or decoded. It ends up in an [`Error`] that names the file.
pub(crate) type Cause = Box<dyn std::error::Error>;

fn read<T>(
    folder: &Path,
    name: &str,
    decode: impl FnOnce(&[u8]) -> Result<T, Cause>,
) -> Result<T, Error> {
    let path = folder.join(name);
    let decoded = std::fs::read(&path).map_err(Cause::from).and_then(|bytes| decode(&bytes));
    decoded.map_err(|cause| Error::Read { path, cause: cause.to_string() })
}
