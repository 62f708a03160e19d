//! `--only` and `--dry-run`: how much of an experiment is done.

use std::time::Duration;

use clap::Args;
use indicatif::HumanDuration;
use sipm_harness::{Experiment, Harness};

use crate::failure::Failure;
use crate::output;
use crate::progress::Reporter;
use crate::summary::counted;

#[derive(Args)]
pub(crate) struct Scope {
    /// Run only these methods or instances, into a folder of their own; may be repeated
    #[arg(long, value_name = "NAME,…")]
    only: Vec<String>,
    /// Print the number of runs and the time expected; solve, fetch and write nothing
    #[arg(long)]
    pub dry_run: bool,
}

impl Scope {
    pub fn pick(&self, experiments: &[Experiment]) -> Result<Vec<Experiment>, Failure> {
        Ok(Experiment::only(experiments, &self.only)?)
    }
}

pub(super) fn forecast(harness: &Harness, experiments: &[Experiment]) -> Result<(), Failure> {
    let line = |name: &str, runs: u64, time: Duration| {
        let jobs = harness.jobs.get();
        let time = HumanDuration(
            (time / jobs.min(runs as usize).max(1) as u32).max(Duration::from_secs(1)),
        );
        let (runs, jobs) = (counted(runs as usize, "run"), counted(jobs, "job"));
        output::result(&format!("{name}: {runs}, roughly {time} with {jobs}"))
    };
    let (mut runs, mut time) = (0, Duration::ZERO);
    for experiment in experiments {
        let reporter = Reporter::new();
        let forecast = harness.forecast(experiment, &|event| reporter.event(event))?;
        drop(reporter);
        line(experiment.name(), forecast.runs, forecast.time)?;
        (runs, time) = (runs + forecast.runs, time + forecast.time);
    }
    if experiments.len() > 1 {
        line("in all", runs, time)?;
    }
    Ok(())
}
