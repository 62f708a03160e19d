use sipm_core::Batch;
use sipm_linalg::{Dense, mirror_lower, vector, view};

use super::{BLOCK_ROWS, Samples};

/// The numbers that the shares' partial covariances may take together.
const PARTIAL_SUMS: usize = 1 << 20;

impl Samples {
    /// Gives each feature mean 0 and variance 1, and returns the means and standard deviations that
    /// they had. A constant feature becomes 0.
    pub fn standardise(&mut self) -> (Vec<f64>, Vec<f64>) {
        let (features, share) = (self.features, 1.0 / self.rows as f64);
        let first = self.mean_of(Batch::first(1));
        // Summing offsets from the first row makes the mean of a constant feature exact.
        let (mut means, mut reaches) = (vec![0.0; features], vec![0.0_f64; features]);
        self.for_each(|row, _| {
            for (((mean, reach), value), first) in
                means.iter_mut().zip(&mut reaches).zip(row).zip(&first)
            {
                *mean += share * (value - first);
                *reach = reach.max((value - first).abs());
            }
        });
        vector::add_scaled(&mut means, 1.0, &first);
        let inverse = |size: &f64| if size.is_normal() { size.recip() } else { 0.0 };
        let (units, mut squares): (Vec<_>, _) =
            (reaches.iter().map(inverse).collect(), vec![0.0; features]);
        self.for_each(|row, _| {
            for (((square, value), mean), unit) in
                squares.iter_mut().zip(row).zip(&means).zip(&units)
            {
                *square += share * ((value - mean) * unit).powi(2);
            }
        });
        let deviations: Vec<_> =
            squares.iter().zip(reaches).map(|(square, reach)| square.sqrt() * reach).collect();
        let (centres, factors): (_, Vec<_>) =
            (means.clone(), deviations.iter().map(inverse).collect());
        self.edit_features(move |row, out| {
            for (((out, value), centre), factor) in
                out.iter_mut().zip(row).zip(&centres).zip(&factors)
            {
                *out = (value - centre) * factor;
            }
        });
        (means, deviations)
    }

    /// Rewrites each row's features, and keeps its target.
    pub(crate) fn edit_features(
        &mut self,
        edit: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) {
        let features = self.features;
        let unchanged_width = self.map_rows(features, move |row, out| {
            edit(&row[..features], &mut out[..features]);
            out[features] = row[features];
        });
        debug_assert!(unchanged_width.is_ok());
    }

    fn mean_of(&self, batch: Batch<'_>) -> Vec<f64> {
        let mut mean = vec![0.0; self.features];
        self.for_each_of(batch, |row, _| {
            vector::add_scaled(&mut mean, 1.0 / batch.len() as f64, row)
        });
        mean
    }

    /// The population covariance of the features, in one pass.
    pub(crate) fn covariance(&self) -> Vec<f64> {
        // Moments about a rough mean lose no digits. A last coordinate of 1 yields the rest of it.
        let (features, order) = (self.features, self.features + 1);
        let centre = self.mean_of(Batch::first(self.rows.min(BLOCK_ROWS)));
        let shares =
            self.map_shares(Batch::first(self.rows), PARTIAL_SUMS / (order * order), |share| {
                let (mut sum, mut block, mut count) =
                    (vec![0.0; order * order], vec![1.0; order * BLOCK_ROWS], 0);
                let mut flush = |block: &[f64], count: usize| {
                    let block = view(&block[..order * count], order, count);
                    Dense::default().add_lower_product(
                        &mut sum,
                        1.0 / self.rows as f64,
                        block,
                        block.transpose(),
                    );
                };
                self.for_each_of(share, |row, _| {
                    vector::write_sum(&mut block[count * order..], row, -1.0, &centre);
                    count += 1;
                    if count == BLOCK_ROWS {
                        flush(&block, std::mem::take(&mut count));
                    }
                });
                flush(&block, count);
                sum
            });
        let total = shares.into_iter().reduce(|mut total, share| {
            vector::add_scaled(&mut total, 1.0, &share);
            total
        });
        let mut moments = total.unwrap_or_default();
        mirror_lower(&mut moments, order);
        let (products, offsets) = moments.split_at(features * order);
        let columns = products.chunks(order).zip(offsets);
        columns
            .flat_map(|(column, own)| {
                column[..features]
                    .iter()
                    .zip(offsets)
                    .map(move |(product, other)| product - own * other)
            })
            .collect()
    }
}
