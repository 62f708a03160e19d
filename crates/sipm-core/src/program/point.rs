use sipm_linalg::vector::{add_scaled, dot};

use super::scaling::Scaled;

/// A point of the homogeneous self-dual embedding, or a direction in it:
///
/// ```text
/// Ax − bτ = 0,    cτ − Aᵀy − z = 0,    bᵀy − cᵀx − κ = 0,    x ∈ K,  z ∈ K*,  τ, κ ≥ 0.
/// ```
///
/// With τ > 0 it scales to an optimum, and with κ > 0 it proves that there is none.
#[derive(Debug, Clone)]
pub(super) struct Point {
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
    pub(super) z: Vec<f64>,
    pub(super) tau: f64,
    pub(super) kappa: f64,
}

/// The left sides of the three equations.
pub(super) struct Residuals {
    pub(super) primal: Vec<f64>,
    pub(super) dual: Vec<f64>,
    pub(super) gap: f64,
}

impl Point {
    pub(super) fn add_scaled(&mut self, factor: f64, direction: &Self) {
        add_scaled(&mut self.x, factor, &direction.x);
        add_scaled(&mut self.y, factor, &direction.y);
        add_scaled(&mut self.z, factor, &direction.z);
        self.tau += factor * direction.tau;
        self.kappa += factor * direction.kappa;
    }

    /// μ, for a barrier with this ϑ.
    pub(super) fn complementarity(&self, barrier_parameter: f64) -> f64 {
        (dot(&self.x, &self.z) + self.tau * self.kappa) / (barrier_parameter + 1.0)
    }

    pub(super) fn residuals(&self, program: &Scaled) -> Residuals {
        let Scaled { matrix, right_side, cost, .. } = program;
        let primal = right_side
            .iter()
            .enumerate()
            .map(|(row, side)| matrix.row_dot(row, &self.x) - side * self.tau);
        let mut dual = self.z.clone();
        matrix.add_transposed(&self.y, &mut dual);
        dual.iter_mut().zip(cost).for_each(|(entry, cost)| *entry = cost * self.tau - *entry);
        Residuals {
            primal: primal.collect(),
            dual,
            gap: dot(right_side, &self.y) - dot(cost, &self.x) - self.kappa,
        }
    }
}
