//! The flags of every command that reads a table.

use std::path::Path;

use clap::Args;
use sipm_data::table::{Decimal, Delimiter, Format, Selection};

use crate::watcher::Watcher;

#[derive(Args)]
#[command(next_help_heading = "Reading (found from the file unless given)")]
pub(crate) struct Reading {
    /// A value that means "missing", such as -200; may be repeated
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// comma, semicolon, tab, pipe, space or a punctuation mark
    #[arg(long, value_name = "MARK")]
    delimiter: Option<Delimiter>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// The text's encoding, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long)]
    no_header: bool,
    /// Rows to pass over at the top
    #[arg(long, value_name = "N")]
    skip_rows: Option<usize>,
    /// A workbook's sheet or a zip archive's file, by name or by number from 1
    #[arg(long, value_name = "SHEET")]
    sheet: Option<String>,
    /// Take rows as data even if they are totals or averages of other rows
    #[arg(long)]
    keep_totals: bool,
}

impl Reading {
    pub fn format(&self) -> Format {
        let mut format = Format::default();
        (format.delimiter, format.decimal) = (self.delimiter, self.decimal);
        (format.encoding, format.sheet) = (self.encoding.clone(), self.sheet.clone());
        format.header = (self.header || self.no_header).then_some(self.header);
        format.skip_rows = self.skip_rows.unwrap_or(0);
        format.missing = self.missing.clone();
        format.keep_totals = self.keep_totals;
        format
    }
}

#[derive(Args)]
pub(crate) struct Columns {
    /// Columns to leave out, by name or by number from 1
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Columns to treat as categories, whatever they hold
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    categorical: Vec<String>,
    /// Columns to read as numbers, even if they look like codes or have many gaps
    #[arg(long, value_name = "COL,…", value_delimiter = ',')]
    numeric: Vec<String>,
}

impl Columns {
    pub fn selection(&self, target: Option<String>, keys: Vec<String>) -> Selection {
        let mut selection = Selection::default();
        (selection.target, selection.keys) = (target, keys);
        (selection.ignore, selection.categorical) = (self.ignore.clone(), self.categorical.clone());
        selection.numeric.clone_from(&self.numeric);
        selection
    }
}

/// Starts to show progress on a file.
pub(crate) fn watch(path: &Path) -> Watcher {
    match path == Path::new("-") {
        true => Watcher::new("reading standard input".into()),
        false => Watcher::new(format!("reading {}", path.display())),
    }
}
