//! Robust regression, the paper's problem 2.
//!
//! Its general form has `(w, v)` and `(u, s)` in two second-order cones, with `Σ^½w = u` and
//! `s = √η·θ`. The barrier in `geometry.rs` gives the same iterates with no equalities, and allows
//! a singular Σ.

mod basis;
mod general;
mod geometry;
mod objective;
mod reference;

use sipm_core::ndarray::ArrayView2;
use sipm_core::{Error, Problem};
use sipm_linalg::{Dense, Eigen, vector};

use crate::{Benchmark, Loss, Samples};
use basis::Basis;
use geometry::RegressionGeometry;
use objective::RegressionObjective;

/// The covariance and its eigenvectors take `16·d²` bytes and `O(d³)` time.
const MAX_FEATURES: usize = 5000;

/// The constants of problem 2.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RegressionSettings {
    /// φ.
    pub loss: Loss,
    /// λ₁, the price of the spread θ of the predictions.
    pub lambda1: f64,
    /// λ₂, the price of the bound v on `‖w‖`.
    pub lambda2: f64,
    /// η, the chance allowed for a prediction to stray by more than θ.
    pub eta: f64,
    /// Whether to add a free intercept, which the paper has not.
    pub intercept: bool,
}

impl Default for RegressionSettings {
    fn default() -> Self {
        Self { loss: Loss::GemanMcClure, lambda1: 0.01, lambda2: 0.01, eta: 0.1, intercept: false }
    }
}

/// Robust regression with chance constraints, the paper's problem 2:
///
/// ```text
/// minimise   mean φ(wᵀaᵢ − bᵢ) + λ₁θ + λ₂v   subject to   ‖w‖ ≤ v,  ‖Σ^½ w‖ ≤ √η·θ
/// ```
///
/// A point is `(w, v, θ)` and then the intercept, if any. Its `w` is in the eigenbasis of Σ, where
/// a step costs `O(d)`; [`fit`](Self::fit) turns it back.
#[derive(Debug, Clone)]
pub struct Regression {
    samples: Samples,
    /// The eigenvalues and eigenvectors of Σ.
    variances: Vec<f64>,
    basis: Basis,
    /// Whether the rows are in that basis. Otherwise the weights are turned for each pass.
    is_rotated: bool,
    settings: RegressionSettings,
}

/// A point of a [`Regression`], in terms of the features as given.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RegressionFit {
    /// w.
    pub weights: Vec<f64>,
    /// The intercept, or 0 without one.
    pub intercept: f64,
    /// v.
    pub norm_bound: f64,
    /// θ.
    pub spread_bound: f64,
}

impl Regression {
    /// The problem with Σ the population covariance of the features.
    pub fn new(samples: Samples, settings: RegressionSettings) -> Result<Self, Error> {
        check(&samples, &settings)?;
        let covariance = samples.covariance();
        Self::decompose(samples, &covariance, settings)
    }

    /// The problem with a given Σ, which may be singular.
    pub fn with_covariance(
        samples: Samples,
        covariance: ArrayView2<'_, f64>,
        settings: RegressionSettings,
    ) -> Result<Self, Error> {
        check(&samples, &settings)?;
        Error::require_size("a row of the covariance", samples.features(), covariance.ncols())?;
        Error::require_size("a column of the covariance", samples.features(), covariance.nrows())?;
        Self::decompose(samples, &covariance.iter().copied().collect::<Vec<_>>(), settings)
    }

    fn decompose(
        mut samples: Samples,
        matrix: &[f64],
        settings: RegressionSettings,
    ) -> Result<Self, Error> {
        crate::residuals::check(settings.loss, &samples)?;
        let mut covariance = Eigen::default();
        Dense::default()
            .eigen(matrix, samples.features(), &mut covariance)
            .ok_or(Error::Factorisation("the covariance"))?;
        let rounding = 1e-10 * vector::norm(&covariance.values);
        for value in &mut covariance.values {
            Error::require(
                *value >= -rounding,
                "an eigenvalue of the covariance",
                *value,
                "at least 0",
            )?;
            *value = value.max(0.0);
        }
        let basis = Basis::new(covariance.vectors, samples.features());
        // Turning the rows costs as much as turning the weights once for each row.
        let is_rotated = samples.is_cheap_to_edit();
        if is_rotated {
            let basis = basis.clone();
            samples.edit_features(move |row, out| basis.write_coordinates(row, out));
        }
        Ok(Self { samples, variances: covariance.values, basis, is_rotated, settings })
    }

    /// The constants.
    pub fn settings(&self) -> RegressionSettings {
        self.settings
    }

    /// The eigenvalues of Σ, in the order of a point's coordinates.
    pub fn variances(&self) -> &[f64] {
        &self.variances
    }

    /// Shows each row's target less its prediction at a point of [`problem`](Benchmark::problem).
    pub fn for_each_residual(&self, x: &[f64], mut visit: impl FnMut(f64)) -> Result<(), Error> {
        let fit = self.fit(x)?;
        let weights = if self.is_rotated { &x[..fit.weights.len()] } else { &fit.weights };
        self.samples
            .for_each(|row, target| visit(target - vector::dot(row, weights) - fit.intercept));
        Ok(())
    }

    /// Reads a point of [`problem`](Benchmark::problem).
    pub fn fit(&self, x: &[f64]) -> Result<RegressionFit, Error> {
        let features = self.samples.features();
        Error::require_size("the point", self.dimension(), x.len())?;
        let mut weights = vec![0.0; features];
        self.basis.write_features(x, &mut weights);
        let intercept = x.get(features + 2).copied().unwrap_or(0.0);
        Ok(RegressionFit {
            weights,
            intercept,
            norm_bound: x[features],
            spread_bound: x[features + 1],
        })
    }

    fn dimension(&self) -> usize {
        self.samples.features() + 2 + usize::from(self.settings.intercept)
    }
}

fn check(samples: &Samples, settings: &RegressionSettings) -> Result<(), Error> {
    let RegressionSettings { lambda1, lambda2, eta, .. } = *settings;
    Error::require(lambda1 > 0.0, "lambda1", lambda1, "above 0")?;
    Error::require(lambda2 > 0.0, "lambda2", lambda2, "above 0")?;
    Error::require(eta > 0.0 && eta <= 1.0, "eta", eta, "above 0 and at most 1")?;
    Error::require_within("the number of features", samples.features(), MAX_FEATURES)
}

impl Benchmark for Regression {
    fn problem(&self) -> Result<Problem<'_>, Error> {
        let features = self.samples.features();
        let objective = RegressionObjective::new(self, features + 1, self.settings.lambda1);
        let mut start = vec![0.0; self.dimension()];
        start[features..features + 2].fill(1.0);
        Problem::new(objective, RegressionGeometry::new(self), start)
    }

    fn reference_optimum(&self) -> Result<f64, Error> {
        Ok(reference::optimum(self))
    }
}
