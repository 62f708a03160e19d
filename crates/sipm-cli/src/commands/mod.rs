//! One module for each verb.

mod experiment;
mod fetch;
mod source;

use std::path::PathBuf;

use clap::Subcommand;
use sipm_harness::Experiment;

use crate::Program;
use crate::failure::Failure;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Download data sets into the cache and verify them
    Fetch(fetch::Fetch),
    /// Regenerate a table or figure of the paper
    Reproduce {
        /// table2, figure1 or all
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
}

impl Command {
    pub fn run(self, program: Program) -> Result<(), Failure> {
        match self {
            Self::Fetch(fetch) => fetch.run(&program),
            Self::Reproduce { target, flags } => {
                flags.run(&Experiment::built_in(&target)?, program)
            }
            Self::Run { file, flags } => flags.run(&[Experiment::from_file(&file)?], program),
        }
    }
}
