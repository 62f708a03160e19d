//! The keys of a model file.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_yaml::{Mapping, Value};
use sipm_data::internal::yaml;
use sipm_data::table::{Format, Selection};

use super::DataSource;

const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    #[serde(rename = "version")]
    _version: u64,
    pub data: Option<DataKeys>,
    #[serde(default)]
    pub constants: Mapping,
    pub variables: Mapping,
    #[serde(alias = "minimize")]
    pub minimise: Option<String>,
    #[serde(alias = "maximize")]
    pub maximise: Option<String>,
    #[serde(default)]
    pub constraints: Vec<Value>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "keys such as `file: table.csv`")]
pub(super) struct DataKeys {
    file: PathBuf,
    target: Option<String>,
    label: Option<String>,
    pairs: Option<usize>,
    weights: Option<String>,
    offset: Option<String>,
    exposure: Option<String>,
    #[serde(default)]
    ignore: Vec<String>,
    #[serde(default)]
    categorical: Vec<String>,
    #[serde(default)]
    numeric: Vec<String>,
    #[serde(default)]
    keep_totals: bool,
    #[serde(default)]
    missing: Vec<String>,
    delimiter: Option<String>,
    decimal: Option<String>,
    encoding: Option<String>,
    header: Option<bool>,
    #[serde(default)]
    skip_rows: usize,
    sheet: Option<String>,
}

impl Document {
    pub fn parse(text: &str) -> Result<Self, String> {
        let document: Self = yaml::parse(text, FORMAT_VERSION)?;
        if document.minimise.is_some() && document.maximise.is_some() {
            return Err("both `minimise` and `maximise` are given; keep one".into());
        } else if document.variables.is_empty() {
            return Err("variables: there are none; add one such as `w: vector(3)`".into());
        }
        Ok(document)
    }

    /// Its key and its formula.
    pub fn objective(&self) -> Option<(&'static str, &str)> {
        let least = self.minimise.as_deref().map(|text| ("minimise", text));
        least.or(self.maximise.as_deref().map(|text| ("maximise", text)))
    }
}

impl DataKeys {
    pub fn source(self, folder: &Path) -> Result<DataSource, String> {
        if self.target.is_some() && self.label.is_some() {
            return Err("data: give `target` for numbers or `label` for classes, not both".into());
        } else if self.pairs.is_some() && self.label.is_none() {
            return Err("data.pairs: name the column of classes with `label`".into());
        } else if self.offset.is_some() && self.exposure.is_some() {
            return Err("data: give `offset` or `exposure`, not both".into());
        } else if self.pairs == Some(0) {
            return Err("data.pairs: at least 1 is needed".into());
        }
        let (mut format, mut selection) = (Format::default(), Selection::default());
        let delimiter = self.delimiter.map(|mark| mark.parse()).transpose();
        format.delimiter = delimiter.map_err(|cause| format!("data.delimiter: {cause}"))?;
        let decimal = self.decimal.map(|mark| mark.parse()).transpose();
        format.decimal = decimal.map_err(|cause| format!("data.decimal: {cause}"))?;
        (format.encoding, format.header, format.sheet) = (self.encoding, self.header, self.sheet);
        (format.skip_rows, format.missing) = (self.skip_rows, self.missing);
        (selection.target, selection.keys) = (self.target, Vec::from_iter(self.label));
        (selection.ignore, selection.categorical) = (self.ignore, self.categorical);
        (selection.numeric, format.keep_totals) = (self.numeric, self.keep_totals);
        let is_standard_input = self.file == Path::new("-");
        let path = if is_standard_input { self.file } else { folder.join(self.file) };
        let Self { pairs, weights, offset, exposure, .. } = self;
        Ok(DataSource { path, format, selection, pairs, weights, offset, exposure, validate: None })
    }
}
