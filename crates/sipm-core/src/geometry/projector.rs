use sipm_linalg::{Dense, vector};

use super::{Constraints, LocalGeometry};
use crate::cone::Product;

/// The cones and the Schur complement `AHAᵀ`, factored at one point.
#[derive(Debug, Clone)]
pub(super) struct Projector {
    pub(super) cones: Product,
    pub(super) constraints: Constraints,
    x: Vec<f64>,
    free_scale: f64,
    schur: Vec<f64>,
    residual: Vec<f64>,
    product: Vec<f64>,
    correction: Vec<f64>,
    dense: Dense,
}

impl Projector {
    pub(super) fn new(cones: Product, constraints: Constraints) -> Self {
        let (variables, rows) = (cones.dimension(), constraints.right_side.len());
        Self {
            cones,
            constraints,
            x: vec![0.0; variables],
            free_scale: 1.0,
            schur: vec![0.0; rows * rows],
            residual: vec![0.0; variables],
            product: vec![0.0; variables],
            correction: vec![0.0; rows],
            dense: Dense::default(),
        }
    }

    pub(super) fn factor(&mut self, x: &[f64], free_scale: f64) -> Option<()> {
        self.cones.factor(x)?;
        self.x.copy_from_slice(x);
        self.free_scale = free_scale;
        let (matrix, rows) = (&self.constraints.matrix, self.correction.len());
        for column in 0..rows {
            self.residual.fill(0.0);
            matrix.add_row(column, 1.0, &mut self.residual);
            self.cones.inverse_hessian_product(x, free_scale, &self.residual, &mut self.product);
            for row in column..rows {
                self.schur[column * rows + row] = matrix.row_dot(row, &self.product);
            }
        }
        self.dense.cholesky(&mut self.schur, rows)
    }

    /// The shortest step, in the local norm, that restores `Ax = b`, and its length.
    pub(super) fn restoring_step(&mut self) -> (&[f64], f64) {
        for (entry, miss) in self.correction.iter_mut().zip(self.constraints.residuals(&self.x)) {
            *entry = -miss;
        }
        self.dense.cholesky_solve(&self.schur, &mut self.correction);
        self.residual.fill(0.0);
        self.constraints.matrix.add_transposed(&self.correction, &mut self.residual);
        self.apply_metric();
        (&self.product, vector::dot(&self.residual, &self.product).sqrt())
    }

    fn apply_metric(&mut self) {
        let Self { cones, x, free_scale, residual, product, .. } = self;
        cones.inverse_hessian_product(x, *free_scale, residual, product);
    }
}

impl LocalGeometry for Projector {
    fn direction(
        &mut self,
        gradient: &[f64],
        barrier_weight: f64,
        direction: &mut [f64],
        mut multipliers: Option<&mut [f64]>,
    ) -> f64 {
        self.residual.copy_from_slice(gradient);
        self.cones.add_gradient(&self.x, barrier_weight, &mut self.residual);
        self.apply_metric();
        if let Some(multipliers) = &mut multipliers {
            multipliers.fill(0.0);
        }
        // The second round removes what rounding left of the first in the range of Aᵀ.
        for _ in 0..if self.correction.is_empty() { 0 } else { 2 } {
            for (row, entry) in self.correction.iter_mut().enumerate() {
                *entry = -self.constraints.matrix.row_dot(row, &self.product);
            }
            self.dense.cholesky_solve(&self.schur, &mut self.correction);
            self.constraints.matrix.add_transposed(&self.correction, &mut self.residual);
            self.apply_metric();
            if let Some(multipliers) = &mut multipliers {
                vector::add_scaled(multipliers, 1.0, &self.correction);
            }
        }
        direction.copy_from_slice(&self.product);
        vector::root(vector::dot(&self.residual, direction))
    }

    fn add_barrier_gradient(&mut self, weight: f64, sum: &mut [f64]) {
        self.cones.add_gradient(&self.x, weight, sum);
    }

    fn add_constraint_gradients(&mut self, multipliers: &[f64], sum: &mut [f64]) {
        self.constraints.matrix.add_transposed(multipliers, sum);
    }
}
