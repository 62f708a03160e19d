use sipm_linalg::SparseRows;
use sipm_linalg::vector::largest_magnitude;

use crate::Constraints;
use crate::cone::{Product, Structure};

const ROUNDS: usize = 12;

/// A program after Ruiz's equilibration, with `b` and `c` brought to unit size.
///
/// The caller's `x` is `columns·x`, their `y` is `cost_size·rows·y`, and their `z` is
/// `cost_size·side_size·z/columns`.
pub(super) struct Scaled {
    pub(super) matrix: SparseRows,
    pub(super) right_side: Vec<f64>,
    pub(super) cost: Vec<f64>,
    pub(super) rows: Vec<f64>,
    pub(super) columns: Vec<f64>,
    pub(super) side_size: f64,
    pub(super) cost_size: f64,
}

impl Scaled {
    pub(super) fn new(cones: &Product, constraints: Constraints, cost: &[f64]) -> Self {
        let Constraints { mut matrix, right_side } = constraints;
        let (mut rows, mut columns) = (vec![1.0; matrix.rows()], vec![1.0; matrix.columns()]);
        for _ in 0..ROUNDS {
            let (mut by_row, mut by_column) =
                (vec![0.0f64; rows.len()], vec![0.0f64; columns.len()]);
            for (row, largest) in by_row.iter_mut().enumerate() {
                for &(column, value) in matrix.row(row) {
                    *largest = largest.max(value.abs());
                    by_column[column] = by_column[column].max(value.abs());
                }
            }
            // Only the same factor on all its coordinates leaves a cone as it is.
            for block in
                cones.blocks().iter().filter(|block| block.structure != Structure::Diagonal)
            {
                let shared = &mut by_column[block.range.clone()];
                shared.fill(largest_magnitude(shared.iter().copied()));
            }
            for (sizes, totals) in [(&mut by_row, &mut rows), (&mut by_column, &mut columns)] {
                for (size, total) in sizes.iter_mut().zip(totals) {
                    *size = if *size > 0.0 { size.sqrt().recip() } else { 1.0 };
                    *total *= *size;
                }
            }
            matrix.scale(&by_row, &by_column);
        }
        let (right_side, side_size) = to_unit_size(&right_side, &rows);
        let (cost, cost_size) = to_unit_size(cost, &columns);
        sipm_linalg::vector::scale(&mut columns, side_size);
        Self { matrix, right_side, cost, rows, columns, side_size, cost_size }
    }
}

fn to_unit_size(values: &[f64], factors: &[f64]) -> (Vec<f64>, f64) {
    let scaled = || values.iter().zip(factors).map(|(value, factor)| value * factor);
    let size = Some(largest_magnitude(scaled())).filter(|size| size.is_normal()).unwrap_or(1.0);
    (scaled().map(|value| value / size).collect(), size)
}
