//! Figure 4's data: the clusters at some observations of a stream.

use serde::{Deserialize, Serialize};

/// The points and their clusters, given the observations so far.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StreamSnapshot {
    pub instance: String,
    /// How many observations have arrived.
    pub observation: usize,
    /// Each point on the two principal axes.
    pub points: Vec<[f64; 2]>,
    /// Each point's class in the data set, numbered from 0.
    pub classes: Vec<usize>,
    pub partitions: Vec<Partition>,
}

/// One way to cluster a snapshot's points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Partition {
    /// `paper` or `spectral` for a relaxation, or `k-means`.
    pub name: String,
    pub labels: Vec<usize>,
    /// Against the classes.
    pub adjusted_rand_index: f64,
    /// The k-means cost of the labels, averaged over the observations so far.
    pub cost: f64,
    /// How far a relaxation's solution is from its optimum, relative to the paper's start.
    pub gap: Option<f64>,
}
