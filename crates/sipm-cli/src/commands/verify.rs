//! `verify`.

use std::path::PathBuf;

use clap::Args;
use sipm_harness::{Harness, Results};

use super::source::Source;
use crate::failure::Failure;
use crate::progress::Reporter;
use crate::{Program, output};

#[derive(Args)]
pub(crate) struct Verify {
    /// A folder of results, or one experiment's folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Final runs to solve again in each experiment
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    sample: u32,
    /// The seed that chooses them
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    source: Source,
}

impl Verify {
    pub fn run(self, program: Program) -> Result<(), Failure> {
        let store = self.source.store(&program)?;
        let harness = Harness::new(program.registry, store);
        let mut differences = 0;
        for folder in Results::folders(&self.folder)? {
            let reporter = Reporter::new();
            let listener = |event: sipm_harness::Event<'_>| reporter.event(event);
            let found = harness.verify(&folder, self.sample as usize, self.seed, &listener)?;
            drop(reporter);
            let verdict = if found.differences.is_empty() { "identical" } else { "DIFFERENT" };
            let lines: String = found.differences.iter().flat_map(|line| ["\n  ", line]).collect();
            let (name, checked, stored) = (folder.display(), found.checked, found.stored);
            output::result(&format!("{name}: {checked} of {stored} rerun, {verdict}{lines}"))?;
            differences += found.differences.len();
        }
        match differences {
            0 => Ok(()),
            _ => {
                Err(Failure::NotDone(format!("differences from the stored results: {differences}")))
            }
        }
    }
}
