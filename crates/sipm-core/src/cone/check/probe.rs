use rand_chacha::ChaCha8Rng;
use sipm_linalg::vector;

use super::{Cone, Violation, uniform};

/// A cone at one point. Outputs start as NaN and the factors are reused from point to point, so
/// that an entry left unwritten or stale shows.
#[derive(Clone)]
pub(super) struct Probe<'a, C: Cone> {
    pub(super) cone: &'a C,
    pub(super) x: Vec<f64>,
    pub(super) factors: C::Factors,
    pub(super) barrier: f64,
    pub(super) gradient: Vec<f64>,
    /// How much a relative change in the coordinates is magnified.
    pub(super) condition: f64,
}

impl<'a, C: Cone> Probe<'a, C> {
    pub(super) fn new(cone: &'a C, x: Vec<f64>) -> Result<Self, Violation> {
        let (factors, gradient) = (C::Factors::default(), x.clone());
        let mut probe = Self { cone, x, factors, barrier: 0.0, gradient, condition: 0.0 };
        probe.factor("factor accepts interior_point")?;
        Ok(probe)
    }

    /// Moves by `length·step`, which is along the point's ray or shorter than 1 in the local norm.
    pub(super) fn advance(&mut self, length: f64, step: &[f64]) -> Result<(), Violation> {
        vector::add_scaled(&mut self.x, length, step);
        self.factor("a step of local length below 1, or along the ray, stays inside")
    }

    pub(super) fn moved(&self, length: f64, step: &[f64]) -> Result<Self, Violation> {
        let mut moved = self.clone();
        moved.advance(length, step).map(|()| moved)
    }

    fn factor(&mut self, identity: &'static str) -> Result<(), Violation> {
        self.barrier = self.cone.factor(&self.x, &mut self.factors).unwrap_or(f64::NAN);
        self.require(identity, self.barrier.is_finite())?;
        self.gradient.fill(0.0);
        self.cone.add_gradient(&self.x, &mut self.factors, 1.0, &mut self.gradient);
        let first_order: f64 = self.x.iter().zip(&self.gradient).map(|(x, g)| (x * g).abs()).sum();
        // Midway between two close faces the gradient cancels, and only the Hessian sees them.
        let shaken: Vec<_> = self.x.iter().zip(1..).map(|(x, i)| x * f64::from(i).sin()).collect();
        self.condition = first_order.max(self.norm(&shaken));
        self.require("the derivatives are finite", (first_order + self.condition).is_finite())
    }

    pub(super) fn hessian(&mut self, v: &[f64]) -> Vec<f64> {
        let mut out = vec![f64::NAN; v.len()];
        self.cone.hessian_product(&self.x, &mut self.factors, v, &mut out);
        out
    }

    pub(super) fn inverse_hessian(&mut self, v: &[f64]) -> Vec<f64> {
        let mut out = vec![f64::NAN; v.len()];
        self.cone.inverse_hessian_product(&self.x, &mut self.factors, v, &mut out);
        out
    }

    /// The local norm. An indefinite Hessian must not make an error look like 0, hence `abs`.
    pub(super) fn norm(&mut self, v: &[f64]) -> f64 {
        vector::dot(v, &self.hessian(v)).abs().sqrt()
    }

    pub(super) fn dual_norm(&mut self, v: &[f64]) -> f64 {
        vector::dot(v, &self.inverse_hessian(v)).abs().sqrt()
    }

    /// A random vector of dual norm 1, in which small coordinates count as much as large ones.
    pub(super) fn unit_force(&mut self, random: &mut ChaCha8Rng) -> Vec<f64> {
        let mut force = uniform(random, self.x.len());
        if self.x.iter().all(|x| x.is_normal()) {
            force.iter_mut().zip(&self.x).for_each(|(force, x)| *force /= x);
        }
        let scale = self.dual_norm(&force).recip();
        vector::scale(&mut force, scale);
        force
    }

    /// What rounding can explain, in the local norm.
    pub(super) fn rounding(&self) -> f64 {
        1e-11 + 200.0 * f64::EPSILON * self.condition
    }

    pub(super) fn compare(
        &self,
        identity: &'static str,
        error: f64,
        tolerance: f64,
    ) -> Result<(), Violation> {
        if error.abs() <= tolerance {
            return Ok(());
        }
        Err(Violation { identity, error: error.abs(), tolerance, point: self.x.clone() })
    }

    pub(super) fn require(&self, identity: &'static str, holds: bool) -> Result<(), Violation> {
        self.compare(identity, if holds { 0.0 } else { f64::INFINITY }, 0.0)
    }
}
