//! How far the rows of a sample are from most others.

use sipm_linalg::{vector, vectorised};

use super::Sample;
use crate::median;
use crate::scale::MAD_FACTOR;

/// Candidates that leave out the far rows keep this share.
const NEAR_SHARE: f64 = 0.55;
/// A row is in the bulk within this many median distances.
const BULK_REACH: f64 = 4.0;

/// The features and then the target, each from its median in units of its usual distance.
pub(super) struct Offsets(Vec<Vec<f64>>);

impl Offsets {
    pub fn of(sample: &Sample) -> Self {
        let features = (0..sample.order - 1).map(|at| sample.column(at));
        let offsets = |column: &[f64]| {
            let centre = median::of_list(column);
            let mut offsets: Vec<_> = column.iter().map(|value| value - centre).collect();
            let mut sizes: Vec<_> = offsets.iter().map(|it| it.abs()).collect();
            sizes.retain(|&it| it > 0.0);
            vector::scale(&mut offsets, median::of_list(&sizes).max(f64::MIN_POSITIVE).recip());
            offsets
        };
        Self(features.chain([&sample.targets[..]]).map(offsets).collect())
    }

    /// The counts of the rows nearest to the bulk, and 0 for the others.
    pub fn near_rows(&self, sample: &Sample, with_target: bool) -> Vec<f64> {
        let squares = self.squared_distances(with_target);
        let pairs = squares.iter().copied().zip(sample.counts.iter().copied());
        let reach = median::weighted_quantile(pairs, NEAR_SHARE);
        sample.weights(&squares, |square| f64::from(square <= reach))
    }

    fn squared_distances(&self, with_target: bool) -> Vec<f64> {
        let mut squares = vec![0.0; self.0[0].len()];
        // Many outliers on one side pull the medians, so the centre moves to the mean of the near rows.
        for round in 0..3 {
            let reach = median::of_list(&squares);
            let is_near = |row: &usize| round > 0 && squares[*row] <= reach;
            let near: Vec<_> = (0..squares.len()).filter(is_near).collect();
            squares.fill(0.0);
            for column in &self.0[..self.0.len() - usize::from(!with_target)] {
                let sum: f64 = near.iter().map(|&row| column[row]).sum();
                let (centre, pairs) =
                    (sum / near.len().max(1) as f64, squares.iter_mut().zip(column));
                vectorised(
                    #[inline(always)]
                    || pairs.for_each(|(sum, value)| *sum += (value - centre).powi(2)),
                );
            }
        }
        squares
    }
}

/// The rows whose features are not far from the others', nor their `residuals` from 0.
pub(super) fn in_bulk(sample: &Sample, residuals: &[f64]) -> Vec<bool> {
    let squares = Offsets::of(sample).squared_distances(false);
    // One indicator away from the bulk is not far, even where most rows agree.
    let reach = BULK_REACH.powi(2) * median::of_list(&squares).max(1.0);
    let sizes: Vec<_> = residuals.iter().map(|residual| residual.abs()).collect();
    let target_reach = BULK_REACH * MAD_FACTOR * median::of_list(&sizes);
    squares
        .iter()
        .zip(sizes)
        .map(|(&square, size)| square <= reach && size <= target_reach)
        .collect()
}
