//! Clustering of a data stream, the paper's problem 45.
//!
//! One Householder reflection removes `We = e`, and leaves a matrix `Y` of order `d − 1` with trace
//! `k − 1`. With `k = 1` or `k = d` the feasible set has no interior.
//!
//! | Relaxation | Optimum | Geometry |
//! |---|---|---|
//! | paper | `Y = (k − 1)vvᵀ` for the lowest eigenvector `v` of the mean `A` | `spectraplex.rs`, as for the multi-task Σ |
//! | spectral | `Y` projects on the `k − 1` lowest eigenvectors | `fantope.rs` |

mod fantope;
mod general;
mod objective;
mod observations;

use sipm_core::ndarray::{Array2, Array3};
use sipm_core::{Error, Problem};
use sipm_linalg::{Dense, Eigen, packed, vector};

use crate::spectraplex::Spectraplex;
use crate::{Benchmark, kmeans};
use fantope::Fantope;
use objective::ClusteringObjective;
use observations::{Observations, reflect};

/// The convex set that stands in for the partitions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relaxation {
    /// Problem 45 as printed. Its optimum has rank 2, and orders the points along one axis.
    #[default]
    Paper,
    /// With `W ⪯ I` added. Its optimum has rank k, and can separate k clusters.
    Spectral,
}

/// The constants of problem 45.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ClusteringSettings {
    /// k, which is at least 2 and below the number of points.
    pub clusters: usize,
    /// τ, the weight of the regulariser.
    pub tau: f64,
    /// γ, its shift.
    pub gamma: f64,
    /// The feasible set.
    pub relaxation: Relaxation,
}

impl Default for ClusteringSettings {
    fn default() -> Self {
        Self { clusters: 2, tau: 0.01, gamma: 1.0, relaxation: Relaxation::Paper }
    }
}

/// Clustering of `d` points from a stream of observations `Xᵢ`, the paper's problem 45:
///
/// ```text
/// minimise   mean ⟨−XᵢXᵢᵀ, W⟩ + τ·ln det(γI + W)   subject to   W ⪰ 0,  We = e,  tr W = k
/// ```
///
/// `We = e` fixes W along `e`, so a point is the rest of it: a matrix `Y` of order `d − 1` and trace
/// `k − 1`, packed as in [`Semidefinite`](sipm_core::cone::Semidefinite).
#[derive(Debug, Clone)]
pub struct Clustering {
    observations: Observations,
    settings: ClusteringSettings,
}

impl Clustering {
    /// The most points that are accepted. Memory grows as `d²` and time as `d³`.
    pub const MAX_POINTS: usize = 3000;

    /// The problem on an array indexed by observation, point and feature.
    pub fn new(observations: Array3<f64>, settings: ClusteringSettings) -> Result<Self, Error> {
        let (count, points, features) = observations.dim();
        let ClusteringSettings { clusters, tau, gamma, .. } = settings;
        Error::require(count > 0, "observations", 0.0, "at least 1")?;
        Error::require(features > 0, "features", 0.0, "at least 1")?;
        Error::require_within("the number of points", points, Self::MAX_POINTS)?;
        let requirement = "at least 2 and below the number of points";
        Error::require((2..points).contains(&clusters), "clusters", clusters as f64, requirement)?;
        Error::require(tau >= 0.0, "tau", tau, "at least 0")?;
        Error::require(gamma > 0.0, "gamma", gamma, "above 0")?;
        Ok(Self { observations: Observations::new(observations)?, settings })
    }

    /// The constants.
    pub fn settings(&self) -> ClusteringSettings {
        self.settings
    }

    /// The order of `Y`, one less than the number of points.
    pub fn order(&self) -> usize {
        self.observations.points - 1
    }

    /// The matrix W of a point.
    pub fn matrix(&self, x: &[f64]) -> Result<Array2<f64>, Error> {
        let (inner, order) = (self.unpack(x)?, self.order());
        let mut matrix = Array2::from_shape_fn((order + 1, order + 1), |entry| match entry {
            (0, 0) => 1.0,
            (0, _) | (_, 0) => 0.0,
            (row, column) => inner[(row - 1) * order + column - 1],
        });
        reflect(matrix.view_mut());
        reflect(matrix.view_mut().reversed_axes());
        Ok(matrix)
    }

    /// A row of `k − 1` coordinates for each point: the leading eigenvectors of W beside `e`, each
    /// times the root of its eigenvalue.
    pub fn embedding(&self, x: &[f64]) -> Result<Array2<f64>, Error> {
        let (order, eigen) = (self.order(), self.decompose(x)?);
        let mut axes =
            Array2::from_shape_fn((order + 1, self.settings.clusters - 1), |(row, rank)| {
                let axis = order - 1 - rank;
                let length = eigen.values[axis].max(0.0).sqrt();
                row.checked_sub(1).map_or(0.0, |row| length * eigen.vectors[axis * order + row])
            });
        reflect(axes.view_mut());
        Ok(axes)
    }

    /// Rounds a point to a cluster for each of the `d` points, by k-means on its embedding.
    pub fn labels(&self, x: &[f64], seed: u64) -> Result<Vec<usize>, Error> {
        kmeans::kmeans(self.embedding(x)?.view(), self.settings.clusters, seed)
    }

    fn unpack(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        Error::require_size("the point", packed::length(self.order()), x.len())?;
        let mut matrix = vec![0.0; self.order().pow(2)];
        packed::unpack(x, self.order(), &mut matrix);
        Ok(matrix)
    }

    fn decompose(&self, x: &[f64]) -> Result<Eigen, Error> {
        let mut eigen = Eigen::default();
        Dense::default()
            .eigen(&self.unpack(x)?, self.order(), &mut eigen)
            .ok_or(Error::Factorisation("the matrix"))?;
        Ok(eigen)
    }

    fn trace(&self) -> f64 {
        (self.settings.clusters - 1) as f64
    }

    fn start(&self) -> Vec<f64> {
        let mut start = vec![0.0; packed::length(self.order())];
        packed::add_identity(&mut start, self.order(), self.trace() / self.order() as f64);
        start
    }
}

impl Benchmark for Clustering {
    fn problem(&self) -> Result<Problem<'_>, Error> {
        let (order, objective) = (self.order(), ClusteringObjective::new(self, 0));
        match self.settings.relaxation {
            Relaxation::Paper => {
                let geometry = Spectraplex::new(0, order, self.trace(), (order + 1) as f64);
                Problem::new(objective, geometry, self.start())
            }
            Relaxation::Spectral => {
                Problem::new(objective, Fantope::new(order, self.trace()), self.start())
            }
        }
    }

    /// The global optimum. The objective is concave, so it is least at an extreme point; those
    /// share one spectrum, and the best lies along the lowest eigenvectors of the mean `A`.
    fn reference_optimum(&self) -> Result<f64, Error> {
        let ClusteringSettings { clusters, tau, gamma, relaxation } = self.settings;
        let mut spectrum = vec![0.0; self.order()];
        match relaxation {
            Relaxation::Paper => spectrum[0] = self.trace(),
            Relaxation::Spectral => spectrum[..clusters - 1].fill(1.0),
        }
        let (constant, mean) = &self.observations.mean;
        let linear = constant + vector::dot(&self.decompose(mean)?.values, &spectrum);
        let log_determinant: f64 =
            spectrum.iter().chain(&[1.0]).map(|value| (gamma + value).ln()).sum();
        Ok(linear + tau * log_determinant)
    }
}
