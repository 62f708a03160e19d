//! One module for each verb.

mod cluster;
mod convert;
mod executor;
mod experiment;
mod fetch;
mod fitting;
mod linear;
mod multitask;
mod predict;
mod reading;
mod regress;
mod report;
mod scope;
mod solve;
mod solving;
mod source;
mod verify;

use std::path::PathBuf;

use clap::Subcommand;
use sipm_harness::{Experiment, Report};

use crate::Program;
use crate::failure::Failure;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Fit a linear model that outliers do not sway
    Regress(regress::Regress),
    /// Fit linear models for related tasks, each shrunk toward a common one
    Multitask(multitask::Multitask),
    /// Group points, or points that are observed over time
    Cluster(cluster::Cluster),
    /// Solve a model in YAML, or a conic program in CBF or SDPA format
    Solve(solve::Solve),
    /// Apply a saved model to a table
    Predict(predict::Predict),
    /// Convert a table to a file that regress and solve use without loading it
    Convert(convert::Convert),
    /// Download data sets into the cache and verify them
    Fetch(fetch::Fetch),
    /// Regenerate a table or figure of the paper
    Reproduce {
        /// table1 to table4, table2-covertype, figure1 to figure5, or all
        target: String,
        #[command(flatten)]
        flags: experiment::Flags,
    },
    /// Run an experiment file
    Run {
        /// The experiment, in the format of the built-in ones
        #[arg(value_name = "EXPERIMENT.yaml")]
        file: PathBuf,
        #[command(flatten)]
        flags: experiment::Flags,
    },
    /// Print the JSON Schema of experiment files
    Schema,
    /// Solve a sample of stored runs again, and report any difference
    Verify(verify::Verify),
    /// Write index.html and verdicts.md from stored results, without solving
    Report {
        /// A folder of results, or one experiment's folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    #[command(name = sipm_harness::Slurm::TASK_COMMAND, hide = true)]
    SlurmTask(executor::Task),
}

impl Command {
    pub fn run(self, program: Program) -> Result<(), Failure> {
        match self {
            Self::Regress(regress) => regress.run(),
            Self::Multitask(multitask) => multitask.run(),
            Self::Cluster(cluster) => cluster.run(),
            Self::Solve(solve) => solve.run(),
            Self::Predict(predict) => predict.run(),
            Self::Convert(convert) => convert.run(),
            Self::SlurmTask(task) => task.run(program),
            Self::Fetch(fetch) => fetch.run(&program),
            Self::Reproduce { target, flags } => {
                flags.run(&Experiment::built_in(&target)?, program, target == "all")
            }
            Self::Run { file, flags } => {
                flags.run(&[Experiment::from_file(&file)?], program, false)
            }
            Self::Schema => crate::output::result(Experiment::schema().trim_end()),
            Self::Verify(verify) => verify.run(program),
            Self::Report { folder } => report::announce(&Report::write(&folder)?, true),
        }
    }
}
