use pulp::{Simd, WithSimd};
use sipm_core::Batch;

use super::Accumulator;
use super::lanes::{GROUP, Lanes};
use crate::{Loss, Samples};

/// Rows taken together through the three stages: residuals, losses, gradient. They stay in the
/// first-level cache, and each stage is a loop of independent operations.
const TILE: usize = 32;

pub(super) fn run<S: Lanes>(
    simd: S,
    samples: &Samples,
    loss: Loss,
    batch: Batch<'_>,
    sums: &mut [Accumulator],
) {
    Simd::vectorize(simd, Pass { simd, samples, loss, batch, sums });
}

struct Pass<'a, S> {
    simd: S,
    samples: &'a Samples,
    loss: Loss,
    batch: Batch<'a>,
    sums: &'a mut [Accumulator],
}

impl<S: Lanes> WithSimd for Pass<'_, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<T: Simd>(self, _: T) {
        // With the row length a constant, the loops over a short row unroll.
        match (self.samples.features() + 1).div_ceil(S::F64_LANES) {
            2 => self.over_tiles(2),
            3 => self.over_tiles(3),
            vectors => self.over_tiles(vectors),
        }
    }
}

impl<S: Lanes> Pass<'_, S> {
    #[inline(always)]
    fn over_tiles(self, vectors: usize) {
        let (values, stride, total) =
            (self.samples.values(), self.samples.stride(), self.batch.len());
        let length = vectors * S::F64_LANES;
        // Rows that fill up the last group are left over from earlier, and get no weight.
        let mut rows = [&values[..length]; TILE];
        for first in (0..total).step_by(TILE) {
            let count = TILE.min(total - first);
            match self.batch {
                Batch::Range { start, .. } => {
                    for (offset, row) in rows[..count].iter_mut().enumerate() {
                        *row = &values[(start + first + offset) * stride..][..length];
                    }
                }
                Batch::Indices(indices) => {
                    for (row, index) in rows.iter_mut().zip(&indices[first..][..count]) {
                        *row = &values[index * stride..][..length];
                    }
                }
            }
            let groups = &rows.as_chunks::<GROUP>().0[..count.div_ceil(GROUP)];
            for sums in self.sums.iter_mut() {
                let mut tile = [[0.0; GROUP]; TILE / GROUP];
                let coefficients = as_vectors::<S>(&sums.coefficients, vectors);
                for (residuals, group) in tile.iter_mut().zip(groups) {
                    *residuals = inner_products(self.simd, group, coefficients);
                }
                match self.loss {
                    Loss::GemanMcClure => into_slopes(Loss::GemanMcClure, &mut tile, count, sums),
                    Loss::Huber => into_slopes(Loss::Huber, &mut tile, count, sums),
                    Loss::Squared => into_slopes(Loss::Squared, &mut tile, count, sums),
                }
                let sum = &mut S::as_mut_simd_f64s(&mut sums.weighted_rows).0[..vectors];
                for (slopes, group) in tile.iter().zip(groups) {
                    add_weighted_rows(self.simd, group, slopes, sum);
                }
            }
        }
    }
}

#[inline(always)]
fn as_vectors<S: Simd>(values: &[f64], count: usize) -> &[S::f64s] {
    &S::as_simd_f64s(&values[..count * S::F64_LANES]).0[..count]
}

#[inline(always)]
fn group_vectors<'a, S: Simd>(group: &[&'a [f64]; GROUP], count: usize) -> [&'a [S::f64s]; GROUP] {
    let mut rows = [&[][..]; GROUP];
    for (vectors, row) in rows.iter_mut().zip(group) {
        *vectors = as_vectors::<S>(row, count);
    }
    rows
}

#[inline(always)]
fn inner_products<S: Lanes>(simd: S, group: &[&[f64]; GROUP], model: &[S::f64s]) -> [f64; GROUP] {
    let rows = group_vectors::<S>(group, model.len());
    let mut products = [simd.splat_f64s(0.0); GROUP];
    for (position, &coefficients) in model.iter().enumerate() {
        for (product, row) in products.iter_mut().zip(rows) {
            *product = simd.mul_add_e_f64s(row[position], coefficients, *product);
        }
    }
    simd.sum_each(products)
}

/// Turns the first `count` residuals into slopes and the rest into zeros, and adds up the losses.
#[inline(always)]
fn into_slopes(
    loss: Loss,
    tile: &mut [[f64; GROUP]; TILE / GROUP],
    count: usize,
    sums: &mut Accumulator,
) {
    let (slopes, mut values) = (tile.as_flattened_mut(), [0.0; TILE]);
    for (position, (slope, value)) in slopes.iter_mut().zip(&mut values).enumerate() {
        let pair = loss.value_and_slope(*slope + sums.intercept);
        (*value, *slope) = if position < count { pair } else { (0.0, 0.0) };
    }
    sums.loss += total(&values);
    sums.slope += total(slopes);
}

#[inline(always)]
fn total(values: &[f64]) -> f64 {
    let mut lanes = [0.0; GROUP];
    for group in values.as_chunks::<GROUP>().0 {
        for (lane, value) in lanes.iter_mut().zip(group) {
            *lane += value;
        }
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
fn add_weighted_rows<S: Simd>(
    simd: S,
    group: &[&[f64]; GROUP],
    slopes: &[f64; GROUP],
    sum: &mut [S::f64s],
) {
    let rows = group_vectors::<S>(group, sum.len());
    for (position, sum) in sum.iter_mut().enumerate() {
        // Summed apart from `sum`, so that one group need not wait for the last.
        let mut partial = simd.mul_f64s(rows[0][position], simd.splat_f64s(slopes[0]));
        for (row, &slope) in rows[1..].iter().zip(&slopes[1..]) {
            partial = simd.mul_add_e_f64s(row[position], simd.splat_f64s(slope), partial);
        }
        *sum = simd.add_f64s(*sum, partial);
    }
}
