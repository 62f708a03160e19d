//! `--executor` and its settings, and the hidden command that Slurm's jobs run.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{Args, ValueEnum};
use signal_hook::{consts::SIGINT, flag};
use sipm_harness::{Event, Experiment, Harness, Outcome, Slurm};

use crate::failure::Failure;
use crate::progress::Reporter;
use crate::{Program, output};

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub(super) struct ExecutorFlags {
    /// Where to solve
    #[arg(long, value_enum, default_value = "local")]
    executor: Executor,
    /// The Slurm partition [default: the cluster's]
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// The time limit of each task, as in 90 (minutes) or 2:00:00 [default: the partition's]
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// The memory of each task, as in 4G [default: the partition's]
    #[arg(long, value_name = "SIZE")]
    memory: Option<String>,
    /// The most tasks in one job array [default: 32]
    #[arg(long, value_name = "N")]
    max_array_size: Option<NonZeroUsize>,
    /// The cores of each task, and so its runs at a time [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    cpus_per_task: Option<u16>,
    /// One more argument for sbatch, as in --sbatch-arg=--account=lab; may be repeated
    #[arg(long, value_name = "ARGUMENT", allow_hyphen_values = true)]
    sbatch_arg: Vec<String>,
    /// Return once the jobs are submitted
    #[arg(long)]
    no_wait: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Executor {
    /// On this machine's cores
    Local,
    /// In job arrays on a cluster with a shared file system
    Slurm,
}

impl ExecutorFlags {
    /// The cluster's settings, or none for a local run.
    pub fn slurm(&self) -> Result<Option<Slurm>, Failure> {
        let mut slurm = Slurm::default();
        slurm.partition = self.partition.clone();
        slurm.time = self.time.clone();
        slurm.memory = self.memory.clone();
        slurm.max_array_size = self.max_array_size.unwrap_or(slurm.max_array_size);
        let cpus = self.cpus_per_task.and_then(|cpus| NonZeroUsize::new(cpus.into()));
        slurm.cpus_per_task = cpus.unwrap_or(slurm.cpus_per_task);
        slurm.sbatch_arguments = self.sbatch_arg.clone();
        slurm.wait = !self.no_wait;
        match self.executor {
            Executor::Slurm => Ok(Some(slurm)),
            Executor::Local if slurm == Slurm::default() => Ok(None),
            // Carrying on would run a cluster's work on its login node.
            Executor::Local => {
                Err(Failure::BadInput("the cluster's settings need --executor slurm".into()))
            }
        }
    }
}

/// Runs `experiments` on the cluster, with progress, until they end or the user presses Ctrl-C.
pub(super) fn submit(
    slurm: &Slurm,
    harness: &Harness,
    experiments: &[Experiment],
) -> Result<Option<Vec<Outcome>>, Failure> {
    let reporter = Reporter::new();
    let listener = |event: Event<'_>| reporter.event(event);
    let sweep = slurm.prepare(harness, experiments, &listener)?;
    // Only now is there something to cancel. A second Ctrl-C ends the program at once.
    let stop = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, Arc::clone(&stop))
        .and_then(|_| flag::register(SIGINT, Arc::clone(&stop)))
        .map_err(|error| Failure::NotDone(format!("cannot catch Ctrl-C: {error}")))?;
    let end = sweep.run(&listener, &stop);
    stop.store(true, Ordering::Relaxed);
    Ok(end?)
}

/// One task of a job array, or with no wave the last job.
#[derive(Args)]
pub(crate) struct Task {
    folder: PathBuf,
    /// The experiment, the wave and the number of tasks in it
    #[arg(num_args = 3)]
    wave: Vec<usize>,
    #[arg(long)]
    task: usize,
}

impl Task {
    pub fn run(self, program: Program) -> Result<(), Failure> {
        let listener = |event: Event<'_>| {
            if let Event::Warning(text) = event {
                output::note(&format!("warning: {text}"));
            }
        };
        Ok(Slurm::run_task(&self.folder, &self.wave, self.task, program.registry, &listener)?)
    }
}
