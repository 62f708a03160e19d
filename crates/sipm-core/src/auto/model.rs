use sipm_linalg::vector::{self, dot};

use super::hessian::Hessian;
use crate::{Batch, Curvature, Objective, Oracle};

/// The objective on the current sample at one point.
#[derive(Clone)]
pub(super) struct Evaluation {
    pub(super) x: Vec<f64>,
    /// The whole objective.
    pub(super) value: f64,
    /// The value and gradient of the part that the model approximates.
    approximated: f64,
    pub(super) gradient: Vec<f64>,
}

impl Evaluation {
    pub(super) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.iter().all(|slope| slope.is_finite())
    }
}

/// A stand-in for the objective that costs no samples: a quadratic around the anchor, plus the
/// deterministic term itself if that offers its curvature.
pub(super) struct Model {
    pub(super) anchor: Evaluation,
    pub(super) hessian: Hessian,
    keeps_deterministic: bool,
    offset: Vec<f64>,
    product: Vec<f64>,
}

impl Model {
    /// Evaluates the oracle's batch at `x`. It has no curvature until [`refresh`](Self::refresh).
    pub(super) fn new(oracle: &mut Oracle<'_>, x: &[f64]) -> Self {
        let keeps_deterministic =
            !matches!(oracle.objective.deterministic_curvature(x), Curvature::Unknown);
        let anchor = evaluate(oracle, x, keeps_deterministic);
        let (offset, product) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        Self { anchor, hessian: Hessian::new(x.len()), keeps_deterministic, offset, product }
    }

    pub(super) fn evaluate(&self, oracle: &mut Oracle<'_>, x: &[f64]) -> Evaluation {
        evaluate(oracle, x, self.keeps_deterministic)
    }

    /// Moves the anchor to a point evaluated on the same sample, and learns from the step.
    pub(super) fn advance(&mut self, next: Evaluation) {
        let step = vector::difference(&next.x, &self.anchor.x);
        // Over a shorter step, the change of the gradient is mostly rounding.
        if !self.hessian.is_zero() && vector::norm(&step) > 1e-12 * vector::norm(&next.x) {
            self.hessian.remember(step, vector::difference(&next.gradient, &self.anchor.gradient));
        }
        self.anchor = next;
    }

    /// Takes the curvature at the anchor.
    pub(super) fn refresh(&mut self, objective: &mut dyn Objective, batch: Batch<'_>) {
        let offered = match objective.sampled_curvature(&self.anchor.x, batch) {
            offered if self.keeps_deterministic => offered,
            Curvature::Exact(matrix) | Curvature::Approximate(matrix) => {
                Curvature::Approximate(matrix)
            }
            _ => Curvature::Unknown,
        };
        let Evaluation { x, gradient, .. } = &self.anchor;
        self.hessian.rebuild(offered, gradient);
        if self.hessian.is_blind() && self.hessian.damping == 0.0 {
            self.hessian.damping = vector::norm(gradient) / vector::norm(x).max(1.0);
        }
    }

    pub(super) fn value(&mut self, objective: &mut dyn Objective, x: &[f64]) -> f64 {
        let kept = if self.keeps_deterministic { objective.deterministic(x, None) } else { 0.0 };
        self.anchor.approximated + self.quadratic_change(x) + kept
    }

    /// Returns the value, and writes the gradient.
    pub(super) fn gradient(
        &mut self,
        objective: &mut dyn Objective,
        x: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let quadratic = self.anchor.approximated + self.quadratic_change(x);
        vector::write_sum(gradient, &self.anchor.gradient, 1.0, &self.product);
        quadratic
            + if self.keeps_deterministic {
                objective.deterministic(x, Some(gradient))
            } else {
                0.0
            }
    }

    pub(super) fn deterministic_curvature(
        &self,
        objective: &mut dyn Objective,
        x: &[f64],
    ) -> Curvature {
        if self.keeps_deterministic {
            objective.deterministic_curvature(x)
        } else {
            Curvature::Zero
        }
    }

    /// The size of the rounding errors in a value near the anchor.
    pub(super) fn rounding(&self) -> f64 {
        let Evaluation { x, value, approximated, gradient } = &self.anchor;
        let terms: f64 = x.iter().zip(gradient).map(|(x, slope)| (x * slope).abs()).sum();
        1e-13 * (value.abs() + approximated.abs() + terms)
    }

    fn quadratic_change(&mut self, x: &[f64]) -> f64 {
        vector::write_sum(&mut self.offset, x, -1.0, &self.anchor.x);
        let linear = dot(&self.anchor.gradient, &self.offset);
        if self.hessian.is_zero() {
            self.product.fill(0.0);
            return linear;
        }
        self.hessian.write_product(&self.offset, &mut self.product);
        linear + 0.5 * dot(&self.offset, &self.product)
    }
}

fn evaluate(oracle: &mut Oracle<'_>, x: &[f64], keeps_deterministic: bool) -> Evaluation {
    let mut gradient = vec![0.0; x.len()];
    let sampled = oracle.sampled(x, &mut gradient);
    let value =
        sampled + oracle.deterministic(x, (!keeps_deterministic).then_some(&mut gradient[..]));
    let approximated = if keeps_deterministic { sampled } else { value };
    Evaluation { x: x.to_vec(), value, approximated, gradient }
}
