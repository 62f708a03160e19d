//! An experiment's stored results. Tables and plots are made from these alone.

pub(crate) mod arrivals;
mod curve_mean;
mod curves;
pub(crate) mod folder;
mod frames;
mod machine;
mod manifest;
mod rate;
mod stream;
mod studies;
mod summary;
mod task_loss;

use std::path::Path;

use sipm_render::frame::Frame;

use crate::Error;
use crate::error::Cause;
pub(crate) use crate::run::GAP_FLOOR;
use crate::run::{Checkpoint, RunStatus};
use crate::tuning::Trial;
use arrivals::Arrival;
pub(crate) use curve_mean::CurveMean;
pub(crate) use curves::{CurvePoint, Spread};
pub(crate) use machine::Machine;
pub(crate) use manifest::{Choice, Code, Manifest};
pub(crate) use rate::Rate;
pub(crate) use stream::{Partition, StreamSnapshot};
pub(crate) use studies::Studies;
pub use summary::Summary;
pub(crate) use task_loss::TaskLoss;

const ARRIVALS: &str = "arrivals.parquet";
const CURVES: &str = "curves.parquet";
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
    pub(crate) studies: Studies,
    /// With `arrivals`, all that plots and verdicts need of the traces.
    pub(crate) curves: Vec<CurvePoint>,
    pub(crate) arrivals: Vec<Arrival>,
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
    /// Results with no runs yet.
    pub(crate) fn new(manifest: Manifest) -> Self {
        Self {
            manifest,
            runs: Vec::new(),
            trials: Vec::new(),
            studies: Studies::default(),
            curves: Vec::new(),
            arrivals: Vec::new(),
        }
    }

    /// Derives the curves and arrivals from the runs' traces.
    pub(crate) fn digest_traces(&mut self) {
        self.curves = curves::aggregate(&self.runs);
        self.arrivals = self.runs.iter().flat_map(arrivals::of).collect();
    }

    /// Reads an experiment's folder back. It need not hold `traces.parquet`.
    pub fn load(folder: &Path) -> Result<Self, Error> {
        Self::read(folder, true)
    }

    /// Like [`load`](Self::load), but leaves the raw traces alone where their digest is stored.
    pub(crate) fn load_for_report(folder: &Path) -> Result<Self, Error> {
        Self::read(folder, false)
    }

    fn read(folder: &Path, with_traces: bool) -> Result<Self, Error> {
        let mut results = Self::new(read(folder, MANIFEST, Manifest::from_json)?);
        results.runs = read_frame(folder, RUNS, frames::read_runs)?;
        let names = results.manifest.hyperparameter_names();
        results.trials = read_frame(folder, TRIALS, |frame| frames::read_trials(frame, &names))?;
        results.studies = Studies::load(folder)?;
        let has_digest = folder.join(CURVES).exists();
        if (with_traces || !has_digest) && folder.join(TRACES).exists() {
            read_frame(folder, TRACES, |frame| frames::read_traces(frame, &mut results.runs))?;
        }
        if has_digest {
            results.curves = read_frame(folder, CURVES, curves::read)?;
            results.arrivals = read_frame(folder, ARRIVALS, arrivals::read)?;
        } else {
            results.digest_traces();
        }
        Ok(results)
    }

    /// Writes the files that [`load`](Self::load) reads, and `summary.csv`.
    pub(crate) fn store(&self, folder: &Path) -> Result<(), Error> {
        folder::ensure_writable(folder)?;
        let store = |name, bytes| folder::write_encoded(folder, name, bytes);
        let names = self.manifest.hyperparameter_names();
        store(MANIFEST, self.manifest.to_json())?;
        let frames = [
            (RUNS, frames::runs(&self.runs)),
            (TRACES, frames::traces(&self.runs)),
            (CURVES, curves::to_frame(&self.curves)),
            (ARRIVALS, arrivals::to_frame(&self.arrivals)),
            (TRIALS, frames::trials(&self.trials, &names)),
        ];
        for (name, frame) in frames {
            store(name, frame.and_then(|frame| Ok(frame.to_parquet()?)))?;
        }
        self.studies.save(folder)?;
        store(SUMMARY, summary::to_csv(&self.summary()))
    }

    /// The first cell of `summary.csv` in `folder` that does not follow from these results.
    pub(crate) fn summary_difference(&self, folder: &Path) -> Result<Option<String>, Error> {
        read(folder, SUMMARY, |stored| {
            let difference = summary::difference(stored, &summary::to_csv(&self.summary())?)?;
            Ok(difference.map(|difference| format!("{SUMMARY}: {difference}")))
        })
    }

    pub(crate) fn choices_on<'a>(&'a self, instance: &'a str) -> impl Iterator<Item = &'a Choice> {
        self.manifest.choices.iter().filter(move |choice| choice.instance == instance)
    }

    /// Whether `f(x⁰) < 0`, so that a lower objective has a higher ratio to it.
    pub(crate) fn starts_negative(&self, instance: &str) -> bool {
        let mut instances = self.manifest.instances.iter();
        instances.any(|facts| facts.name == instance && facts.start_objective < 0.0)
    }

    pub(crate) fn arrivals_of<'a>(
        &'a self,
        choice: &'a Choice,
    ) -> impl Iterator<Item = &'a Arrival> {
        self.arrivals
            .iter()
            .filter(|at| at.instance == choice.instance && at.method == choice.method)
    }

    /// For each run that has them, the mean of `loss` over the tasks.
    pub(crate) fn mean_task_losses(&self, choice: &Choice, loss: fn(&TaskLoss) -> f64) -> Vec<f64> {
        let losses = self.studies.task_losses.iter();
        let own: Vec<_> = losses
            .filter(|task| task.instance == choice.instance && task.method == choice.method)
            .collect();
        // The tasks of a run are adjacent.
        own.chunk_by(|a, b| a.repetition == b.repetition)
            .filter_map(|tasks| Some(crate::Estimate::of(tasks.iter().copied().map(loss))?.mean))
            .collect()
    }

    pub(crate) fn runs_of<'a>(&'a self, choice: &'a Choice) -> impl Iterator<Item = &'a FinalRun> {
        self.runs
            .iter()
            .filter(|run| run.instance == choice.instance && run.method == choice.method)
    }
}

/// Whether `folder` looks like one experiment's, sound or not.
pub(crate) fn holds_results(folder: &Path) -> bool {
    [MANIFEST, SUMMARY, RUNS].iter().any(|name| folder.join(name).exists())
}

fn read_frame<T>(
    folder: &Path,
    name: &str,
    decode: impl FnOnce(&Frame) -> Result<T, Cause>,
) -> Result<T, Error> {
    read(folder, name, |bytes| decode(&Frame::from_parquet(bytes)?))
}

fn read<T>(
    folder: &Path,
    name: &str,
    decode: impl FnOnce(&[u8]) -> Result<T, Cause>,
) -> Result<T, Error> {
    let path = folder.join(name);
    let decoded = std::fs::read(&path).map_err(Cause::from).and_then(|bytes| decode(&bytes));
    decoded.map_err(|cause| Error::Read { path, cause: cause.to_string() })
}
