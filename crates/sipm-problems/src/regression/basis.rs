use std::sync::Arc;

use sipm_linalg::vector;

/// An orthonormal basis of the features' space, its axes one after another.
#[derive(Debug, Clone)]
pub(super) struct Basis {
    axes: Arc<[f64]>,
    order: usize,
}

impl Basis {
    pub(super) fn new(axes: Vec<f64>, order: usize) -> Self {
        Self { axes: axes.into(), order }
    }

    /// Writes the first `order` entries of `out`: the coordinates of a vector of features.
    pub(super) fn write_coordinates(&self, features: &[f64], out: &mut [f64]) {
        for (coordinate, axis) in out.iter_mut().zip(self.axes.chunks(self.order.max(1))) {
            *coordinate = vector::dot(axis, &features[..self.order]);
        }
    }

    /// The inverse of [`write_coordinates`](Self::write_coordinates).
    pub(super) fn write_features(&self, coordinates: &[f64], out: &mut [f64]) {
        out[..self.order].fill(0.0);
        for (&coordinate, axis) in coordinates.iter().zip(self.axes.chunks(self.order.max(1))) {
            vector::add_scaled(out, coordinate, axis);
        }
    }
}
