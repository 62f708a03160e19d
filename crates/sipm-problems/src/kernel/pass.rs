use pulp::{Simd, WithSimd};
use sipm_core::Batch;

use super::Accumulator;
use super::lanes::{GROUP, Lanes};
use super::prefetch::{Stretch, prefetch_group};
use crate::Loss;
use crate::samples::Rows;

/// Rows taken together through the three stages: residuals, losses, gradient. They stay in the
/// first-level cache, and each stage is a loop of independent operations.
const TILE: usize = 32;
const GROUPS: usize = TILE / GROUP;

pub(super) fn run<S: Lanes>(
    simd: S,
    table: Rows<'_>,
    loss: Loss,
    batch: Batch<'_>,
    sums: &mut [Accumulator],
) {
    Simd::vectorize(simd, Pass { simd, table, loss, batch, sums });
}

struct Pass<'a, S> {
    simd: S,
    table: Rows<'a>,
    loss: Loss,
    batch: Batch<'a>,
    sums: &'a mut [Accumulator],
}

/// A row as vectors. A short one has its length in its type, so that loops over it unroll and
/// need no bounds checks.
trait Row<'a, V>: Copy {
    fn of(vectors: &'a [V]) -> Self;
    fn first(self, count: usize) -> &'a [V];
}

impl<'a, V> Row<'a, V> for &'a [V] {
    #[inline(always)]
    fn of(vectors: &'a [V]) -> Self {
        vectors
    }

    #[inline(always)]
    fn first(self, count: usize) -> &'a [V] {
        &self[..count]
    }
}

impl<'a, V, const N: usize> Row<'a, V> for &'a [V; N] {
    #[inline(always)]
    fn of(vectors: &'a [V]) -> Self {
        &vectors.as_chunks().0[0]
    }

    #[inline(always)]
    fn first(self, _: usize) -> &'a [V] {
        self
    }
}

impl<S: Lanes> WithSimd for Pass<'_, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<T: Simd>(self, _: T) {
        match (self.table.features + 1).div_ceil(S::F64_LANES) {
            2 => self.over_tiles::<&[_; 2]>(2),
            3 => self.over_tiles::<&[_; 3]>(3),
            vectors => self.over_tiles::<&[_]>(vectors),
        }
    }
}

impl<'a, S: Lanes> Pass<'a, S> {
    #[inline(always)]
    fn over_tiles<R: Row<'a, S::f64s>>(self, vectors: usize) {
        let Self { simd, table, loss, batch, sums } = self;
        let (values, stride, length) = (table.values, table.stride, vectors * S::F64_LANES);
        let row_at = |index: usize| R::of(S::as_simd_f64s(&values[index * stride..][..length]).0);
        // Rows that fill up the last group are left over from earlier, and get no weight.
        let mut rows = [row_at(0); TILE];
        for first in (0..batch.len()).step_by(TILE) {
            let count = TILE.min(batch.len() - first);
            match batch {
                Batch::Range { start, .. } => {
                    for (offset, row) in rows[..count].iter_mut().enumerate() {
                        *row = row_at(start + first + offset);
                    }
                }
                Batch::Indices(indices) => {
                    for (row, &index) in rows.iter_mut().zip(&indices[first..][..count]) {
                        *row = row_at(index);
                    }
                }
            }
            let groups = &rows.as_chunks::<GROUP>().0[..count.div_ceil(GROUP)];
            for (turn, sums) in sums.iter_mut().enumerate() {
                let mut tile = [[0.0; GROUP]; GROUPS];
                let model = &S::as_simd_f64s(&sums.coefficients).0[..vectors];
                let ahead = |number: usize, half: usize| {
                    let stretch =
                        Stretch::of(table, batch, first + 2 * TILE + number * GROUP, half * length);
                    stretch.filter(|_| turn == 0)
                };
                for (number, (residuals, group)) in tile.iter_mut().zip(groups).enumerate() {
                    *residuals = inner_products(simd, group, model, ahead(number, 0));
                }
                match loss {
                    Loss::GemanMcClure => {
                        into_slopes(simd, Loss::GemanMcClure, &mut tile, count, sums)
                    }
                    Loss::Huber => into_slopes(simd, Loss::Huber, &mut tile, count, sums),
                    Loss::Squared => into_slopes(simd, Loss::Squared, &mut tile, count, sums),
                    Loss::Logistic => into_slopes(simd, Loss::Logistic, &mut tile, count, sums),
                }
                let sum = &mut S::as_mut_simd_f64s(&mut sums.weighted_rows).0[..vectors];
                for (number, (slopes, group)) in tile.iter().zip(groups).enumerate() {
                    // This stage reads only cached rows, so memory can deliver the next tile.
                    if turn == 0 {
                        prefetch_group(simd, table, batch, first + TILE + number * GROUP, length);
                    }
                    add_weighted_rows(simd, group, slopes, sum, ahead(number, 1));
                }
            }
        }
    }
}

