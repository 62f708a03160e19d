use sipm_core::{Batch, Curvature};
use sipm_linalg::{Dense, mirror_lower, vector, view};

use crate::samples::BLOCK_ROWS;
use crate::{Loss, Samples};

/// The multiplications to spend on one Hessian. More rows than that allows are thinned out.
const WORK: usize = 10_000_000;
const LEAST_ROWS_PER_FEATURE: usize = 40;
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
        // The true Hessian, and the safe one of the parabolas above the loss.
        let mut matrices = [(); 2].map(|()| vec![0.0; order * order]);
        let (mut rows, mut weighted) = (Vec::new(), [Vec::new(), Vec::new()]);
        for first in (0..used).step_by(BLOCK_ROWS) {
            let count = BLOCK_ROWS.min(used - first);
            for turn in first..first + count {
                let (row, target) = samples.row(thinned(batch, turn, used));
                let curvatures = loss.curvatures(vector::dot(row, weights) + intercept - target);
                rows.extend_from_slice(row);
                rows.push(1.0);
                for (weighted, curvature) in weighted.iter_mut().zip(<[f64; 2]>::from(curvatures)) {
                    weighted
                        .extend(rows[rows.len() - order..].iter().map(|value| curvature * value));
                }
            }
            for (matrix, weighted) in matrices.iter_mut().zip(&mut weighted) {
                let right = view(&rows, order, count).transpose();
                Dense::default().add_lower_product(
                    matrix,
                    scale,
                    view(weighted, order, count),
                    right,
                );
                weighted.clear();
            }
            rows.clear();
        }
        let [mut matrix, safe] = matrices;
        let caution = CAUTIONS.into_iter().find(|&share| has_margin(&matrix, &safe, share, order));
        vector::blend(&mut matrix, caution.unwrap_or(1.0), &safe);
        mirror_lower(&mut matrix, order);
        Self { matrix, features, place, is_exact: used == batch.len() && caution == Some(0.0) }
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
