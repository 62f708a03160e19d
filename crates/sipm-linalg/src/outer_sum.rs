//! A sum of rows' outer products.

use crate::{Dense, mirror_lower, vector, view};

/// Rows that go into one matrix product.
const BLOCK_ROWS: usize = 256;

/// `Σ ±row·rowᵀ`, which takes its rows one at a time and multiplies them in blocks.
#[derive(Debug, Clone)]
pub struct OuterSum {
    order: usize,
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
        Self { order, lower: vec![0.0; order * order], waiting: Default::default() }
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
        if self.waiting[side].rows == BLOCK_ROWS {
            self.flush(side);
        }
        let Block { values, rows } = &mut self.waiting[side];
        *rows += 1;
        if values.len() < *rows * self.order {
            values.resize(*rows * self.order, 0.0);
        }
        &mut values[(*rows - 1) * self.order..][..self.order]
    }

    fn flush(&mut self, side: usize) {
        let count = std::mem::take(&mut self.waiting[side].rows);
        if count > 0 {
            let rows = view(&self.waiting[side].values[..count * self.order], self.order, count);
            let sign = [1.0, -1.0][side];
            Dense::default().add_lower_product(&mut self.lower, sign, rows, rows.transpose());
        }
    }
}
