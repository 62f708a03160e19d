//! The rows in memory on which a start is sought.

use std::collections::BTreeSet;

use rand::seq::{SliceRandom, index};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::{Batch, Error};
use sipm_linalg::columns::{subtract_product, subtract_transposed};
use sipm_linalg::{Aligned, Dense, vector, vectorised, view};
use sipm_rows::Rows;

use super::Counts;
use crate::median;

/// This many rows give the scale to about 1%, and the share of outliers to about one point.
const LEAST_ROWS: usize = 4000;
const ROWS_PER_FEATURE: usize = 8;
/// A column that is at one value in all but a few rows, as a rare category is, gets this many of those.
const RARE_ROWS: usize = 24;
/// A few heavy rows could be fitted exactly, and leave a scale of 0. So a count is cut to this many
/// medians, or to where as many rows as there are weights hold this share of the total.
const HEAVIEST: f64 = 5.0;
const HEAVY_SHARE: f64 = 0.05;
/// This share of the diagonal lets collinear columns be factored. A pivot below the second marks one.
const JITTER: f64 = 1e-10;
const LEAST_PIVOT: f64 = 1e-7;
/// Up to this order each step has its own factor. Beyond it, an old one preconditions a few iterations.
const MAX_REFACTORED: usize = 100;
const ITERATIONS: usize = 4;
/// Up to this order, inner products are quicker than a product of matrices.
const MAX_SHORT_ORDER: usize = 40;

/// Rows in random order, each of positive weight.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    /// The number of features, and 1.
    pub order: usize,
    /// Each row's features and a 1.
    values: Vec<f64>,
    /// The same, column after column.
    columns: Aligned,
    pub targets: Vec<f64>,
    /// The counts as they are, and cut so that none dominates.
    pub whole_counts: Vec<f64>,
    pub counts: Vec<f64>,
    /// Each feature's median.
    pub centres: Vec<f64>,
}

impl Sample {
    pub fn draw(rows: &Rows<'_>, counts: Counts, seed: u64) -> Result<Self, Error> {
        let (random, all) = (&mut ChaCha8Rng::seed_from_u64(seed), rows.rows());
        let wanted = LEAST_ROWS.max(ROWS_PER_FEATURE * rows.features());
        let mut draw = |count: usize| index::sample(random, count, wanted.min(count)).into_iter();
        let mut chosen: BTreeSet<_> = if rows.is_weighted() {
            let present: Vec<_> = (0..all).filter(|&row| rows.weight(row) > 0.0).collect();
            draw(present.len()).map(|place| present[place]).collect()
        } else {
            draw(all).collect()
        };
        let sample = Self::read(rows, counts, &chosen, random)?;
        let rare = if chosen.len() < all { sample.rare_rows(rows, random) } else { Vec::new() };
        if rare.is_empty() {
            return Ok(sample);
        }
        drop(sample);
        chosen.extend(rare);
        Self::read(rows, counts, &chosen, random)
    }

    fn read(
        rows: &Rows<'_>,
        counts: Counts,
        chosen: &BTreeSet<usize>,
        random: &mut ChaCha8Rng,
    ) -> Result<Self, Error> {
        let (order, mut numbers) = (rows.features() + 1, Vec::from_iter(chosen.iter().copied()));
        numbers.shuffle(random);
        Error::require_memory(4 * size_of::<f64>() * order * numbers.len())?;
        let (mut values, mut targets) = (Vec::with_capacity(order * numbers.len()), Vec::new());
        rows.for_each_of(Batch::Indices(&numbers), |_, row, target| {
            values.extend_from_slice(row);
            values.push(1.0);
            targets.push(target);
        });
        Error::require_finite("the table", &values)?;
        let whole_counts: Vec<_> = numbers.iter().map(|&row| counts.at(rows, row)).collect();
        let heaviest = (HEAVIEST * median::of_list(&whole_counts))
            .max(HEAVY_SHARE * whole_counts.iter().sum::<f64>() / order as f64);
        let counts = whole_counts.iter().map(|count| count.min(heaviest)).collect();
        let mut sample = Self {
            order,
            columns: transposed(&values, order),
            values,
            targets,
            whole_counts,
            counts,
            centres: Vec::new(),
        };
        sample.centres = (0..order - 1).map(|at| median::of_list(sample.column(at))).collect();
        Ok(sample)
    }

