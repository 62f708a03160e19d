//! Clustering of a data stream, the paper's problem 45, on a registered data set.

use serde::{Deserialize, Serialize};
use sipm_core::ndarray::Array3;
use sipm_problems::prepare::{Stream, StreamShape, drifting_stream};
use sipm_problems::{Clustering, ClusteringSettings};

use super::cost::Cost;
use crate::data::{self, Data};
use crate::results::Cause;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub data: String,
    /// The paper's d.
    points: usize,
    /// The paper's p.
    pub observations: usize,
    /// The paper's k.
    pub clusters: usize,
    tau: f64,
    gamma: f64,
    drift: f64,
    /// Whether to take ln(1 + x) before z-scoring.
    #[serde(default)]
    logarithm: bool,
    #[serde(default)]
    relaxation: Relaxation,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Relaxation {
    #[default]
    Paper,
    Spectral,
}

impl Relaxation {
    pub const ALL: [(&str, Self); 2] = [("paper", Self::Paper), ("spectral", Self::Spectral)];
}

impl Settings {
    pub(super) fn prepare(&self, data: &Data, seed: u64) -> Result<Clustering, Cause> {
        self.problem(self.stream(data, seed)?.observations, self.relaxation)
    }

    pub fn stream(&self, data: &Data, seed: u64) -> Result<Stream, Cause> {
        let Self { points, observations, drift, logarithm, .. } = *self;
        let shape = StreamShape { points, observations, drift, logarithm };
        Ok(drifting_stream(data::features(&data.sets[&self.data])?, shape, seed)?)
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

    pub(super) fn cost(&self) -> Cost {
        let points = self.points as f64;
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
        let prepared = super::Prepared::Clustering(settings.problem(observations, relaxation)?);
        Self::measured(self.spec.clone(), prepared)
    }
}
