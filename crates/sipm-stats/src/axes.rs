//! The principal axes of centred rows.

use sipm_core::Error;
use sipm_linalg::{Dense, Eigen, vector, view, view_mut};

/// An eigenvalue below this share of the largest is rounding error, and its axis a collinearity.
const NULL: f64 = 1e-12;
/// A decomposition holds about this many copies of its matrix.
const COPIES: usize = 5;

/// The eigenvalues of a scatter matrix `XᵀX` that are not 0, in rising order, and their unit vectors.
#[derive(Debug, Clone)]
pub(crate) struct Axes {
    pub values: Vec<f64>,
    /// One after another.
    pub vectors: Vec<f64>,
}

impl Axes {
    /// Refuses a matrix of this order if there is no room to decompose it.
    pub fn require_room(order: usize) -> Result<(), Error> {
        Error::require_memory(
            (COPIES * size_of::<f64>()).saturating_mul(order.saturating_mul(order)),
        )
    }

    /// From the lower triangle of the matrix.
    pub fn of_scatter(scatter: &[f64], order: usize) -> Result<Self, Error> {
        let mut eigen = Eigen::default();
        if order > 0 {
            let failure = Error::Factorisation("the scatter matrix");
            Dense::default().eigen(scatter, order, &mut eigen).ok_or(failure)?;
        }
        let Eigen { mut values, mut vectors } = eigen;
        let least = NULL * values.last().map_or(0.0, |largest| largest.max(0.0));
        let null = values.partition_point(|&value| value <= least);
        values.drain(..null);
        vectors.drain(..null * order);
        Ok(Self { values, vectors })
    }

    /// From the rows of `X`, through the smaller of `XᵀX` and `XXᵀ`.
    pub fn of_rows(values: &[f64], width: usize) -> Result<Self, Error> {
        let (count, dense) = (values.len() / width, Dense::default());
        let (columns, order) = (view(values, width, count), count.min(width));
        Self::require_room(order)?;
        let mut product = vec![0.0; order * order];
        if width <= count {
            dense.lower_product(&mut product, columns, columns.transpose());
            return Self::of_scatter(&product, order);
        }
        dense.lower_product(&mut product, columns.transpose(), columns);
        let Self { values, vectors: left } = Self::of_scatter(&product, order)?;
        let mut vectors = vec![0.0; width * values.len()];
        let out = view_mut(&mut vectors, width, values.len());
        dense.product(out, columns, view(&left, count, values.len()));
        for (axis, value) in vectors.chunks_mut(width).zip(&values) {
            vector::scale(axis, value.sqrt().recip());
        }
        Ok(Self { values, vectors })
    }
}
