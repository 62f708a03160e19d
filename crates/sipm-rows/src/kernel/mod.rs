//! One pass over a batch of rows, which every loss shares.
//!
//! A *tile* of rows goes through three stages while it is in the first-level cache:
//!
//! 1. each model's predictions `wᵀa + b`;
//! 2. a [`Stage`], which turns them into one *slope* a row;
//! 3. the sum of the rows times their slopes.
//!
//! With a loss's derivative as the stage that is its gradient, and with its curvature a product with
//! its Hessian.

mod dense;
mod gram;
mod lanes;
pub(crate) mod math;
mod prefetch;
mod short;
mod sparse;
#[cfg(test)]
mod tests;
mod tile;

use std::sync::Mutex;

use pulp::Arch;
use sipm_core::{Batch, Error};
use sipm_linalg::vector;

use crate::rows::{LINE, Matrix, Scaling, Targets};
use crate::{Link, Loss, Rows};
pub(crate) use prefetch::prefetch_beyond;
pub use prefetch::prefetch_row;
pub(crate) use short::Short;
use tile::Tiles;
pub(crate) use tile::{Lane, Stage, TILE, Tile};

/// Enough to keep any number of cores busy on a large batch.
const MAX_SHARES: usize = 256;
/// A share has sums of its own, so it must read this many numbers for each of them.
const READ_PER_SUM: usize = 16;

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

/// Compiles `work`, which must be inlined, for these instructions. The bound keeps a closure from being
/// called through a shim, which would not be.
#[inline(always)]
pub(crate) fn vectorised<T>(instructions: Arch, work: impl FnOnce() -> T) -> T {
    instructions.dispatch(work)
}

/// A linear model, and the sums over the rows that a pass has seen.
#[derive(Debug, Clone)]
pub struct Accumulator {
    /// The weights, then zeros. A −1 for an inner target makes a residual one inner product.
    coefficients: Vec<f64>,
    /// `Σ slope·row`. The entries past the features mean nothing.
    weighted_rows: Vec<f64>,
    features: usize,
    intercept: f64,
    /// The current tile's predictions, and then its slopes.
    pub(crate) tile: Lane,
    /// The sums of the losses and of the slopes, each spread over a vector's lanes.
    pub(crate) losses: [f64; LINE],
    slopes: [f64; LINE],
}

impl Accumulator {
    /// The model that predicts 0.
    pub fn new(features: usize) -> Self {
        let coefficients = vec![0.0; (features + 1).next_multiple_of(LINE)];
        let weighted_rows = coefficients.clone();
        let (tile, losses, slopes) = ([0.0; TILE], [0.0; LINE], [0.0; LINE]);
        Self { coefficients, weighted_rows, features, intercept: 0.0, tile, losses, slopes }
    }

    /// Sets the model and clears the sums, which must precede each pass.
    pub fn reset(&mut self, weights: &[f64], intercept: f64) {
        self.coefficients[..self.features].copy_from_slice(weights);
        self.intercept = intercept;
        self.weighted_rows.fill(0.0);
        (self.losses, self.slopes) = ([0.0; LINE], [0.0; LINE]);
    }

    /// The same from the weights followed by the intercept.
    pub(crate) fn reset_to(&mut self, model: &[f64]) {
        self.reset(&model[..self.features], model[self.features]);
    }

    fn add(&mut self, other: &Self) {
        vector::add_scaled(&mut self.weighted_rows, 1.0, &other.weighted_rows);
        vector::add_scaled(&mut self.losses, 1.0, &other.losses);
        vector::add_scaled(&mut self.slopes, 1.0, &other.slopes);
    }

    /// The sum of the losses.
    pub fn loss(&self) -> f64 {
        self.losses.iter().sum()
    }

    /// The sum of the derivatives by the intercept.
    pub fn slope(&self) -> f64 {
        self.slopes.iter().sum()
    }

    /// Writes `scale` times the sum of the gradients by the weights.
    pub fn write_gradient(&self, scale: f64, gradient: &mut [f64]) {
        for (entry, sum) in gradient.iter_mut().zip(&self.weighted_rows[..self.features]) {
            *entry = scale * sum;
        }
    }

    /// Adds `scale` times the sum of the gradients, that by the intercept last.
    pub(crate) fn add_gradient(&self, scale: f64, sum: &mut [f64]) {
        vector::add_scaled(&mut sum[..self.features], scale, &self.weighted_rows);
        sum[self.features] += scale * self.slope();
    }

    /// From a model of scaled rows to one of the stored rows.
    fn unscale_model(&mut self, scaling: &Scaling) {
        self.coefficients.iter_mut().zip(&scaling.factors).for_each(|(it, factor)| *it *= factor);
        self.intercept -= vector::dot(&self.coefficients[..self.features], &scaling.centres);
    }

