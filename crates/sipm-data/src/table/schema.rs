//! How a file's columns became features, in a form that a model can store.

use serde::{Deserialize, Serialize};

use super::Decimal;

/// The encoding of a table, by which [`read_as`](super::read_as) reads another file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Schema {
    /// The columns that give features, in the features' order.
    pub inputs: Vec<Column>,
    /// The target.
    pub target: Option<Column>,
    /// The columns that label rows.
    pub keys: Vec<Column>,
    /// The numeric columns that are also given by themselves, whatever their role.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub numbers: Vec<Column>,
    /// For a LIBSVM file, the index of its first feature: 0 or 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_index: Option<usize>,
    /// The number of columns in the file, used or not.
    pub width: usize,
    /// Whether the file named its columns.
    pub header: bool,
    /// The user's own markers of missing values.
    pub missing: Vec<String>,
    /// How the file was written. A schema of the first release has none; files are then read for
    /// it as they were for its model, with durations and periods in their own ticks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reading: Option<Reading>,
}

/// What was found or given for one file. It settles what a later file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Reading {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delimiter: Option<char>,
    /// The mark of most columns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
}

/// A column of the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Column {
    /// Its name, or `column_3` for a third column without one.
    pub name: String,
    /// Its place in the file, from 0.
    pub position: usize,
    /// The categories in sorted order, each a feature. A numeric column has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<String>,
    /// The unit that its numbers carried, such as `kg`. Durations are in `s`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// Its decimal mark, where that was not the file's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<Decimal>,
    /// The usual markers of missing values that are values here, such as the region `NA`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) not_missing: Vec<String>,
}

impl Column {
    pub(crate) fn numeric(name: &str, position: usize) -> Self {
        let (levels, not_missing) = (Vec::new(), Vec::new());
        Self { name: name.to_owned(), position, levels, unit: None, decimal: None, not_missing }
    }

    pub(crate) fn feature_count(&self) -> usize {
        self.levels.len().max(1)
    }
}

impl Schema {
    /// The number of features, with categories expanded.
    pub fn feature_count(&self) -> usize {
        self.inputs.iter().map(Column::feature_count).sum()
    }

    /// The features' names; a category's is `column=level`.
    pub fn feature_names(&self) -> Vec<String> {
        let names = |Column { name, levels, .. }: &Column| match levels.as_slice() {
            [] => vec![name.clone()],
            _ => levels.iter().map(|level| format!("{name}={level}")).collect(),
        };
        self.inputs.iter().flat_map(names).collect()
    }

    /// The columns that a file must have to be read by this schema.
    pub(crate) fn required(&self) -> impl Iterator<Item = &Column> {
        self.inputs.iter().chain(&self.keys).chain(&self.numbers)
    }

    /// Leaves a column's decimal mark only where it is not the file's.
    pub(crate) fn forget_usual_marks(&mut self) {
        let usual = self.reading.as_ref().and_then(|reading| reading.decimal);
        let others = self.target.iter_mut().chain(&mut self.keys).chain(&mut self.numbers);
        for column in self.inputs.iter_mut().chain(others) {
            column.decimal = column.decimal.filter(|mark| Some(*mark) != usual);
        }
    }

    /// The target's name as the file spells it.
    pub fn target_name(&self) -> Option<&str> {
        self.target.as_ref().map(|column| column.name.as_str())
    }
}
