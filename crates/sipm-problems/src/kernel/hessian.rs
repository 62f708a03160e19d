use sipm_core::{Batch, Curvature};
use sipm_linalg::{Dense, mirror_lower, threads, vector, view};

use crate::samples::BLOCK_ROWS;
use crate::{Loss, Samples};

/// The multiplications to spend on one Hessian. More rows than that allows are thinned out.
const WORK: usize = 10_000_000;
const LEAST_ROWS_PER_FEATURE: usize = 40;
/// Pieces of work for threads.
const SHARES: usize = 4;
/// Shares of the safe matrix to try, until the mixture has curvature to spare in every direction.
const CAUTIONS: [f64; 4] = [0.0, 0.15, 0.4, 1.0];

/// A positive semidefinite stand-in for the Hessian of a linear model's loss.
pub(crate) struct RowHessian {
    /// By the weights, then the intercept.
    matrix: Vec<f64>,
    features: usize,
    /// Where a point holds the weights, and the intercept.
    place: (usize, Option<usize>),
    is_exact: bool,
}

impl RowHessian {
    /// With more features, forming the matrix costs more than the passes that it saves.
    pub(crate) const MAX_FEATURES: usize = 200;

    /// For `scale` times the sum of the losses over `batch`, and the model at `place` in `x`.
    pub(crate) fn new(
        samples: &Samples,
        loss: Loss,
        batch: Batch<'_>,
        scale: f64,
        x: &[f64],
        place: (usize, Option<usize>),
    ) -> Self {
        let (features, order) = (samples.features(), samples.features() + 1);
        let (weights, intercept) =
            (&x[place.0..][..features], place.1.map_or(0.0, |index| x[index]));
        let used = batch.len().min((WORK / (order * order)).max(LEAST_ROWS_PER_FEATURE * order));
        let scale = scale * batch.len() as f64 / used as f64;
        let chosen: Vec<_> = (0..used).map(|turn| thinned(batch, turn, used)).collect();
        let shares = threads::map(SHARES.min(used.div_ceil(BLOCK_ROWS)), |share| {
            let blocks = chosen.chunks(BLOCK_ROWS).skip(share).step_by(SHARES);
            both_matrices(samples, loss, (weights, intercept), blocks)
        });
        let [mut matrix, mut safe] = [(); 2].map(|()| vec![0.0; order * order]);
        for [exact_share, safe_share] in shares {
            vector::add_scaled(&mut matrix, scale, &exact_share);
            vector::add_scaled(&mut safe, scale, &safe_share);
        }
        let caution = CAUTIONS.into_iter().find(|&share| has_margin(&matrix, &safe, share, order));
        vector::blend(&mut matrix, caution.unwrap_or(1.0), &safe);
        mirror_lower(&mut matrix, order);
        Self { matrix, features, place, is_exact: used == batch.len() && caution == Some(0.0) }
    }

    /// Expresses it in another basis of the features; `convert` writes a vector's new coordinates.
    pub(crate) fn change_basis(&mut self, convert: impl Fn(&[f64], &mut [f64])) {
        let order = self.features + 1;
        for _ in 0..2 {
            let mut converted = self.matrix.clone();
            self.matrix
                .chunks(order)
                .zip(converted.chunks_mut(order))
                .for_each(|(row, out)| convert(row, out));
            for (index, value) in converted.into_iter().enumerate() {
                self.matrix[index % order * order + index / order] = value;
            }
        }
    }

    /// The sum of several.
    pub(crate) fn curvature(terms: Vec<Self>) -> Curvature {
        let is_exact = terms.iter().all(|term| term.is_exact);
        let product = Box::new(move |v: &[f64], sum: &mut [f64]| {
            terms.iter().for_each(|term| term.add_product(v, sum));
        });
        if is_exact { Curvature::Exact(product) } else { Curvature::Approximate(product) }
    }

    fn add_product(&self, v: &[f64], sum: &mut [f64]) {
        let (features, (first, intercept)) = (self.features, self.place);
        let (by_weights, by_intercept) =
            (&v[first..][..features], intercept.map_or(0.0, |index| v[index]));
        for (row, index) in
            self.matrix.chunks(features + 1).zip((first..first + features).chain(intercept))
        {
            sum[index] += vector::dot(&row[..features], by_weights) + row[features] * by_intercept;
        }
    }
}

/// The sums over some rows of the true Hessian, and of the safe one of the parabolas above the loss.
fn both_matrices<'a>(
    samples: &Samples,
    loss: Loss,
    (weights, intercept): (&[f64], f64),
    blocks: impl Iterator<Item = &'a [usize]>,
) -> [Vec<f64>; 2] {
    let order = samples.features() + 1;
    let mut matrices = [(); 2].map(|()| vec![0.0; order * order]);
    let (mut rows, mut weighted) = (Vec::new(), [Vec::new(), Vec::new()]);
    for block in blocks {
        samples.for_each_of(Batch::Indices(block), |row, target| {
            let curvatures = loss.curvatures(vector::dot(row, weights) + intercept - target);
            rows.extend_from_slice(row);
            rows.push(1.0);
            for (weighted, curvature) in weighted.iter_mut().zip(<[f64; 2]>::from(curvatures)) {
                weighted.extend(rows[rows.len() - order..].iter().map(|value| curvature * value));
            }
        });
        let right = view(&rows, order, block.len()).transpose();
        for (matrix, weighted) in matrices.iter_mut().zip(&mut weighted) {
            Dense::default().add_lower_product(
                matrix,
                1.0,
                view(weighted, order, block.len()),
                right,
            );
            weighted.clear();
        }
        rows.clear();
    }
    matrices
}

/// Sample `turn` of `used` that are spread over the batch. They come in runs, which memory delivers
/// faster, of a prime length, which no short cycle in the data keeps step with.
fn thinned(batch: Batch<'_>, turn: usize, used: usize) -> usize {
    const RUN: usize = 13;
    let run_start = turn - turn % RUN;
    let position = (run_start as u128 * batch.len() as u128 / used as u128) as usize + turn % RUN;
    match batch {
        Batch::Range { start, .. } => start + position,
        Batch::Indices(indices) => indices[position],
    }
}

/// Whether the mixture with this share of `safe` is at least a fiftieth of `safe`.
fn has_margin(exact: &[f64], safe: &[f64], share: f64, order: usize) -> bool {
    let mixed =
        exact.iter().zip(safe).map(|(exact, safe)| (1.0 - share) * exact + (share - 0.02) * safe);
    let mut mixed: Vec<_> = mixed.collect();
    // Collinear features make both singular.
    let ridge = 1e-10 * safe.iter().step_by(order + 1).sum::<f64>();
    mixed.iter_mut().step_by(order + 1).for_each(|entry| *entry += ridge);
    Dense::default().cholesky(&mut mixed, order).is_some()
}
