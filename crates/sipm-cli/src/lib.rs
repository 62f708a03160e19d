//! The `sipm` program as a library: arguments and printing only.
//!
//! A crate with methods of its own gets the same commands from a three-line `main`:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let mut program = sipm_cli::Program::default();
//!     program.registry = sipm_harness::Registry::default(); // .with(MyMethod)
//!     program.run(std::env::args_os())
//! }
//! ```

mod commands;
mod destination;
mod failure;
mod memory;
mod output;
mod progress;
mod summary;
mod watcher;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use sipm_harness::Registry;

use commands::Command;

/// Stochastic interior-point methods for conic optimisation.
#[derive(Parser)]
#[command(name = "sipm", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

/// The command line, and what a program that embeds it may change.
#[non_exhaustive]
pub struct Program {
    /// What users type to start it, for usage messages.
    pub name: &'static str,
    /// The methods that experiments may name.
    pub registry: Registry,
    /// The data cache, unless `SIPM_DATA_DIR` moves it.
    pub cache_dir: Option<PathBuf>,
    /// The results folder, unless `--out` moves it.
    pub out_dir: PathBuf,
    /// The revision of the source code, for manifests.
    pub revision: Option<String>,
}

impl Default for Program {
    fn default() -> Self {
        Self {
            name: "sipm",
            registry: Registry::default(),
            cache_dir: sipm_data::default_cache_dir(),
            out_dir: "results/local".into(),
            revision: None,
        }
    }
}

impl Program {
    /// Runs the command in `arguments`, whose first entry is the program's own path.
    ///
    /// The exit code is 0 for success, 1 if the work could not be done and 2 for bad input.
    pub fn run(self, arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
        let matches = Arguments::command().bin_name(self.name).try_get_matches_from(arguments);
        let command = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
            Ok(arguments) => arguments.command,
            Err(error) => {
                let _ = error.print();
                return ExitCode::from(if error.use_stderr() { 2 } else { 0 });
            }
        };
        memory::share_one_heap_if_limited();
        command.run(self).map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
    }
}
