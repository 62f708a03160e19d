use crate::columns::subtract_transposed;
use crate::vector::add_scaled;
use crate::{Dense, packed, view, view_mut};

/// With fewer than one in this many entries, a matrix is quicker to multiply entry by entry.
const SPARSE: usize = 10;

/// A symmetric matrix that is held for products: by its entries if those are few, and otherwise whole.
#[derive(Debug, Clone, Default)]
pub struct Symmetric {
    order: usize,
    /// Row, column and value, of the lower triangle.
    entries: Vec<(usize, usize, f64)>,
    whole: Vec<f64>,
    is_sparse: bool,
}

impl Symmetric {
    /// Takes the values of a packed matrix.
    pub fn load(&mut self, matrix: &[f64], order: usize) {
        let most = matrix.len() / SPARSE;
        self.order = order;
        self.entries.clear();
        for (column, start) in packed::diagonal(order).enumerate() {
            let own = (column..order).zip(&matrix[start..]).filter(|it| *it.1 != 0.0);
            self.entries.extend(own.map(|(row, &value)| {
                (
                    row,
                    column,
                    if row == column { value } else { std::f64::consts::FRAC_1_SQRT_2 * value },
                )
            }));
            if self.entries.len() > most {
                break;
            }
        }
        self.is_sparse = self.entries.len() <= most;
        if !self.is_sparse {
            self.whole.resize(order * order, 0.0);
            packed::unpack(matrix, order, &mut self.whole);
        }
    }

    /// Whether all entries are 0.
    pub fn is_zero(&self) -> bool {
        self.entries.is_empty()
    }

    /// Writes `left` times this matrix.
    pub fn multiply_left(&self, left: &[f64], out: &mut [f64]) {
        let order = self.order;
        if !self.is_sparse {
            let [left, right] = [left, &self.whole].map(|it| view(it, order, order));
            return Dense::default().product(view_mut(out, order, order), left, right);
        }
        out.fill(0.0);
        for &(row, column, value) in &self.entries {
            add_scaled(&mut out[column * order..][..order], value, &left[row * order..]);
            if row != column {
                add_scaled(&mut out[row * order..][..order], value, &left[column * order..]);
            }
        }
    }

    /// Subtracts its product with `v` from `out`.
    pub fn subtract_product(&self, v: &[f64], out: &mut [f64]) {
        if !self.is_sparse {
            return subtract_transposed(out, (&self.whole, self.order), v);
        }
        for &(row, column, value) in &self.entries {
            out[row] -= value * v[column];
            out[column] -= if row == column { 0.0 } else { value * v[row] };
        }
    }
}
