//! What instances draw on: the user's files, and registered sets or built-in data in their place.

mod own;
mod table_settings;

use std::any::Any;
use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use sipm_core::ndarray::{ArrayView2, ShapeError};
use sipm_data::Dataset;

pub(crate) use own::Folder;
pub(crate) use table_settings::TableSettings;

/// Which data stands for the registered data sets. The user's own files are always read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataChoice {
    /// The real data if all of it can be had, and otherwise the built-in data.
    #[default]
    Auto,
    /// The real data, or an error.
    Real,
    /// The red-wine set and synthetic stand-ins.
    Builtin,
}

/// What an experiment's instances draw on. Its registered sets are all real, or all built in.
#[derive(Default)]
pub(crate) struct Data {
    pub sets: BTreeMap<String, Set>,
    /// By the paths that a problem names, and its kind.
    pub files: BTreeMap<(Vec<PathBuf>, &'static str), Files>,
    pub builtin: bool,
}

/// What the manifest says of a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DataFacts {
    pub name: String,
    pub file: String,
    pub sha256: String,
    pub credit: String,
}

/// The files that a problem reads for itself, and what it has made of them.
pub(crate) struct Files {
    pub facts: Vec<DataFacts>,
    pub content: Box<dyn Any + Send + Sync>,
}

/// A table of numbers.
pub(crate) struct Set {
    pub facts: DataFacts,
    /// It changes with the file, and with the way it is read.
    pub checksum: String,
    features: Vec<f64>,
    pub width: usize,
    /// One value a row. They are zeros if the table has no target.
    pub target: Vec<f64>,
    /// Each row's task, if a column names it.
    pub tasks: Option<sipm_data::table::Key>,
}

impl Set {
    /// One row a sample.
    pub fn features(&self) -> Result<ArrayView2<'_, f64>, ShapeError> {
        ArrayView2::from_shape((self.target.len(), self.width), &self.features)
    }
}

impl From<Dataset> for Set {
    fn from(set: Dataset) -> Self {
        let (width, checksum) = (set.feature_count(), set.sha256.clone());
        let Dataset { name, file, sha256, credit, features, target, .. } = set;
        let facts = DataFacts { name, file, sha256, credit };
        Self { facts, checksum, features, width, target, tasks: None }
    }
}

impl Data {
    /// What the manifest says of each file.
    pub fn facts(&self) -> impl Iterator<Item = &DataFacts> {
        let files = self.files.values().flat_map(|files| &files.facts);
        self.sets.values().map(|set| &set.facts).chain(files)
    }
}
