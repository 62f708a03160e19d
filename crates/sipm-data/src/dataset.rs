//! A numeric data set in memory.

use serde::{Deserialize, Serialize};

/// Whether a data set is the one that was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Origin {
    /// The registered file, verified against its pinned checksum.
    Real,
    /// Built-in data in its place. Results from it must be labelled as such.
    StandIn,
}

/// Unscaled features and a target. Every value is finite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dataset {
    /// The registry's name for real data; `builtin-wine-red` or `synthetic-…` for a stand-in.
    pub name: String,
    /// One name for each feature.
    pub feature_names: Vec<String>,
    /// Row-major values: [`rows`](Self::rows) times [`feature_count`](Self::feature_count).
    pub features: Vec<f64>,
    /// The name of the target column.
    pub target_name: String,
    /// One response or class label for each row.
    pub target: Vec<f64>,
    /// The name of the file that was read, or `built-in`.
    pub file: String,
    /// Hexadecimal SHA-256 of that file, or of a stand-in's values.
    pub sha256: String,
    /// Who made the data, and its licence.
    pub credit: String,
    /// Real data or a stand-in.
    pub origin: Origin,
}

impl Dataset {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.target.len()
    }

    /// The number of features in a row.
    pub fn feature_count(&self) -> usize {
        self.feature_names.len()
    }

    /// The features of each row, in order.
    pub fn feature_rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.features.chunks_exact(self.feature_count().max(1))
    }
}

/// Rows of numbers that have no names yet.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Values {
    pub features: Vec<f64>,
    pub target: Vec<f64>,
}
