use sipm_linalg::vector;

use super::LocalGeometry;
use crate::kkt::Kkt;

/// The general geometry, factored at one point.
#[derive(Debug, Clone)]
pub(super) struct Projector {
    pub(super) kkt: Kkt,
    /// The caller's number of each row that was kept.
    pub(super) rows: Vec<usize>,
    /// The slope of a linear term in the barrier, or empty.
    pub(super) tether: Vec<f64>,
    residual: Vec<f64>,
    multipliers: Vec<f64>,
}

impl Projector {
    pub(super) fn new(kkt: Kkt, rows: Vec<usize>) -> Self {
        let (residual, multipliers) = (kkt.x.clone(), vec![0.0; rows.len()]);
        Self { kkt, rows, tether: Vec::new(), residual, multipliers }
    }

    /// Writes the shortest step `d` with `Ad = target`, and returns its local norm.
    pub(super) fn restoring_step(&mut self, target: &[f64], step: &mut [f64]) -> f64 {
        self.residual.fill(0.0);
        self.kkt.solve(&mut self.residual, Some(target), &mut self.multipliers, step);
        vector::root(vector::dot(&self.residual, step))
    }
}

impl LocalGeometry for Projector {
    fn direction(
        &mut self,
        gradient: &[f64],
        barrier_weight: f64,
        direction: &mut [f64],
        multipliers: Option<&mut [f64]>,
    ) -> f64 {
        let mut residual = std::mem::take(&mut self.residual);
        residual.copy_from_slice(gradient);
        if barrier_weight != 0.0 {
            self.add_barrier_gradient(barrier_weight, &mut residual);
        }
        self.kkt.solve(&mut residual, None, &mut self.multipliers, direction);
        if let Some(multipliers) = multipliers {
            multipliers.fill(0.0);
            self.rows
                .iter()
                .zip(&self.multipliers)
                .for_each(|(&row, &value)| multipliers[row] = value);
        }
        self.residual = residual;
        vector::root(vector::dot(&self.residual, direction))
    }

    fn add_barrier_gradient(&mut self, weight: f64, sum: &mut [f64]) {
        self.kkt.cones.add_gradient(&self.kkt.x, weight, sum);
        vector::add_scaled(sum, weight, &self.tether);
    }

    fn add_constraint_gradients(&mut self, multipliers: &[f64], sum: &mut [f64]) {
        for (kept, &row) in self.rows.iter().enumerate() {
            self.kkt.matrix.add_row(kept, multipliers[row], sum);
        }
    }
}
