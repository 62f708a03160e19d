//! Passes over all rows, which may be on file.

use sipm_core::Batch;
use sipm_linalg::{OuterSum, threads, vector};
use sipm_rows::Rows;

/// Pieces of work for threads. Beyond this order a single product is worth sharing by itself.
const SHARES: usize = 4;
const MAX_SHARED_ORDER: usize = 256;
const LEAST_SHARED_ROWS: usize = 1 << 14;

/// How many observations each row stands for.
#[derive(Debug, Clone, Copy)]
pub struct Counts {
    /// The sum of whole weights, or else the number of rows that have any weight.
    pub total: f64,
    /// Whether a weight counts repeats of its row.
    pub are_repeats: bool,
    unit: f64,
}

impl Counts {
    /// Those of these rows.
    pub fn of(rows: &Rows<'_>) -> Self {
        let are_repeats = rows.weights_are_counts();
        let total = match are_repeats {
            true => rows.total_weight(),
            false => (0..rows.rows()).filter(|&row| rows.weight(row) > 0.0).count() as f64,
        };
        Self { total, are_repeats, unit: total / rows.rows() as f64 }
    }

    pub(crate) fn at(self, rows: &Rows<'_>, row: usize) -> f64 {
        self.unit * rows.weight(row)
    }
}

pub(super) fn residual(model: &[f64], row: &[f64], target: f64) -> f64 {
    target - vector::dot(row, &model[..row.len()]) - model[row.len()]
}

/// `N` whole matrices of this order, to which `add` adds each row, given its residual and its count.
pub(super) fn products<const N: usize>(
    (rows, counts): (&Rows<'_>, Counts),
    model: &[f64],
    order: usize,
    add: impl Fn(&mut [OuterSum; N], &[f64], f64, f64) + Sync,
) -> [Vec<f64>; N] {
    let is_shared = order <= MAX_SHARED_ORDER && rows.rows() >= LEAST_SHARED_ROWS;
    let shares = if is_shared { SHARES } else { 1 };
    let mut parts = threads::map(shares, |share| {
        let [start, end] = [share, share + 1].map(|it| rows.rows() * it / shares);
        let mut sums = [(); N].map(|()| OuterSum::new(order));
        rows.for_each_of(Batch::Range { start, end }, |number, row, target| {
            add(&mut sums, row, residual(model, row, target), counts.at(rows, number));
        });
        sums.map(OuterSum::into_matrix)
    });
    let mut totals = parts.remove(0);
    for part in &parts {
        totals.iter_mut().zip(part).for_each(|(total, own)| vector::add_scaled(total, 1.0, own));
    }
    totals
}
