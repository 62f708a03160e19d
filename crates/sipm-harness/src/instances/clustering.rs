//! Clustering of a data stream, the paper's problem 45.
//!
//! The points are distinct rows of the data set. They are z-scored, and constant columns are
//! dropped. Each observation is the last one times `1 + drift·ε`, entry by entry, with ε standard
//! Gaussian. Each is centred, and all are scaled so that the mean trace of `Aᵢ` is −1.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_core::ndarray::Array3;
use sipm_problems::prepare::{Stream, StreamShape, drifting_stream};
use sipm_problems::{Clustering, ClusteringSettings};

use super::cost::Cost;
use super::{Kind, Prepared};
use crate::data::Data;
use crate::error::Cause;

/// Clustering of a data stream, the paper's problem 45.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Clustering")]
pub(crate) struct Settings {
    /// One of `tables`, or a data set that `fetch` knows.
    pub data: String,
    /// The paper's d. The default is every row, up to 100.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    points: Option<usize>,
    /// The paper's p.
    #[serde(default = "default_observations")]
    pub observations: usize,
    /// The paper's k.
    pub clusters: usize,
    /// The weight of the regulariser.
    #[serde(default = "super::default_weight")]
    tau: f64,
    /// The shift of the regulariser.
    #[serde(default = "super::one")]
    gamma: f64,
    /// The relative change of each value from one observation to the next.
    #[serde(default = "super::default_weight")]
    drift: f64,
    /// Whether to take ln(1 + x) before z-scoring.
    #[serde(default)]
    logarithm: bool,
    #[serde(default)]
    relaxation: Relaxation,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Relaxation {
    #[default]
    Paper,
    Spectral,
}

impl Relaxation {
    pub const ALL: [(&str, Self); 2] = [("paper", Self::Paper), ("spectral", Self::Spectral)];
}

/// A step takes time of the order of the cube of the points.
const MOST_POINTS_BY_DEFAULT: usize = 100;

fn default_observations() -> usize {
    100
}

impl Settings {
    fn points(&self, data: &Data) -> usize {
        self.points.unwrap_or(data.sets[&self.data].target.len().min(MOST_POINTS_BY_DEFAULT))
    }

    pub fn stream(&self, data: &Data, seed: u64) -> Result<Stream, Cause> {
        let Self { observations, drift, logarithm, .. } = *self;
        let shape = StreamShape { points: self.points(data), observations, drift, logarithm };
        Ok(drifting_stream(data.sets[&self.data].features()?, shape, seed)?)
    }

    fn problem(
        &self,
        observations: Array3<f64>,
        relaxation: Relaxation,
    ) -> Result<Clustering, Cause> {
        let mut settings = ClusteringSettings::default();
        (settings.clusters, settings.tau, settings.gamma) = (self.clusters, self.tau, self.gamma);
        settings.relaxation = match relaxation {
            Relaxation::Paper => sipm_problems::Relaxation::Paper,
            Relaxation::Spectral => sipm_problems::Relaxation::Spectral,
        };
        Ok(Clustering::new(observations, settings)?)
    }
}

impl Kind for Settings {
    fn name(&self) -> &'static str {
        "clustering"
    }

    fn description(&self) -> &'static str {
        "Clustering of a data stream: a relaxation of k-means over a positive semidefinite \
         matrix with a row for each point. A sample is one observation of all the points."
    }

    fn data_sets(&self) -> Vec<&str> {
        vec![&self.data]
    }

    fn needs_target(&self) -> bool {
        false
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Box<dyn Prepared>, Cause> {
        Ok(Box::new(self.problem(self.stream(data, seed)?.observations, self.relaxation)?))
    }

    fn cost(&self, data: &Data) -> Cost {
        let points = self.points(data) as f64;
        let factor = if self.relaxation == Relaxation::Spectral { 0.4 } else { 0.06 };
        Cost { sample: 2.0 * points * points, step: factor * points.powi(3) }
    }
}

impl super::Instance {
    /// This clustering instance with other observations and another relaxation.
    pub(crate) fn variant(
        &self,
        settings: &Settings,
        observations: Array3<f64>,
        relaxation: Relaxation,
    ) -> Result<Self, Cause> {
        let prepared = Box::new(settings.problem(observations, relaxation)?);
        Self::assemble(self.spec.clone(), prepared, self.cost)?.measured()
    }
}
