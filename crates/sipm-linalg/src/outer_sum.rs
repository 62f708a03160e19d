//! A sum of rows' outer products.

use pulp::{Arch, Simd, WithSimd};

use crate::{Dense, mirror_lower, vector, view};

/// Rows that go into one matrix product.
const BLOCK_ROWS: usize = 256;
/// Up to this order a library's product spends most of its time on the edges, so we have our own. Its
/// rows are padded to whole cache lines, and a block of them stays in the first cache.
const MAX_SMALL_ORDER: usize = 96;
const SMALL_BLOCK: usize = 3072;
const LINE: usize = 8;
/// Its registers hold up to three vectors of this many columns.
const COLUMNS: usize = 4;

/// `Σ ±row·rowᵀ`, which takes its rows one at a time and multiplies them in blocks.
#[derive(Debug, Clone)]
pub struct OuterSum {
    order: usize,
    /// The length of a padded row, and the rows in a block.
    stride: usize,
    block_rows: usize,
    lower: Vec<f64>,
    /// The rows that have yet to be added, and those that have yet to be subtracted.
    waiting: [Block; 2],
}

#[derive(Debug, Clone, Default)]
struct Block {
    values: Vec<f64>,
    rows: usize,
}

impl OuterSum {
    /// The sum of no rows of this length.
    pub fn new(order: usize) -> Self {
        let is_small = (1..=MAX_SMALL_ORDER).contains(&order);
        let stride = if is_small { order.next_multiple_of(LINE) } else { order };
        let block_rows =
            if is_small { (SMALL_BLOCK / stride).max(BLOCK_ROWS / 4) } else { BLOCK_ROWS };
        Self {
            order,
            stride,
            block_rows,
            lower: vec![0.0; order * order],
            waiting: Default::default(),
        }
    }

    /// The place of one more row, which the caller must fill.
    #[inline]
    pub fn next_row(&mut self) -> &mut [f64] {
        self.next_in(0)
    }

    /// Adds `weight·row·rowᵀ`, where the row is `head` and then `tail`. The weight may be negative.
    #[inline]
    pub fn add(&mut self, weight: f64, head: &[f64], tail: &[f64]) {
        if weight != 0.0 {
            let (root, row) = (weight.abs().sqrt(), self.next_in(usize::from(weight < 0.0)));
            let (first, last) = row.split_at_mut(head.len());
            first.iter_mut().zip(head).for_each(|(out, value)| *out = root * value);
            last.iter_mut().zip(tail).for_each(|(out, value)| *out = root * value);
        }
    }

    /// Adds another sum.
    #[must_use]
    pub fn plus(mut self, mut other: Self) -> Self {
        vector::add_scaled(self.lower(), 1.0, other.lower());
        self
    }

    /// The lower triangle so far, column after column.
    pub fn lower(&mut self) -> &mut [f64] {
        (0..2).for_each(|side| self.flush(side));
        &mut self.lower
    }

    /// The lower triangle, with zeros above it.
    pub fn into_lower(mut self) -> Vec<f64> {
        self.lower();
        self.lower
    }

    /// The whole matrix.
    pub fn into_matrix(self) -> Vec<f64> {
        let (order, mut matrix) = (self.order, self.into_lower());
        mirror_lower(&mut matrix, order);
        matrix
    }

    #[inline]
    fn next_in(&mut self, side: usize) -> &mut [f64] {
        if self.waiting[side].rows == self.block_rows {
            self.flush(side);
        }
        let Block { values, rows } = &mut self.waiting[side];
        *rows += 1;
        if values.len() < *rows * self.stride {
            values.resize(*rows * self.stride, 0.0);
        }
        &mut values[(*rows - 1) * self.stride..][..self.order]
    }

    fn flush(&mut self, side: usize) {
        let (count, sign) = (std::mem::take(&mut self.waiting[side].rows), [1.0, -1.0][side]);
        let Self { order, stride, ref mut lower, .. } = *self;
        let values = &self.waiting[side].values[..count * stride];
        if values.is_empty() {
            return;
        }
        if order <= MAX_SMALL_ORDER {
            Arch::new().dispatch(SmallProduct { values, stride, order, sign, lower });
        } else {
            let rows = view(values, order, count);
            Dense::default().add_lower_product(lower, sign, rows, rows.transpose());
        }
    }
}

struct SmallProduct<'a> {
    values: &'a [f64],
    stride: usize,
    order: usize,
    sign: f64,
    lower: &'a mut [f64],
}

impl WithSimd for SmallProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let end = self.order.div_ceil(S::F64_LANES);
        for column in (0..self.order).step_by(COLUMNS) {
            let mut first = column / S::F64_LANES;
            while first < end {
                // Four vectors go as two and two, since one alone waits for its own sums.
                first += match end - first {
                    1 => self.add_tile::<1, S>(simd, first, column),
                    2 | 4 => self.add_tile::<2, S>(simd, first, column),
                    _ => self.add_tile::<3, S>(simd, first, column),
                };
            }
        }
    }
}

impl SmallProduct<'_> {
    /// Adds `N` vectors from the `first` on, in the columns from `column` on. Returns `N`.
    #[inline(always)]
    fn add_tile<const N: usize, S: Simd>(&mut self, simd: S, first: usize, column: usize) -> usize {
        let mut sums = [[simd.splat_f64s(0.0); N]; COLUMNS];
        for row in self.values.chunks_exact(self.stride) {
            let entries: [_; N] = S::as_simd_f64s(row).0[first..].as_chunks().0[0];
            let factors = row[column..].as_chunks::<COLUMNS>().0[0];
            for number in 0..COLUMNS {
                let factor = simd.splat_f64s(factors[number]);
                for at in 0..N {
                    sums[number][at] = simd.mul_add_e_f64s(entries[at], factor, sums[number][at]);
                }
            }
        }
        let top = first * S::F64_LANES;
        for (column, sums) in (column..self.order).zip(&sums) {
            let (skipped, sums) =
                (column.saturating_sub(top), pulp::bytemuck::cast_slice::<_, f64>(sums));
            let out = &mut self.lower[column * self.order..][top + skipped..self.order];
            out.iter_mut()
                .zip(sums.iter().skip(skipped))
                .for_each(|(out, sum)| *out += self.sign * sum);
        }
        N
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_every_order_are_those_of_their_terms() {
        for order in [0, 1, 3, 8, 9, 21, 33, 51, MAX_SMALL_ORDER, MAX_SMALL_ORDER + 1] {
            let (mut sum, mut expected) = (OuterSum::new(order), vec![0.0; order * order]);
            let mut draws = vector::scattered(usize::MAX);
            for _ in 0..900 {
                let (weight, row) =
                    (draws.next().unwrap(), Vec::from_iter(draws.by_ref().take(order)));
                sum.add(weight, &row, &[]);
                for (column, own) in expected.chunks_mut(order.max(1)).zip(&row) {
                    vector::add_scaled(column, weight * own, &row);
                }
            }
            assert!(
                vector::norm(&vector::difference(&sum.into_matrix(), &expected)) < 1e-10,
                "{order}"
            );
        }
    }
}
