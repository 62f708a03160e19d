//! Checking stored results by solving some of their runs again, from the manifest alone.
//!
//! It compares the status and the final measures, the whole trace where `traces.parquet` is
//! present, and each sampled instance's reference optimum. It also checks that `summary.csv`
//! follows from `runs.parquet`. Streams are solved whole, runs that timed out are left out, and the
//! store is not used.

mod data;
mod difference;
mod rerun;

use std::path::{Path, PathBuf};

use crate::results::{Machine, holds_results};
use crate::{Error, Event, Harness, Listener, Results};

/// What a rerun of some of an experiment's runs found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The experiment's folder.
    pub folder: PathBuf,
    /// The final runs, or whole streams, that were solved again.
    pub checked: usize,
    /// How many there are to choose from. Runs that timed out do not count.
    pub stored: usize,
    /// A line for each run, instance or file that differs, with the size of the difference.
    pub differences: Vec<String>,
}

impl Harness {
    /// Solves `sample` final runs of the experiment in `folder` again, and compares all but their
    /// times to the bit. `seed` chooses them. The store of runs is not used.
    pub fn verify(
        &self,
        folder: &Path,
        sample: usize,
        seed: u64,
        listener: &Listener,
    ) -> Result<Verification, Error> {
        let results = Results::load(folder)?;
        let (then, now) = (&results.manifest.machine, Machine::new(self.jobs.get()));
        if !then.computes_like(&now) {
            listener(Event::Warning(&format!(
                "{} was made on {then}, and this is {now}. Sums may round differently here: \
                 expect differences from the last digits up to the spread between seeds",
                folder.display()
            )));
        }
        let mut verification = rerun::compare(self, folder, &results, (sample, seed), listener)?;
        verification.differences.extend(results.summary_difference(folder)?);
        Ok(verification)
    }
}

impl Results {
    /// The subfolders of `folder` that hold an experiment each, or else `folder` if it holds one.
    pub fn folders(folder: &Path) -> Result<Vec<PathBuf>, Error> {
        let paths = std::fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> =
            paths.map_err(|cause| Error::Read { path: folder.into(), cause: cause.to_string() })?;
        paths.retain(|path| holds_results(path));
        paths.sort();
        match (paths.is_empty(), holds_results(folder)) {
            (false, _) => Ok(paths),
            (true, true) => Ok(vec![folder.into()]),
            (true, false) => Err(Error::NoResults { path: folder.into(), left_out: Vec::new() }),
        }
    }
}
