//! What the commands that fit a model to a table share.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, Value, json};
use sipm_data::table::{self, Selection, Stored, Table};
use sipm_learn::{Model, Outcome};
use sipm_render::plot::Figure;

use super::reading::{self, Columns, Reading};
use super::solving::Solving;
use crate::destination::Destination;
use crate::failure::Failure;
use crate::output;
use crate::watcher::Watcher;

#[derive(Args)]
pub(crate) struct Fitting {
    /// A table: CSV, a workbook, Parquet or another usual format; - is standard input
    #[arg(value_name = "DATA")]
    pub data: PathBuf,
    #[command(flatten)]
    pub columns: Columns,
    /// A column of weights: 2 counts a row twice, and 0 leaves it out
    #[arg(long, value_name = "COL")]
    pub weights: Option<String>,
    /// Draw the fit to a .svg or .png file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub reading: Reading,
}

/// A fit under way, whose files are known to be writable.
pub(crate) struct Job<'a> {
    flags: &'a Fitting,
    pub watcher: Watcher,
    model: Option<Destination>,
    plot: Option<(Destination, bool)>,
}

impl Fitting {
    pub fn selection(&self, target: Option<&str>, keys: Vec<String>) -> Selection {
        let mut selection = self.columns.selection(target.map(Into::into), keys);
        selection.ignore.extend(self.weights.clone());
        selection.numbers.extend(self.weights.clone());
        selection
    }

    pub fn start(&self) -> Result<Job<'_>, Failure> {
        let open = |path: &PathBuf| Destination::new(path, &[&self.data]);
        let plot = self.plot.as_ref().map(|path| {
            match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some(kind @ ("svg" | "png")) => Ok((open(path)?, kind == "png")),
                _ => Err(Failure::BadInput(format!(
                    "--plot {}: the name must end in .svg or .png",
                    path.display()
                ))),
            }
        });
        let (model, plot) =
            (self.solving.output.as_ref().map(open).transpose()?, plot.transpose()?);
        if model.as_ref().zip(plot.as_ref()).is_some_and(|(model, plot)| model.is_same(&plot.0)) {
            return Err(Failure::BadInput("-o and --plot name the same file".into()));
        }
        self.solving.start();
        Ok(Job { flags: self, watcher: reading::watch(&self.data), model, plot })
    }
}

impl Job<'_> {
    pub fn read(&self, target: &str, keys: Vec<String>) -> Result<Table, Failure> {
        let Fitting { data, reading, .. } = self.flags;
        let selection = self.flags.selection(Some(target), keys);
        Ok(self.announce(table::read(data, &reading.format(), &selection)?))
    }

    /// The data, if it is a converted table.
    pub fn open_stored(&self, target: &str) -> Result<Option<Stored>, Failure> {
        let Fitting { data, reading, .. } = self.flags;
        if !Stored::is_at(data) {
            return Ok(None);
        }
        let selection = self.flags.selection(Some(target), Vec::new());
        let file = Stored::open(data, &reading.format(), &selection)?;
        self.watcher.begin("scaling");
        Ok(Some(file))
    }

    /// Names the file in an error about one of its rows.
    pub fn locate<T>(&self, fitted: Result<T, sipm_learn::Error>) -> Result<T, Failure> {
        fitted.map_err(|error| match error {
            sipm_learn::Error::Row { .. } => {
                Failure::BadInput(format!("{}, {error}", self.flags.data.display()))
            }
            other => other.into(),
        })
    }

    pub fn announce(&self, table: Table) -> Table {
        self.watcher.notices(&table.notices);
        self.watcher.begin("scaling");
        table
    }

    /// Saves and prints the result. It is printed even if it cannot be saved.
    pub fn finish(
        self,
        (model, outcome): (&Model, &Outcome),
        figure: impl FnOnce() -> Figure,
        fields: impl FnOnce() -> Value,
        summary: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let saved = self
            .model
            .as_ref()
            .map_or(Ok(()), |file| file.write(|out| out.write_all(model.to_json().as_bytes())));
        drop(self.watcher);
        self.flags.solving.print(outcome, fields, summary)?;
        saved?;
        if let Some(file) = self.model {
            output::note(&format!("saved the model to {}", file.path.display()));
        }
        if let Some((file, is_png)) = self.plot {
            let bytes = if is_png { figure().to_png() } else { figure().to_svg().map(Vec::from) };
            let bytes = bytes.map_err(|error| Failure::NotDone(error.to_string()))?;
            file.write(|out| out.write_all(&bytes))?;
            output::note(&format!("saved the plot to {}", file.path.display()));
        }
        self.flags.solving.verdict(outcome)
    }
}

/// An object from each feature's name to its value.
pub(crate) fn by_feature(model: &Model, values: &[f64]) -> Map<String, Value> {
    model.encoding().feature_names().into_iter().zip(values.iter().map(|&x| json!(x))).collect()
}