#[inline(always)]
fn group_vectors<'a, V>(group: &[impl Row<'a, V>; GROUP], count: usize) -> [&'a [V]; GROUP] {
    let mut rows = [&[][..]; GROUP];
    for (vectors, row) in rows.iter_mut().zip(group) {
        *vectors = row.first(count);
    }
    rows
}

#[inline(always)]
fn inner_products<'a, S: Lanes>(
    simd: S,
    group: &[impl Row<'a, S::f64s>; GROUP],
    model: &[S::f64s],
    ahead: Option<Stretch>,
) -> [f64; GROUP] {
    let rows = group_vectors(group, model.len());
    let mut products = [simd.splat_f64s(0.0); GROUP];
    for (position, &coefficients) in model.iter().enumerate() {
        if let Some(stretch) = ahead {
            stretch.prefetch(simd, position);
        }
        for (product, row) in products.iter_mut().zip(rows) {
            *product = simd.mul_add_e_f64s(row[position], coefficients, *product);
        }
    }
    simd.sum_each(products)
}

/// Turns the first `count` residuals into slopes and the rest into zeros, and adds up both.
#[inline(always)]
fn into_slopes<S: Simd>(
    simd: S,
    loss: Loss,
    tile: &mut [[f64; GROUP]; GROUPS],
    count: usize,
    sums: &mut Accumulator,
) {
    let (slopes, mut values) = (tile.as_flattened_mut(), [0.0; TILE]);
    for (position, (slope, value)) in slopes.iter_mut().zip(&mut values).enumerate() {
        let pair = loss.value_and_slope(*slope + sums.intercept);
        (*value, *slope) = if position < count { pair } else { (0.0, 0.0) };
    }
    for (lanes, terms) in [(&mut sums.losses, &values[..]), (&mut sums.slopes, slopes)] {
        let sum = &mut S::as_mut_simd_f64s(lanes).0[0];
        for &term in S::as_simd_f64s(terms).0 {
            *sum = simd.add_f64s(*sum, term);
        }
    }
}

#[inline(always)]
fn add_weighted_rows<'a, S: Lanes>(
    simd: S,
    group: &[impl Row<'a, S::f64s>; GROUP],
    slopes: &[f64; GROUP],
    sum: &mut [S::f64s],
    ahead: Option<Stretch>,
) {
    let rows = group_vectors(group, sum.len());
    let mut weights = [simd.splat_f64s(0.0); GROUP];
    for (weight, &slope) in weights.iter_mut().zip(slopes) {
        *weight = simd.splat_f64s(slope);
    }
    for (position, sum) in sum.iter_mut().enumerate() {
        if let Some(stretch) = ahead {
            stretch.prefetch(simd, position);
        }
        // Two short chains of additions, apart from `sum`, wait less than one long one.
        let mut even = simd.mul_f64s(rows[0][position], weights[0]);
        let mut odd = simd.mul_f64s(rows[1][position], weights[1]);
        for row in [2, 4, 6] {
            even = simd.mul_add_e_f64s(rows[row][position], weights[row], even);
            odd = simd.mul_add_e_f64s(rows[row + 1][position], weights[row + 1], odd);
        }
        *sum = simd.add_f64s(*sum, simd.add_f64s(even, odd));
    }
}
