use sipm_core::{Batch, Curvature, Objective};
use sipm_linalg::{Cholesky, packed, vector};

use super::observations::Gathering;
use super::{Clustering, ClusteringSettings};

/// The objective on points that begin with the packed `Y`, and have `extra` more coordinates.
pub(super) struct ClusteringObjective<'a> {
    problem: &'a Clustering,
    extra: usize,
    /// Each observation's share of the batch, so that one drawn twice is multiplied once.
    weights: Vec<f64>,
    gathering: Gathering,
    cholesky: Cholesky,
}

impl<'a> ClusteringObjective<'a> {
    pub(super) fn new(problem: &'a Clustering, extra: usize) -> Self {
        let weights = vec![0.0; problem.observations.count()];
        Self {
            problem,
            extra,
            weights,
            gathering: Gathering::default(),
            cholesky: Cholesky::default(),
        }
    }

    fn length(&self) -> usize {
        packed::length(self.problem.order())
    }
}

impl Objective for ClusteringObjective<'_> {
    fn dimension(&self) -> usize {
        self.length() + self.extra
    }

    fn sample_count(&self) -> Option<usize> {
        Some(self.weights.len())
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        let observations = &self.problem.observations;
        let (gradient, rest) = gradient.split_at_mut(self.length());
        rest.fill(0.0);
        let constant = if batch == Batch::first(self.weights.len()) {
            gradient.copy_from_slice(&observations.mean.1);
            observations.mean.0
        } else {
            self.weights.fill(0.0);
            batch.iter().for_each(|sample| self.weights[sample] += 1.0 / batch.len() as f64);
            observations.write_sum(&self.weights, &mut self.gathering, gradient)
        };
        constant + vector::dot(gradient, &x[..gradient.len()])
    }

    /// The sampled part is linear, so its gradient is the same at both points.
    fn sampled_pair(
        &mut self,
        [x, _]: [&[f64]; 2],
        batch: Batch<'_>,
        [first, second]: [&mut [f64]; 2],
    ) {
        self.sampled(x, batch, first);
        second.copy_from_slice(first);
    }

    fn sampled_curvature(&mut self, _: &[f64], _: Batch<'_>) -> Curvature {
        Curvature::Zero
    }

    /// The regulariser is concave.
    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }

    fn deterministic(&mut self, x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let ClusteringSettings { tau, gamma, .. } = self.problem.settings;
        if tau == 0.0 {
            return 0.0;
        }
        let Some(log_determinant) = self.cholesky.factor(x, self.problem.order(), gamma) else {
            gradient.into_iter().for_each(|gradient| gradient.fill(f64::NAN));
            return f64::INFINITY;
        };
        if let Some(gradient) = gradient {
            self.cholesky.add_inverse(tau, gradient);
        }
        // W has the eigenvalues of Y, and 1 along e.
        tau * (log_determinant + (gamma + 1.0).ln())
    }
}