    /// From the sums of the stored rows to those of scaled rows.
    fn scale_sums(&mut self, Scaling { centres, factors, .. }: &Scaling) {
        let slope = self.slope();
        for ((sum, centre), factor) in self.weighted_rows.iter_mut().zip(centres).zip(factors) {
            *sum = (*sum - slope * centre) * factor;
        }
    }
}

/// Which stages a pass has, and what its [`Stage`] needs.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'s> {
    pub(crate) stage: Stage<'s>,
    pub(crate) predicts: bool,
    pub(crate) sums: bool,
    /// The number of models, from the first on, that only predict.
    pub(crate) idle: usize,
    /// Whether the tile gets the rows' targets, weights, offsets and factors.
    pub(crate) is_of_loss: bool,
    /// Whether the stage takes a prediction less its target, with the target 0, just as well.
    pub(crate) takes_residuals: bool,
    pub(crate) instructions: Arch,
}

impl<'s> Pass<'s> {
    /// All three stages, on the features alone.
    pub(crate) fn new(stage: Stage<'s>) -> Self {
        let instructions = Arch::new();
        Self {
            stage,
            predicts: true,
            sums: true,
            idle: 0,
            is_of_loss: false,
            takes_residuals: false,
            instructions,
        }
    }

    /// Reads each row of `batch` from memory once. `out` is empty, or has as many numbers for each
    /// row, which the stage writes.
    pub(crate) fn run(
        mut self,
        rows: &Rows<'_>,
        batch: Batch<'_>,
        sums: &mut [Accumulator],
        out: &mut [f64],
    ) {
        let on_model = rows.scaling().filter(|scaling| scaling.is_mild);
        let on_rows = rows.scaling().filter(|scaling| !scaling.is_mild);
        self.takes_residuals &= matches!(rows.targets, Targets::Inner) && rows.factors.is_none();
        for sums in sums.iter_mut() {
            sums.coefficients[sums.features] = if self.takes_residuals { -1.0 } else { 0.0 };
            on_model.into_iter().for_each(|scaling| sums.unscale_model(scaling));
        }
        let per_row = if out.is_empty() { 0 } else { out.len() / batch.len() };
        let add = |first: usize, batch: Batch<'_>, sums: &mut [Accumulator], out: &mut [f64]| {
            let mut tiles = Tiles::new(rows, self, first, (out, per_row));
            rows.pieces(batch, on_rows, &mut |piece| match piece.matrix {
                Matrix::Dense(matrix) => dense::run(matrix, piece, &mut tiles, sums),
                Matrix::Sparse(matrix) => sparse::run(matrix, piece, &mut tiles, sums),
            });
        };
        if rows.is_large(batch) {
            let worth = batch.len() * rows.row_size() / (READ_PER_SUM * (rows.features() + 1));
            let size = rows.share_size(batch, worth.min(MAX_SHARES));
            let outs: Vec<_> = out.chunks_mut((size * per_row).max(1)).map(Mutex::new).collect();
            let shares = Rows::map_shares(batch, size, |first, share| {
                let mut own = sums.to_vec();
                match outs.get(first / size).and_then(|out| out.lock().ok()) {
                    Some(mut out) => add(first, share, &mut own, &mut out),
                    None => add(first, share, &mut own, &mut []),
                }
                own
            });
            for share in shares {
                sums.iter_mut().zip(share).for_each(|(total, part)| total.add(&part));
            }
        } else {
            add(0, batch, sums, out);
        }
        if let Some(scaling) = on_model {
            sums.iter_mut().for_each(|sums| sums.scale_sums(scaling));
        }
    }
}

/// Adds the losses of a batch's rows, and their gradients, to each accumulator.
pub fn accumulate(rows: &Rows<'_>, loss: Loss, batch: Batch<'_>, sums: &mut [Accumulator]) {
    accumulate_with(Arch::new(), rows, loss, batch, sums);
}

/// The same for a loss of the residual in units of `width`, on rows without offsets or factors. The
/// gradients are `width` times too large.
pub fn accumulate_widened(rows: &Rows<'_>, loss: Loss, width: f64, sums: &mut [Accumulator]) {
    let (batch, factor) = (Batch::first(rows.rows()), width.recip());
    let stage = |tile: &mut Tile<'_>| {
        for model in &mut *tile.models {
            for (prediction, target) in model.tile.iter_mut().zip(&tile.side.targets) {
                *prediction = target + factor * (*prediction - target);
            }
        }
        loss.write_slopes(tile);
    };
    let pass = Pass { is_of_loss: true, takes_residuals: true, ..Pass::new(&stage) };
    pass.run(rows, batch, sums, &mut []);
}

