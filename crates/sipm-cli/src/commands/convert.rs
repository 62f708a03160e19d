//! `convert`.

use std::path::PathBuf;

use clap::Args;
use sipm_data::table::{Conversion, ConvertError};

use super::reading::{self, Columns, Reading};
use crate::destination::Destination;
use crate::failure::Failure;
use crate::output;
use crate::summary::counted;

#[derive(Args)]
pub(crate) struct Convert {
    /// A table: CSV, a workbook, Parquet or another usual format; - is standard input
    #[arg(value_name = "DATA")]
    data: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE.sipm")]
    output: PathBuf,
    /// The column to predict, if known; it is then kept even if constant, and read fastest
    #[arg(long, value_name = "COL")]
    target: Option<String>,
    #[command(flatten)]
    columns: Columns,
    #[command(flatten)]
    reading: Reading,
}

impl Convert {
    pub fn run(self) -> Result<(), Failure> {
        let file = Destination::new(&self.output, &[&self.data])?;
        let (name, selection) =
            (file.path.display(), self.columns.selection(self.target, Vec::new()));
        let watcher = reading::watch(&self.data);
        let mut progress = |rows| watcher.begin(&format!("read {rows} rows"));
        let format = self.reading.format();
        let read =
            Conversion::read(&self.data, &format, &selection, &file.scratch(), &mut progress);
        let table = read.map_err(|error| match error {
            ConvertError::Scratch(cause) => Failure::NotDone(format!(
                "cannot write {name}: {cause}; converting needs room for twice the result, at 8 \
                 bytes a number or 12 a sparse entry"
            )),
            other => Failure::BadInput(other.to_string()),
        })?;
        watcher.notices(table.notices());
        let mut progress = |rows| watcher.begin(&format!("wrote {rows} of {} rows", table.rows()));
        file.write(|out| table.write(out, &mut progress))?;
        drop(watcher);
        let (rows, features) =
            (counted(table.rows(), "row"), counted(table.schema().feature_count(), "feature"));
        let target = if selection.target.is_some() { " and a target" } else { "" };
        output::note(&format!("saved {rows} of {features}{target} to {name}"));
        Ok(())
    }
}
