//! How the registry describes a file's columns.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Layout {
    /// The number of complete rows.
    pub rows: usize,
    /// Stop after `rows` rows.
    #[serde(default)]
    pub truncate: bool,
    pub delimiter: Option<char>,
    #[serde(default)]
    pub header: bool,
    #[serde(default)]
    pub decimal_comma: bool,
    /// A row with this value in a column that is used is dropped.
    pub missing: Option<f64>,
    /// The file's leading columns; later ones are not read.
    #[serde(deserialize_with = "expand_columns")]
    pub columns: Vec<String>,
    #[serde(default)]
    pub ignore: Vec<String>,
    /// For a column of words, the number that stands for each.
    #[serde(default)]
    pub codes: BTreeMap<String, BTreeMap<String, f64>>,
    pub target: String,
}

impl Layout {
    pub fn feature_names(&self) -> Vec<String> {
        let is_feature = |name: &&String| **name != self.target && !self.ignore.contains(name);
        self.columns.iter().filter(is_feature).cloned().collect()
    }
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Columns {
    Named(String),
    Numbered { prefix: String, count: usize },
}

fn expand_columns<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    let expand = |columns| match columns {
        Columns::Named(name) => vec![name],
        Columns::Numbered { prefix, count } => numbered(&prefix, count),
    };
    Ok(Vec::deserialize(input)?.into_iter().flat_map(expand).collect())
}

/// `prefix1`, `prefix2` and so on.
pub(crate) fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{prefix}{number}")).collect()
}
