//! Experiments on a Slurm cluster: one job array for each wave of runs, then a job for the report.
//!
//! Jobs share nothing but the store. A task finds its wave by replaying the earlier ones from
//! there, which is also how each rung's survivors are selected.
//!
//! The login node checks the experiments, fetches their data, prepares the instances and looks in
//! the store. The choice between real and built-in data is made there. An array starts when the one
//! before has succeeded, and experiments run side by side. One with a `stream:` section is a single
//! task.
//!
//! A second call submits the tasks of the first unfinished array that still have work, and the
//! later arrays. If all runs are stored, it submits nothing and prints the tables.
//!
//! The ordinary tests use mock `sbatch`, `squeue` and `scancel` scripts, for several clusters and
//! for late files. Those named `slurm_` need the real cluster of `.ci/slurm`.

mod commands;
mod finished;
mod lag;
mod request;
mod submission;
mod sweep;
mod task;
mod waves;

use std::num::NonZeroUsize;
use std::path::Path;

use crate::{Error, Experiment, Harness, Listener, Registry};
pub use sweep::SlurmSweep;

/// How to use a cluster. Start from the default, then set its fields.
///
/// Jobs run a copy of the calling program, which must answer [`TASK_COMMAND`](Self::TASK_COMMAND).
/// Any program built on `sipm_cli::Program` does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slurm {
    /// sbatch's `--partition`.
    pub partition: Option<String>,
    /// sbatch's `--time`, for each task.
    pub time: Option<String>,
    /// sbatch's `--mem`, for each task.
    pub memory: Option<String>,
    /// The most tasks in one array. A larger wave gives each task several runs.
    pub max_array_size: NonZeroUsize,
    /// The cores of each task, and so its runs at a time.
    pub cpus_per_task: NonZeroUsize,
    /// More arguments for every call of sbatch.
    pub sbatch_arguments: Vec<String>,
    /// Whether to wait for the jobs.
    pub wait: bool,
}

impl Default for Slurm {
    fn default() -> Self {
        Self {
            partition: None,
            time: None,
            memory: None,
            max_array_size: const { NonZeroUsize::new(32).unwrap() },
            cpus_per_task: NonZeroUsize::MIN,
            sbatch_arguments: Vec::new(),
            wait: true,
        }
    }
}

impl Slurm {
    /// A job starts the program with this argument, followed by those of
    /// [`run_task`](Self::run_task): `FOLDER [PLACE...] --task N`.
    pub const TASK_COMMAND: &str = "slurm-task";

    /// Checks the experiments, fetches their data and finds what is missing. Submits nothing.
    pub fn prepare<'a>(
        &'a self,
        harness: &'a Harness,
        experiments: &'a [Experiment],
        listener: &Listener,
    ) -> Result<SlurmSweep<'a>, Error> {
        commands::ensure_installed()?;
        SlurmSweep::new(self, harness, experiments, listener)
    }

    /// Does a job's work on the request in `folder`. `place` is the experiment, the wave and the
    /// wave's number of tasks. It is empty for the last job, which writes results and report.
    pub fn run_task(
        folder: &Path,
        place: &[usize],
        task: usize,
        registry: Registry,
        listener: &Listener,
    ) -> Result<(), Error> {
        task::run(folder, place, task, registry, listener)
    }
}
