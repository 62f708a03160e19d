//! The loss of a linear model over a batch of rows, and its gradient, in one pass over the rows.

mod hessian;
mod lanes;
mod pass;
mod prefetch;
#[cfg(test)]
mod tests;

use pulp::Arch;
use sipm_core::Batch;
use sipm_linalg::vector;

pub(crate) use hessian::RowHessian;

use crate::samples::{LINE, Rows};
use crate::{Loss, Samples};

/// Enough to keep any number of cores busy on a large batch.
const MAX_SHARES: usize = 256;

/// The vector instructions that the gradient kernel uses on this processor.
pub fn vector_instructions() -> &'static str {
    match Arch::new() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(_) => "AVX-512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "AVX2",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "NEON",
        _ => "scalar",
    }
}

/// A linear model, and the sums over the rows that a pass has seen.
#[derive(Debug, Clone)]
pub(crate) struct Accumulator {
    /// The weights, −1 for the target, then zeros: a residual is one inner product with a row.
    coefficients: Vec<f64>,
    /// `Σ φ′·row`. The entries past the features mean nothing.
    weighted_rows: Vec<f64>,
    features: usize,
    intercept: f64,
    /// `Σ φ` and `Σ φ′`, each spread over a vector's lanes.
    losses: [f64; LINE],
    slopes: [f64; LINE],
}

impl Accumulator {
    pub(crate) fn new(features: usize) -> Self {
        let mut coefficients = vec![0.0; (features + 1).next_multiple_of(LINE)];
        coefficients[features] = -1.0;
        let weighted_rows = vec![0.0; coefficients.len()];
        let (losses, slopes) = ([0.0; LINE], [0.0; LINE]);
        Self { coefficients, weighted_rows, features, intercept: 0.0, losses, slopes }
    }

    /// Sets the model and clears the sums.
    pub(crate) fn reset(&mut self, weights: &[f64], intercept: f64) {
        self.coefficients[..self.features].copy_from_slice(weights);
        self.intercept = intercept;
        self.clear();
    }

    fn clear(&mut self) {
        self.weighted_rows.fill(0.0);
        (self.losses, self.slopes) = ([0.0; LINE], [0.0; LINE]);
    }

    fn add(&mut self, other: &Self) {
        vector::add_scaled(&mut self.weighted_rows, 1.0, &other.weighted_rows);
        vector::add_scaled(&mut self.losses, 1.0, &other.losses);
        vector::add_scaled(&mut self.slopes, 1.0, &other.slopes);
    }

    /// The sum of the losses.
    pub(crate) fn loss(&self) -> f64 {
        self.losses.iter().sum()
    }

    /// The sum of the derivatives by the intercept.
    pub(crate) fn slope(&self) -> f64 {
        self.slopes.iter().sum()
    }

    /// Writes `scale` times the sum of the gradients by the weights.
    pub(crate) fn write_gradient(&self, scale: f64, gradient: &mut [f64]) {
        for (entry, sum) in gradient.iter_mut().zip(&self.weighted_rows[..self.features]) {
            *entry = scale * sum;
        }
    }
}

/// Adds a batch's rows to each accumulator, reading each row from memory once.
pub(crate) fn accumulate(
    samples: &Samples,
    loss: Loss,
    batch: Batch<'_>,
    sums: &mut [Accumulator],
) {
    let add = |batch: Batch<'_>, sums: &mut [Accumulator]| {
        samples.in_memory(batch, &mut |rows, batch| {
            accumulate_with(Arch::new(), rows, loss, batch, sums)
        });
    };
    if !samples.is_large(batch) {
        return add(batch, sums);
    }
    let shares = samples.map_shares(batch, MAX_SHARES, |share| {
        let mut own = sums.to_vec();
        own.iter_mut().for_each(Accumulator::clear);
        add(share, &mut own);
        own
    });
    for share in shares {
        sums.iter_mut().zip(share).for_each(|(total, part)| total.add(&part));
    }
}

fn accumulate_with(
    instructions: Arch,
    rows: Rows<'_>,
    loss: Loss,
    batch: Batch<'_>,
    sums: &mut [Accumulator],
) {
    match instructions {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(simd) => pass::run(simd, rows, loss, batch, sums),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(simd) => pass::run(simd, rows, loss, batch, sums),
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(simd) => pass::run(simd, rows, loss, batch, sums),
        _ => pass::run(pulp::Scalar::new(), rows, loss, batch, sums),
    }
}
