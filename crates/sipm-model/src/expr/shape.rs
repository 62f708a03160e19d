use std::fmt;

use sipm_core::ndarray::ArrayD;

/// The shape of an expression. Matrices list their entries row by row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// One number.
    Scalar,
    /// This many numbers.
    Vector(usize),
    /// Rows and columns.
    Matrix(usize, usize),
}

impl Shape {
    /// The number of entries.
    pub fn size(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Vector(length) => length,
            Self::Matrix(rows, columns) => rows.saturating_mul(columns),
        }
    }

    /// The length of each axis.
    pub fn axes(self) -> Vec<usize> {
        match self {
            Self::Scalar => Vec::new(),
            Self::Vector(length) => vec![length],
            Self::Matrix(rows, columns) => vec![rows, columns],
        }
    }

    pub(crate) fn array(self, entry: impl Fn(usize) -> f64) -> ArrayD<f64> {
        let mut array = ArrayD::zeros(self.axes());
        array.iter_mut().enumerate().for_each(|(index, value)| *value = entry(index));
        array
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar => write!(formatter, "a scalar"),
            Self::Vector(length) => write!(formatter, "a vector of {length}"),
            Self::Matrix(rows, columns) => write!(formatter, "a {rows}×{columns} matrix"),
        }
    }
}

/// The `(row, column)` of a lower triangle's entries, in the order of the semidefinite cone.
pub(crate) fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |column| (column..order).map(move |row| (row, column)))
}
