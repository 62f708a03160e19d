//! `reproduce` and `run`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sipm_data::Limits;
use sipm_harness::{DataChoice, Error, Experiment, Harness, Report};

use super::executor::{self, ExecutorFlags};
use super::scope::{self, Scope};
use super::source::Source;
use crate::failure::Failure;
use crate::progress::Reporter;
use crate::{Program, output};

#[derive(Args)]
pub(crate) struct Flags {
    /// Use a small budget and little tuning
    #[arg(long)]
    quick: bool,
    /// Which data to run on
    #[arg(long, value_enum, default_value = "auto")]
    data: Data,
    /// Write each experiment to DIR/NAME [default: results/local]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Keep finished runs for reuse in DIR [default: .store in the --out folder]
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,
    /// Runs at a time [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    #[command(flatten)]
    scope: Scope,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    executor: ExecutorFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Data {
    /// The real data, or the built-in data if that cannot be had within seconds
    Auto,
    /// The real data, or an error
    Real,
    /// The red-wine set and synthetic stand-ins
    Builtin,
}

impl Flags {
    pub fn run(
        self,
        experiments: &[Experiment],
        program: Program,
        print_verdicts: bool,
    ) -> Result<(), Failure> {
        let both = |own: &Experiment| [Some(own.clone()), own.as_written()];
        let experiments: Vec<_> = experiments.iter().flat_map(both).flatten().collect();
        let (experiments, dry_run) = (&self.scope.pick(&experiments)?, self.scope.dry_run);
        let slurm = self.executor.slurm()?;
        let harness = self.harness(program)?;
        if dry_run {
            return scope::forecast(&harness, experiments);
        }
        let mut from_cluster = Vec::new().into_iter();
        if let Some(slurm) = slurm {
            let Some(outcomes) = executor::submit(&slurm, &harness, experiments)? else {
                output::note("call again to see the results, or to submit what is then missing");
                return Ok(());
            };
            from_cluster = outcomes.into_iter();
        }
        let mut failed = 0;
        for experiment in experiments {
            let reporter = Reporter::new();
            let outcome = match from_cluster.next() {
                Some(outcome) => outcome,
                None => harness.run(experiment, &|event| reporter.event(event))?,
            };
            drop(reporter);
            output::result(&outcome.results.to_text())?;
            output::note(&format!("runs: {} reused, {} solved", outcome.reused, outcome.solved));
            output::note(&format!("results are in {}", outcome.folder.display()));
            failed += outcome.results.summary().iter().map(|row| row.failed).sum::<usize>();
        }
        match Report::write(&harness.out) {
            // The results are safe, and the user asked for those.
            Err(error @ Error::ForeignFile { .. }) => output::note(&format!("warning: {error}")),
            report => super::report::announce(&report?, print_verdicts)?,
        }
        match failed {
            0 => Ok(()),
            _ => Err(Failure::NotDone(format!("{failed} of the final runs failed"))),
        }
    }

    fn harness(self, program: Program) -> Result<Harness, Failure> {
        let (data, limits) = match self.data {
            Data::Auto => (DataChoice::Auto, Limits::impatient()),
            Data::Real => (DataChoice::Real, Limits::default()),
            Data::Builtin => (DataChoice::Builtin, Limits::default()),
        };
        let store = self.source.store(&program)?.with_limits(limits);
        let mut harness = Harness::new(program.registry, store);
        harness.data = data;
        harness.quick = self.quick;
        harness.out = self.out.unwrap_or(program.out_dir);
        harness.jobs =
            self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into())).unwrap_or(harness.jobs);
        harness.run_store = self.store;
        harness.revision = program.revision;
        Ok(harness)
    }
}