    /// For each column that hardly varies here, the target included, some of the rows where it does.
    fn rare_rows(&self, rows: &Rows<'_>, random: &mut ChaCha8Rng) -> Vec<usize> {
        let columns = (0..self.order - 1).map(|at| self.column(at)).chain([&self.targets[..]]);
        let rare = columns.enumerate().filter_map(|(at, column)| {
            let usual = self.centres.get(at).copied().unwrap_or_else(|| median::of_list(column));
            let others = column.iter().filter(|&&value| value != usual).count();
            (others < RARE_ROWS).then_some((at, usual, 0, Vec::new()))
        });
        let mut rare: Vec<_> = rare.collect();
        let searched = Batch::first(if rare.is_empty() { 0 } else { rows.rows() });
        rows.for_each_of(searched, |number, row, target| {
            for (at, usual, seen, kept) in &mut rare {
                if *row.get(*at).unwrap_or(&target) == *usual || rows.weight(number) == 0.0 {
                    continue;
                }
                // Reservoir sampling.
                *seen += 1;
                if kept.len() < RARE_ROWS {
                    kept.push(number);
                } else if let Some(place) = kept.get_mut(random.random_range(0..*seen)) {
                    *place = number;
                }
            }
        });
        rare.into_iter().flat_map(|column| column.3).collect()
    }

    /// The rows that `is_kept` names.
    pub fn select(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept: Vec<_> = (0..self.len()).filter(|&row| is_kept(row)).collect();
        let pick = |all: &[f64]| kept.iter().map(|&row| all[row]).collect();
        let values: Vec<_> = kept.iter().flat_map(|&row| self.row(row)).copied().collect();
        Self {
            order: self.order,
            columns: transposed(&values, self.order),
            values,
            targets: pick(&self.targets),
            whole_counts: pick(&self.whole_counts),
            counts: pick(&self.counts),
            centres: self.centres.clone(),
        }
    }

