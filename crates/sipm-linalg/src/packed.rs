//! Symmetric matrices as vectors: the lower triangle by columns, with the entries off the diagonal
//! times √2, so that inner products of vectors are those of the matrices.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use crate::mirror_lower;

/// The length of a packed matrix.
pub fn length(order: usize) -> usize {
    order.saturating_mul(order.saturating_add(1)) / 2
}

/// Where entry `(row, column)` or its mirror image stands.
pub fn position(order: usize, row: usize, column: usize) -> usize {
    let (row, column) = (row.max(column), row.min(column));
    column * (2 * order - column + 1) / 2 + row - column
}

/// Where the diagonal entries stand.
pub fn diagonal(order: usize) -> impl Iterator<Item = usize> {
    (0..order).map(move |index| position(order, index, index))
}

/// The trace of a packed matrix.
pub fn trace(packed: &[f64], order: usize) -> f64 {
    diagonal(order).map(|index| packed[index]).sum()
}

/// Adds `shift·I` to a packed matrix.
pub fn add_identity(packed: &mut [f64], order: usize, shift: f64) {
    diagonal(order).for_each(|index| packed[index] += shift);
}

/// Packs the lower triangle of a square matrix.
pub fn pack(matrix: &[f64], order: usize, packed: &mut [f64]) {
    packed.fill(0.0);
    add_packed(matrix, order, 1.0, packed);
}

/// Packs the mean of a square matrix and its transpose.
pub fn pack_symmetric_part(matrix: &[f64], order: usize, packed: &mut [f64]) {
    for (column, start) in diagonal(order).enumerate() {
        let corner = &matrix[column * order + column..];
        let pairs = corner[..order - column].iter().zip(corner.iter().step_by(order));
        for (entry, (below, beside)) in packed[start..].iter_mut().zip(pairs) {
            *entry = FRAC_1_SQRT_2 * (below + beside);
        }
        packed[start] = corner[0];
    }
}

/// Adds `factor` times the packed lower triangle of a square matrix to `sum`.
pub fn add_packed(matrix: &[f64], order: usize, factor: f64, sum: &mut [f64]) {
    for (column, start) in diagonal(order).enumerate() {
        let entries = &matrix[column * order + column..(column + 1) * order];
        sum[start] += factor * entries[0];
        crate::vector::add_scaled(&mut sum[start + 1..], factor * SQRT_2, &entries[1..]);
    }
}

/// Writes only the lower triangle of a packed matrix.
pub fn unpack_lower(packed: &[f64], order: usize, matrix: &mut [f64]) {
    for (column, start) in diagonal(order).enumerate() {
        let entries = &mut matrix[column * order + column..(column + 1) * order];
        for (entry, value) in entries.iter_mut().zip(&packed[start..]) {
            *entry = FRAC_1_SQRT_2 * value;
        }
        entries[0] = packed[start];
    }
}

/// Writes both triangles of a packed matrix.
pub fn unpack(packed: &[f64], order: usize, matrix: &mut [f64]) {
    unpack_lower(packed, order, matrix);
    mirror_lower(matrix, order);
}
