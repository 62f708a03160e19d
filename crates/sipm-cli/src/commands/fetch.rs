//! `fetch`.

use clap::Args;
use sipm_harness::Event;

use super::source::Source;
use crate::failure::Failure;
use crate::progress::Reporter;
use crate::{Program, output};

#[derive(Args)]
pub(crate) struct Fetch {
    /// The data sets; all of them if none is named
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    source: Source,
}

impl Fetch {
    pub fn run(self, program: &Program) -> Result<(), Failure> {
        let entries = sipm_data::select(&self.names)?;
        let store = self.source.store(program)?;
        let mut missing = Vec::new();
        for entry in &entries {
            let name = entry.name.as_str();
            let reporter = Reporter::new();
            let fetched =
                store.fetch(name, |progress| reporter.event(Event::Fetch { name, progress }));
            drop(reporter);
            match fetched {
                Ok(file) => {
                    let how = if file.fetched_from.is_some() { "fetched" } else { "cached" };
                    output::result(&format!("{name:<12} {how:<8} {}", file.path.display()))?;
                }
                // The other sets may still be there.
                Err(error @ sipm_data::Error::Unavailable { .. }) => {
                    output::note(&format!("error: {error}"));
                    missing.push(name);
                }
                Err(error) => return Err(error.into()),
            }
        }
        if missing.is_empty() {
            return Ok(());
        }
        Err(Failure::NotDone(format!(
            "not fetched: {}. Try again later, or point --mirror at a copy of the files.",
            missing.join(", ")
        )))
    }
}