    pub fn len(&self) -> usize {
        self.targets.len()
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.order..][..self.order]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.order)
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn column(&self, at: usize) -> &[f64] {
        &self.columns[at * self.len()..][..self.len()]
    }

    pub fn residuals(&self, model: &[f64]) -> Vec<f64> {
        let mut residuals = self.targets.clone();
        self.subtract_predictions(model, &mut residuals);
        residuals
    }

    fn subtract_predictions(&self, model: &[f64], out: &mut [f64]) {
        subtract_product(out, (&self.columns, self.len()), model);
    }

    /// Each row's count times a weight of its residual.
    pub fn weights(&self, residuals: &[f64], weight: impl Fn(f64) -> f64) -> Vec<f64> {
        residuals.iter().zip(&self.counts).map(|(&it, count)| count * weight(it)).collect()
    }

    /// The number of independent columns, the intercept's included.
    pub fn rank(&self) -> usize {
        // Rows of one length, so that a mistyped one cannot hide the rest.
        let weights: Vec<_> = self.rows().map(|row| vector::dot(row, row).recip()).collect();
        self.factor(&weights).map_or(self.order, |factor| factor.1)
    }

    /// The lower triangle of the weighted products of the columns.
    fn products(&self, weights: &[f64]) -> Vec<f64> {
        /// Rows in one product, which stay in the cache.
        const BLOCK: usize = 256;
        let (order, mut block) = (self.order, Aligned::zeros(BLOCK.min(self.len()) * self.order));
        let mut matrix = vec![0.0; order * order];
        for (number, weights) in weights.chunks(BLOCK).enumerate() {
            let (first, count) = (number * BLOCK, weights.len());
            for (at, negated) in block.chunks_exact_mut(count).take(order).enumerate() {
                let pairs = self.column(at)[first..].iter().zip(weights);
                vectorised(
                    #[inline(always)]
                    || negated.iter_mut().zip(pairs).for_each(|(out, (it, by))| *out = -it * by),
                );
                if order <= MAX_SHORT_ORDER {
                    let later = (&self.columns[at * self.len() + first..], self.len());
                    subtract_transposed(&mut matrix[at * order..][at..order], later, negated);
                }
            }
            if order > MAX_SHORT_ORDER {
                let rows = view(&self.values[first * order..][..count * order], order, count);
                let negated = view(&block[..count * order], count, order);
                Dense::default().add_lower_product(&mut matrix, -1.0, rows, negated);
            }
        }
        matrix
    }

    /// The Cholesky factor of the weighted products of the columns, and their rank.
    fn factor(&self, weights: &[f64]) -> Option<(Vec<f64>, usize)> {
        let mut matrix = self.products(weights);
        let diagonal: Vec<_> = matrix.iter().step_by(self.order + 1).copied().collect();
        for entry in matrix.iter_mut().step_by(self.order + 1) {
            *entry = if *entry > 0.0 { *entry * (1.0 + JITTER) } else { 1.0 };
        }
        Dense::default().cholesky(&mut matrix, self.order)?;
        let pivots = matrix.iter().step_by(self.order + 1).zip(diagonal);
        let rank =
            pivots.filter(|&(root, own)| own > 0.0 && root * root > LEAST_PIVOT * own).count();
        Some((matrix, rank))
    }

    /// Moves a model, whose residuals are given, to the weighted least-squares fit or toward it.
    /// `factor` is that of an earlier step, if there was one.
    pub fn refit(
        &self,
        model: &mut [f64],
        (residuals, weights): (&[f64], &[f64]),
        factor: &mut Option<Vec<f64>>,
    ) {
        let is_fresh = self.order <= MAX_REFACTORED || factor.is_none();
        if is_fresh {
            *factor = self.factor(weights).map(|factor| factor.0);
        }
        let Some(factor) = factor else { return };
        let mut residuals = residuals.to_vec();
        let (mut direction, mut last_square) = (vec![0.0; self.order], f64::INFINITY);
        // Conjugate gradients on the normal equations.
        for _ in 0..ITERATIONS {
            let mut descent = vec![0.0; self.order];
            let pulls = Vec::from_iter(weights.iter().zip(&residuals).map(|(by, it)| -by * it));
            subtract_transposed(&mut descent, (&self.columns, self.len()), &pulls);
            let mut solved = descent.clone();
            Dense::default().cholesky_solve(factor, &mut solved);
            if is_fresh {
                return vector::add_scaled(model, 1.0, &solved);
            }
            let square = vector::dot(&descent, &solved);
            vector::scale(&mut direction, square / last_square);
            vector::add_scaled(&mut direction, 1.0, &solved);
            let mut changes = vec![0.0; self.len()];
            self.subtract_predictions(&direction, &mut changes);
            let curvature: f64 = changes.iter().zip(weights).map(|(it, by)| by * it * it).sum();
            let length = square / curvature;
            if !length.is_normal() {
                return;
            }
            vector::add_scaled(model, length, &direction);
            vector::add_scaled(&mut residuals, length, &changes);
            last_square = square;
        }
    }
}

fn transposed(values: &[f64], order: usize) -> Aligned {
    let mut columns = Aligned::zeros(values.len());
    for (at, column) in columns.chunks_mut((values.len() / order).max(1)).enumerate() {
        column.iter_mut().zip(values.chunks_exact(order)).for_each(|(out, row)| *out = row[at]);
    }
    columns
}
