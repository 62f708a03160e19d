use std::ops::Range;

use sipm_linalg::vector;

use super::projector::Projector;
use super::{Constraints, Geometry, LocalGeometry};
use crate::Error;
use crate::cone::Product;

/// The Schur complement is dense, and takes 800 MB at this order.
const MAX_CONSTRAINTS: usize = 10_000;

/// The general geometry: any product of cones, and any equalities of full row rank.
#[derive(Debug, Clone)]
pub struct ConicGeometry(Projector);

impl ConicGeometry {
    /// The set of points of `cones` that satisfy `constraints`.
    pub fn new(cones: Product, constraints: Constraints) -> Result<Self, Error> {
        Error::require_size("a row of A", cones.dimension(), constraints.matrix.columns())?;
        let rows = constraints.right_side.len();
        Error::require_within("the number of equalities", rows, MAX_CONSTRAINTS)?;
        Ok(Self(Projector::new(cones, constraints)))
    }
}

impl Geometry for ConicGeometry {
    fn dimension(&self) -> usize {
        self.0.cones.dimension()
    }

    fn barrier_parameter(&self) -> f64 {
        self.0.cones.barrier_parameter()
    }

    fn barrier(&mut self, x: &[f64]) -> Option<f64> {
        self.0.cones.factor(x)
    }

    fn at(&mut self, x: &[f64], free_scale: f64) -> Option<&mut dyn LocalGeometry> {
        self.0.factor(x, free_scale)?;
        Some(&mut self.0)
    }

    fn free_coordinates(&self) -> Vec<Range<usize>> {
        self.0.cones.free_coordinates()
    }

    fn constraint_count(&self) -> usize {
        self.0.constraints.right_side.len()
    }

    fn infeasibility(&self, x: &[f64]) -> f64 {
        vector::largest_magnitude(self.0.constraints.residuals(x))
    }

    fn correct_drift(&mut self, x: &mut [f64]) {
        if self.constraint_count() > 0 && self.0.factor(x, 1.0).is_some() {
            let (step, length) = self.0.restoring_step();
            if length.is_finite() {
                // Within local distance 1, every point is inside the cone.
                vector::add_scaled(x, (0.5 / length).min(1.0), step);
            }
        }
    }
}
