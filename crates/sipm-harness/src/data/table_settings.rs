//! The `tables:` section: the user's own tables, under names that instances use.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_data::table::{Format, Selection};

/// A table of your own: delimited text, a workbook, Parquet, Arrow, ARFF or JSON Lines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "keys such as `file: table.csv`")]
pub(crate) struct TableSettings {
    /// Its path, relative to the experiment file.
    pub file: PathBuf,
    /// The numeric column to predict. For clustering, the classes, which are no feature.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    /// The column that names each row's task.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub task: Option<String>,
    /// Columns to leave out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ignore: Vec<String>,
    /// Columns to treat as categories, whatever they hold.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    categorical: Vec<String>,
    /// Columns to read as numbers, whatever they look like.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    numeric: Vec<String>,
    /// Take rows as data even if they are totals or averages of other rows.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    keep_totals: bool,
    /// Values that mean "missing". Rows that hold one are dropped.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("items" = { "type": ["string", "number"] }))]
    missing: Vec<String>,
    /// comma, semicolon, tab, pipe, space or a punctuation mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    delimiter: Option<String>,
    /// The decimal mark: point or comma.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    decimal: Option<String>,
    /// The text's encoding, such as windows-1251.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    encoding: Option<String>,
    /// Whether the first row names the columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    header: Option<bool>,
    /// Rows to pass over at the top.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    skip_rows: Option<usize>,
    /// A workbook's sheet, by name or by number from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("type" = ["string", "integer", "null"]))]
    sheet: Option<String>,
}

impl TableSettings {
    pub fn format(&self) -> Result<Format, String> {
        let mut format = Format::default();
        let delimiter = self.delimiter.as_deref().map(str::parse).transpose();
        format.delimiter = delimiter.map_err(|cause| format!("delimiter: {cause}"))?;
        let decimal = self.decimal.as_deref().map(str::parse).transpose();
        format.decimal = decimal.map_err(|cause| format!("decimal: {cause}"))?;
        (format.encoding, format.sheet) = (self.encoding.clone(), self.sheet.clone());
        (format.header, format.skip_rows) = (self.header, self.skip_rows.unwrap_or(0));
        format.missing.clone_from(&self.missing);
        format.keep_totals = self.keep_totals;
        Ok(format)
    }

    pub fn selection(&self) -> Selection {
        let mut selection = Selection::default();
        (selection.target, selection.keys) =
            (self.target.clone(), Vec::from_iter(self.task.clone()));
        (selection.ignore, selection.categorical) = (self.ignore.clone(), self.categorical.clone());
        selection.numeric.clone_from(&self.numeric);
        selection
    }
}
