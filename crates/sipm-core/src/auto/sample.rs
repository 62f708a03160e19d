use rand::RngExt;

use crate::{Batch, Oracle, Status};

const FINITE_GROWTH: usize = 8;
const STREAM_GROWTH: usize = 4;
/// A smaller sample saves little time, and can lead a nonconvex objective into another valley.
const SMALLEST: usize = 2000;
const LONGEST_RUN: usize = 256;
const PER_VARIABLE: usize = 20;

/// The samples that stand in for all of them while the point is still far from a solution.
#[derive(Debug, Default)]
pub(super) struct Sample {
    total: Option<usize>,
    size: usize,
    /// Empty if the sample is the first `size` ones.
    indices: Vec<usize>,
}

impl Sample {
    pub(super) fn first(oracle: &mut Oracle<'_>, dimension: usize, takes_all: bool) -> Self {
        let total = oracle.objective.sample_count();
        let smallest = SMALLEST.max(dimension.saturating_mul(PER_VARIABLE));
        let mut size = total.unwrap_or(smallest);
        while !takes_all && total.is_some() && size / FINITE_GROWTH >= smallest {
            size = size.div_ceil(FINITE_GROWTH);
        }
        Self::draw(oracle, total, size)
    }

    pub(super) fn grow(&mut self, oracle: &mut Oracle<'_>) {
        let size = match self.total {
            Some(total) => total.min(self.size.saturating_mul(FINITE_GROWTH)),
            None => self.size.saturating_mul(STREAM_GROWTH),
        };
        *self = Self::draw(oracle, self.total, size);
    }

    /// A short run of samples from each of many equal stretches: no repeats, quick to read from
    /// memory or a file, and about as good on sorted data as on shuffled.
    fn draw(oracle: &mut Oracle<'_>, total: Option<usize>, size: usize) -> Self {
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
        Self { total, size, indices }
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

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn is_whole(&self) -> bool {
        self.total == Some(self.size)
    }

    pub(super) fn is_stream(&self) -> bool {
        self.total.is_none()
    }
}
