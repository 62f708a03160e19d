//! Model files: variables, an objective and constraints in YAML, over a table.
//!
//! ```no_run
//! use sipm_learn::SolveOptions;
//! use sipm_learn::yaml::ModelFile;
//!
//! let file = ModelFile::read("portfolio.yaml".as_ref())?;
//! let solved = file.solve(&SolveOptions::default(), &())?;
//! println!("{}: {:?}", solved.answer.status, solved.answer.objective);
//! # Ok::<(), sipm_learn::Error>(())
//! ```

mod build;
mod conditions;
mod data;
mod document;
mod functions;
mod indexing;
mod levels;
mod loaded;
mod losses;
mod mistake;
mod pairs;
mod parser;
mod run;
mod scope;
mod statistics;
mod tokens;
mod validation;
mod value;

use std::path::{Path, PathBuf};
use std::time::Instant;

use sipm_data::internal::yaml;
use sipm_data::table::{Format, Selection};

use crate::supervise::{Slow, supervise};
use crate::{Error, Event, Monitor, SolveOptions};
use document::Document;
pub use loaded::LoadedModel;
pub use run::Solved;
pub use validation::{HeldOutLoss, Validation};

/// A model file whose keys are checked. Its formulas are read when it is solved.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModelFile {
    /// The table that the file names. It may be changed before solving.
    pub data: Option<DataSource>,
    path: PathBuf,
    text: String,
    document: Document,
}

/// Where a model's table is, and how to read it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DataSource {
    /// The table.
    pub path: PathBuf,
    /// How it is written.
    pub format: Format,
    /// The roles of its columns. A key is the column of class labels.
    pub selection: Selection,
    /// Replace the rows by the differences of at most this many pairs of them.
    pub pairs: Option<usize>,
    /// The column that says how often each row counts.
    pub weights: Option<String>,
    /// The column that is added to a named loss's linear prediction.
    pub offset: Option<String>,
    /// The column whose logarithm is added instead.
    pub exposure: Option<String>,
    /// Hold out this share of the rows, and report the loss on them.
    pub validate: Option<f64>,
}

impl ModelFile {
    /// Reads a file. The path of its table is relative to the file's folder.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let failure = |cause| Error::Input(format!("{}: {cause}", path.display()));
        let text = yaml::read(path).map_err(failure)?;
        let mut document = Document::parse(&text).map_err(failure)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let data = document.data.take().map(|data| data.source(folder)).transpose();
        Ok(Self { data: data.map_err(failure)?, path: path.into(), text, document })
    }

    /// Reads the table, states the model and solves it.
    pub fn solve(&self, options: &SolveOptions, monitor: &dyn Monitor) -> Result<Solved, Error> {
        let data = self.read_table(options.seed, monitor)?;
        let file = data.as_ref().and_then(|data| data.file.clone());
        if self.document.objective().is_none() {
            monitor
                .event(Event::Notice("there is no objective, so any feasible point is the answer"));
        }
        let (started, model, own) = (Instant::now(), self.clone(), *options);
        let solved = supervise(options, monitor, Slow::SetUp, move |monitor| {
            model.run(data, (&own, started), monitor)
        });
        // A failed read gives NaN, and so is the cause of whatever followed.
        file.map_or(Ok(()), |file| file.check())?;
        solved.map_err(Error::Stopped)?
    }

    fn read_table(&self, seed: u64, monitor: &dyn Monitor) -> Result<Option<data::Data>, Error> {
        let called = self.called_columns();
        self.data.as_ref().map(|it| data::Data::read(it, &called, seed, monitor)).transpose()
    }
}
