//! Which samples a pass reads, and which of those the Hessian does.

use rand::RngExt;

use crate::{Batch, Fidelity, Hessian, Oracle, Status};

/// Each sample is this many times the last, so all earlier ones cost a small share of it. A stream's
/// samples are new each time, and overshooting wastes more.
const FINITE_GROWTH: usize = 8;
const STREAM_GROWTH: usize = 4;
/// A smaller sample saves little time, and can lead a nonconvex objective into another valley.
const SMALLEST: usize = 2000;
/// With fewer samples a variable, the sample's optimum is too far from the true one to be of use.
const PER_VARIABLE: usize = 20;
/// Consecutive samples are quicker to read; beyond this many, no more so.
const LONGEST_RUN: usize = 256;
/// Passes over one partial sample before it grows regardless.
const PASSES_PER_SAMPLE: usize = 8;
/// The optimum of `m` samples misses by about `n/m` of this share of the whole gain, for `n` variables.
const NOISE_SHARE: f64 = 0.2;
/// A gain within this many times that noise leaves the next one below it.
const SETTLED: f64 = 10.0;
/// The Hessian's relative error is about the root of the variables over its samples: a sixth at this
/// many a variable.
const CURVATURE_PER_VARIABLE: usize = 40;
/// A Hessian that has proved inexact gets this many times the samples, which halves its error.
const CURVATURE_GROWTH: usize = 4;
/// The Hessian's samples come in runs of a prime length, which no short cycle in the data keeps step with.
const CURVATURE_RUN: usize = 13;

/// The samples that stand in for all of them while the point is still far from a solution.
#[derive(Debug, Default)]
pub(super) struct Sample {
    total: Option<usize>,
    size: usize,
    /// Empty if the sample is the first `size` ones.
    indices: Vec<usize>,
    dimension: usize,
    /// The most samples that the Hessian reads.
    curvature_size: usize,
}

impl Sample {
    pub(super) fn first(oracle: &mut Oracle<'_>, dimension: usize, takes_all: bool) -> Self {
        let total = oracle.objective.sample_count();
        let smallest = SMALLEST.max(dimension.saturating_mul(PER_VARIABLE));
        let mut size = total.unwrap_or(smallest);
        while !takes_all && total.is_some() && size / FINITE_GROWTH >= smallest {
            size = size.div_ceil(FINITE_GROWTH);
        }
        let curvature_size = SMALLEST.max(dimension.saturating_mul(CURVATURE_PER_VARIABLE));
        Self { total, size, indices: draw(oracle, total, size), dimension, curvature_size }
    }

    pub(super) fn grow(&mut self, oracle: &mut Oracle<'_>) {
        let size = match self.total {
            Some(total) => total.min(self.size.saturating_mul(FINITE_GROWTH)),
            None => self.size.saturating_mul(STREAM_GROWTH),
        };
        (self.size, self.indices) = (size, draw(oracle, self.total, size));
    }

    /// The gap that the sample's optimum is expected to leave, after this gain since the start.
    pub(super) fn noise(&self, total_gain: f64) -> f64 {
        let share = (self.dimension as f64 / self.size as f64).min(1.0);
        if self.is_whole() { 0.0 } else { NOISE_SHARE * share * total_gain.max(0.0) }
    }

    /// Whether it should grow after this many passes, whatever they gained.
    pub(super) fn is_spent(&self, passes: usize) -> bool {
        !self.is_whole() && passes >= PASSES_PER_SAMPLE
    }

    /// Whether it should grow after a step with this gain.
    pub(super) fn has_settled(&self, gain: f64, total_gain: f64, passes: usize) -> bool {
        self.is_spent(passes) || (!self.is_whole() && gain <= SETTLED * self.noise(total_gain))
    }

    pub(super) fn read_more_for_curvature(&mut self) {
        if self.curvature_size < self.size {
            let size = self.curvature_size.saturating_mul(CURVATURE_GROWTH);
            // Half of the samples cost nearly as much as all, and are far less exact.
            self.curvature_size = if size >= self.size / 2 { size.max(self.size) } else { size };
        }
    }

    /// For samples that each meet few of the variables, so that some variables are rare among them.
    pub(super) fn beware_of_rare_variables(&mut self) {
        if self.total.is_some_and(|total| total / FINITE_GROWTH <= self.curvature_size) {
            self.read_all_for_curvature();
        }
    }

    pub(super) fn read_all_for_curvature(&mut self) {
        self.curvature_size = usize::MAX;
    }

    /// The samples for the Hessian, spread over this one. Empty if that is all of them.
    pub(super) fn curvature_rows(&self) -> Vec<usize> {
        let used = if self.curvature_size < self.size { self.curvature_size } else { 0 };
        let rows = (0..used).map(|turn| {
            let run_start = (turn - turn % CURVATURE_RUN) as u128;
            let position =
                (run_start * self.size as u128 / used as u128) as usize + turn % CURVATURE_RUN;
            self.indices.get(position).copied().unwrap_or(position)
        });
        rows.collect()
    }

    pub(super) fn curvature_batch<'a>(&'a self, rows: &'a [usize]) -> Batch<'a> {
        if rows.is_empty() { self.batch() } else { Batch::Indices(rows) }
    }

    /// The objective's sampled Hessian, paid for.
    pub(super) fn hessian(
        &self,
        oracle: &mut Oracle<'_>,
        x: &[f64],
    ) -> Result<Option<Hessian>, Status> {
        let rows = self.curvature_rows();
        let batch = self.curvature_batch(&rows);
        let switch = oracle.switch;
        let should_stop = || switch.is_some_and(|switch| switch().is_some());
        let hessian = oracle.objective.sampled_hessian(x, batch, &should_stop);
        oracle.reason_to_stop().map_or(Ok(()), Err)?;
        let Some(mut hessian) = hessian else { return Ok(None) };
        let is_linear = hessian.is_zero() && hessian.fidelity == Fidelity::Constant;
        if hessian.fidelity != Fidelity::Prior && !is_linear {
            oracle.pay(batch.len())?;
            if !rows.is_empty() {
                hessian.fidelity = Fidelity::Approximate;
            }
        }
        Ok(Some(hessian))
    }

    /// Makes it the oracle's batch, and pays for one pass over it.
    pub(super) fn select(&self, oracle: &mut Oracle<'_>) -> Result<(), Status> {
        oracle.choose(self.batch())
    }

    pub(super) fn batch(&self) -> Batch<'_> {
        if self.indices.is_empty() {
            Batch::first(self.size)
        } else {
            Batch::Indices(&self.indices)
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.total == Some(self.size)
    }

    pub(super) fn is_stream(&self) -> bool {
        self.total.is_none()
    }
}

/// A short run of samples from each of many equal stretches: no repeats, quick to read from memory or
/// a file, and about as good on sorted data as on shuffled. Empty for the first `size` samples.
fn draw(oracle: &mut Oracle<'_>, total: Option<usize>, size: usize) -> Vec<usize> {
    let mut indices = Vec::new();
    if let Some(total) = total.filter(|&total| size < total) {
        let run = (size / SMALLEST).clamp(1, LONGEST_RUN);
        let edge = |taken: usize| (taken as u128 * total as u128 / size as u128) as usize;
        for taken in (0..size).step_by(run) {
            let count = run.min(size - taken);
            let first = oracle.random.random_range(edge(taken)..=edge(taken + count) - count);
            indices.extend(first..first + count);
        }
    }
    indices
}
