use ndarray::ArrayView2;
use sipm_linalg::SparseRows;

use crate::Error;

/// The equalities `Ax = b`.
#[derive(Debug, Clone)]
pub struct Constraints {
    pub(crate) matrix: SparseRows,
    pub(crate) right_side: Vec<f64>,
}

impl Constraints {
    /// No equalities on `variables` variables.
    pub fn none(variables: usize) -> Self {
        Self { matrix: SparseRows::from_entries(0, variables, Vec::new()), right_side: Vec::new() }
    }

    /// From a dense `A`.
    pub fn dense(matrix: ArrayView2<'_, f64>, right_side: &[f64]) -> Result<Self, Error> {
        Error::require_size("b", matrix.nrows(), right_side.len())?;
        let entries = matrix.indexed_iter().map(|((row, column), &value)| (row, column, value));
        Self::sparse(matrix.ncols(), entries, right_side)
    }

    /// From the `(row, column, value)` entries of `A`. Repeated entries add up.
    pub fn sparse(
        variables: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        right_side: &[f64],
    ) -> Result<Self, Error> {
        Error::require_finite("b", right_side)?;
        let entries: Vec<_> = entries.into_iter().collect();
        for (index, &(row, column, value)) in entries.iter().enumerate() {
            Error::require_within("a row number of A", row.saturating_add(1), right_side.len())?;
            Error::require_within("a column number of A", column.saturating_add(1), variables)?;
            if !value.is_finite() {
                return Err(Error::NotFinite { what: "A", index });
            }
        }
        let matrix = SparseRows::from_entries(right_side.len(), variables, entries);
        Ok(Self { matrix, right_side: right_side.to_vec() })
    }

    /// The entries of `Ax − b`.
    pub(crate) fn residuals<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.right_side.iter().enumerate().map(|(row, side)| self.matrix.row_dot(row, x) - side)
    }
}