fn accumulate_with(
    instructions: Arch,
    rows: &Rows<'_>,
    loss: Loss,
    batch: Batch<'_>,
    sums: &mut [Accumulator],
) {
    if let Some((values, stride)) = rows.padded_in_place().filter(|_| !rows.is_large(batch)) {
        sums.iter_mut().for_each(|sums| sums.coefficients[sums.features] = -1.0);
        if loss.add_short(Short { values, stride, batch, instructions }, sums) {
            return;
        }
    }
    let stage = |tile: &mut Tile<'_>| loss.write_slopes(tile);
    let takes_residuals = loss.link() == Link::Identity;
    let pass = Pass { is_of_loss: true, takes_residuals, instructions, ..Pass::new(&stage) };
    pass.run(rows, batch, sums, &mut []);
}

impl Rows<'_> {
    /// Each row's prediction, where `model` is the weights and then the intercept.
    pub fn predictions(&self, model: &[f64]) -> Result<Vec<f64>, Error> {
        Error::require_size("the model", self.features() + 1, model.len())?;
        let mut out = vec![0.0; self.rows()];
        self.multiply(model, Batch::first(self.rows()), &mut out);
        out.iter_mut()
            .enumerate()
            .for_each(|(row, it)| *it = self.factor(row) * *it + self.offset(row));
        Ok(out)
    }

    /// The sum of the rows' features, each row followed by a 1 and times its multiple.
    pub fn combination(&self, multiples: &[f64]) -> Result<Vec<f64>, Error> {
        Error::require_size("the list of multiples", self.rows(), multiples.len())?;
        let mut sum = vec![0.0; self.features() + 1];
        self.add_transposed(multiples, Batch::first(self.rows()), &mut sum);
        Ok(sum)
    }

    /// Writes `wᵀa + b` for each row `a` of a batch, where `model` is `w` and then `b`.
    pub(crate) fn multiply(&self, model: &[f64], batch: Batch<'_>, out: &mut [f64]) {
        let mut sums = [Accumulator::new(self.features())];
        sums[0].reset_to(model);
        let stage =
            |tile: &mut Tile<'_>| tile.out.copy_from_slice(&tile.models[0].tile[..tile.count]);
        Pass { sums: false, ..Pass::new(&stage) }.run(self, batch, &mut sums, out);
    }

    /// Adds the rows of a batch, each followed by a 1 and times its slope, to `sum`.
    pub(crate) fn add_transposed(&self, slopes: &[f64], batch: Batch<'_>, sum: &mut [f64]) {
        let mut sums = [Accumulator::new(self.features())];
        let stage = |tile: &mut Tile<'_>| {
            tile.models[0].tile[..tile.count].copy_from_slice(&slopes[tile.first..][..tile.count]);
        };
        Pass { predicts: false, ..Pass::new(&stage) }.run(self, batch, &mut sums, &mut []);
        sums[0].add_gradient(1.0, sum);
    }

    /// The same for all rows and several lists of slopes, in one pass.
    pub(crate) fn transposed_products<const N: usize>(
        &self,
        slopes: &(dyn Fn(usize) -> [f64; N] + Sync),
    ) -> [Vec<f64>; N] {
        let mut sums = [(); N].map(|()| Accumulator::new(self.features()));
        let stage = |tile: &mut Tile<'_>| {
            for at in 0..tile.count {
                let models = tile.models.iter_mut().zip(slopes(tile.first + at));
                models.for_each(|(model, slope)| model.tile[at] = slope);
            }
        };
        Pass { predicts: false, ..Pass::new(&stage) }.run(
            self,
            Batch::first(self.rows()),
            &mut sums,
            &mut [],
        );
        sums.map(|sums| {
            let mut sum = vec![0.0; self.features() + 1];
            sums.add_gradient(1.0, &mut sum);
            sum
        })
    }

    /// Adds `XᵀDX·v` to `sum`, where `X` has a last column of ones and `D` is `curvatures`.
    pub(crate) fn add_gram_product(
        &self,
        (batch, curvatures): (Batch<'_>, &[f64]),
        v: &[f64],
        sum: &mut [f64],
    ) {
        let mut sums = [Accumulator::new(self.features())];
        sums[0].reset_to(v);
        let stage = |tile: &mut Tile<'_>| {
            let own = &curvatures[tile.first..][..tile.count];
            tile.models[0].tile.iter_mut().zip(own).for_each(|(it, curvature)| *it *= curvature);
        };
        Pass::new(&stage).run(self, batch, &mut sums, &mut []);
        sums[0].add_gradient(1.0, sum);
    }
}
