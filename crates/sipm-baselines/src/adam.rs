//! Adam with an exact Euclidean projection after each step.
//!
//! | Problem | Set | Projection |
//! |---|---|---|
//! | Regression | Both cones at once | Two nested Newton searches for the multipliers, `O(d)` an iteration in Σ's eigenbasis |
//! | Multi-task | `tr Σ = 1`, with a floor under the eigenvalues, since the objective inverts Σ | Shift and clamp the eigenvalues |
//! | Clustering | The spectraplex; for the spectral relaxation, the Fantope | The same |
//!
//! With a shared scale, all the variables of a set have one second moment, and the free variables
//! another.

use std::ops::Range;

use sipm_core::{Error, Method, PowerLaw, State, Status, Step};
use sipm_linalg::{packed, vector};
use sipm_problems::{Clustering, MultiTask, Regression, Relaxation};

use crate::projection::{BoundedSpectrum, ConvexSet, TwoCones};

/// Adam's ε, which keeps a vanishing gradient from being scaled up to a full step.
const SMALLEST_SCALE: f64 = 1e-8;

/// The hyperparameters of [`ProjectedAdam`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct AdamSchedule {
    /// About how far one coordinate moves in a step.
    pub step_size: PowerLaw,
    /// β₁, the share of the mean gradient that a step keeps.
    pub beta1: f64,
    /// β₂, the same for the mean square.
    pub beta2: f64,
    /// Whether a block of variables shares one mean square, instead of one for each coordinate.
    pub shared_scale: bool,
    /// The least eigenvalue of multi-task's Σ, as a share of the mean one.
    pub eigenvalue_floor: f64,
    /// Samples a step.
    pub batch: usize,
}

impl AdamSchedule {
    /// Adam as usual: β₁ = 0.9, β₂ = 0.999 and a scale for each coordinate. The floor is 0.001.
    pub fn new(step_size: PowerLaw, batch: usize) -> Self {
        let (beta1, beta2) = (0.9, 0.999);
        Self { step_size, beta1, beta2, shared_scale: false, eigenvalue_floor: 1e-3, batch }
    }

    fn check(&self) -> Result<(), Error> {
        self.step_size.check_positive(["step", "step_exponent", "step_floor"])?;
        let Self { beta1, beta2, eigenvalue_floor, .. } = *self;
        let shares = [("beta1", beta1), ("beta2", beta2), ("eigenvalue_floor", eigenvalue_floor)];
        for (name, share) in shares {
            Error::require((0.0..1.0).contains(&share), name, share, "at least 0 and below 1")?;
        }
        Error::require(self.batch > 0, "batch", 0.0, "at least 1")
    }
}

/// Adam (Kingma and Ba), with an exact Euclidean projection after each step. Not in the paper.
///
/// With a scale for each coordinate, a fixed point on the boundary need not be stationary. With
/// [`shared_scale`](AdamSchedule::shared_scale) it is.
#[derive(Debug, Clone)]
pub struct ProjectedAdam {
    schedule: AdamSchedule,
    /// They cover a point, in order.
    blocks: Vec<(Range<usize>, ConvexSet)>,
    gradient: Vec<f64>,
    mean: Vec<f64>,
    /// A shared scale is kept in its block's first entry.
    mean_square: Vec<f64>,
    /// The weights that the two means have given to gradients so far, `1 − βᵏ`.
    weights: [f64; 2],
}

impl ProjectedAdam {
    /// The method for the [`problem`](sipm_problems::Benchmark::problem) of `regression`.
    pub fn regression(regression: &Regression, schedule: AdamSchedule) -> Result<Self, Error> {
        let (settings, variances) = (regression.settings(), regression.variances());
        let stretches = variances.iter().map(|variance| variance / settings.eta).collect();
        let end = variances.len() + 2;
        let mut blocks = vec![(0..end, ConvexSet::TwoCones(TwoCones::new(stretches)))];
        blocks.extend(settings.intercept.then_some((end..end + 1, ConvexSet::Free)));
        Self::new(schedule, blocks)
    }

    /// The method for the [`problem`](sipm_problems::Benchmark::problem) of `multi_task`.
    pub fn multi_task(multi_task: &MultiTask, schedule: AdamSchedule) -> Result<Self, Error> {
        let (tasks, share) = (multi_task.tasks().len(), schedule.eigenvalue_floor);
        let invertible = share > 0.0 || multi_task.settings().shift > 0.0;
        Error::require(invertible, "eigenvalue_floor", share, "above 0, as Σ is inverted")?;
        let set = BoundedSpectrum::new(tasks, 1.0, share / tasks as f64..=f64::INFINITY);
        let covariance = multi_task.covariance_coordinates();
        let free = (0..covariance.start, ConvexSet::Free);
        Self::new(schedule, vec![free, (covariance, ConvexSet::Spectrum(Box::new(set)))])
    }

    /// The method for the [`problem`](sipm_problems::Benchmark::problem) of `clustering`.
    pub fn clustering(clustering: &Clustering, schedule: AdamSchedule) -> Result<Self, Error> {
        let (settings, order) = (clustering.settings(), clustering.order());
        let cap = if settings.relaxation == Relaxation::Spectral { 1.0 } else { f64::INFINITY };
        let set = BoundedSpectrum::new(order, (settings.clusters - 1) as f64, 0.0..=cap);
        Self::new(schedule, vec![(0..packed::length(order), ConvexSet::Spectrum(Box::new(set)))])
    }

    fn new(schedule: AdamSchedule, blocks: Vec<(Range<usize>, ConvexSet)>) -> Result<Self, Error> {
        schedule.check()?;
        let dimension = blocks.last().map_or(0, |(range, _)| range.end);
        let [gradient, mean, mean_square] = [(); 3].map(|()| vec![0.0; dimension]);
        Ok(Self { schedule, blocks, gradient, mean, mean_square, weights: [0.0; 2] })
    }
}

impl Method for ProjectedAdam {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        let State { iteration, x, oracle, .. } = state;
        let AdamSchedule { step_size, beta1, beta2, shared_scale, batch, .. } = self.schedule;
        if x.len() != self.gradient.len() {
            return Err(Status::Stalled);
        }
        oracle.draw(Some(batch))?;
        oracle.gradient(x, &mut self.gradient);
        vector::blend(&mut self.mean, 1.0 - beta1, &self.gradient);
        self.weights[0] = beta1 * self.weights[0] + (1.0 - beta1);
        self.weights[1] = beta2 * self.weights[1] + (1.0 - beta2);

        let (step_size, unbias) =
            (step_size.at(*iteration) / self.weights[0], 1.0 / self.weights[1]);
        let scaled_step = |mean_square: &mut f64, square: f64| {
            *mean_square = beta2 * *mean_square + (1.0 - beta2) * square;
            step_size / ((*mean_square * unbias).sqrt() + SMALLEST_SCALE)
        };
        for (range, set) in &mut self.blocks {
            let (x, mean) = (&mut x[range.clone()], &self.mean[range.clone()]);
            let gradient = &self.gradient[range.clone()];
            match &mut self.mean_square[range.clone()] {
                [shared, ..] if shared_scale => {
                    let square = vector::dot(gradient, gradient) / gradient.len() as f64;
                    vector::add_scaled(x, -scaled_step(shared, square), mean);
                }
                own => {
                    for (((x, mean), own), slope) in x.iter_mut().zip(mean).zip(own).zip(gradient) {
                        *x -= scaled_step(own, slope * slope) * mean;
                    }
                }
            }
            set.project(x).ok_or(Status::Diverged)?;
        }
        Ok(Step::default())
    }
}
