//! The objective's stand-in for the barrier method, which costs no samples:
//!
//! ```text
//! m(x) = f(a) + gᵀ(x − a) + ½(x − a)ᵀQ(x − a) + h(x)
//! ```
//!
//! `a` is the *anchor*, the last point accepted. The deterministic term `h` is kept as it is if it
//! offers its curvature, and is otherwise part of `f`.

use rand::RngExt;
use sipm_linalg::vector::{self, dot};

use super::estimate::Estimate;
use super::sample::Sample;
use crate::{Curvature, Fidelity, Geometry, Objective, Oracle, Status};

/// The share of its terms that rounding leaves in a mean over many samples.
pub(super) const ROUNDING: f64 = 1e-13;
/// Over a step shorter than this share of the point, the change of the gradient is mostly rounding.
const SHORTEST_STEP: f64 = 1e-12;
/// The length of the step that measures the curvature at a start, in the local norm.
const PROBE: f64 = 1e-3;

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
    /// A point that has not been evaluated.
    pub(super) fn unknown(x: Vec<f64>) -> Self {
        Self { value: f64::NAN, approximated: f64::NAN, gradient: Vec::new(), x }
    }

    /// The size of the rounding errors in a value near this point.
    pub(super) fn rounding(&self) -> f64 {
        let terms: f64 =
            self.x.iter().zip(&self.gradient).map(|(x, slope)| (x * slope).abs()).sum();
        ROUNDING * (self.value.abs() + self.approximated.abs() + terms)
    }

    /// Lets the estimate learn from the step to another point on the same sample.
    pub(super) fn teach(&self, estimate: &mut Estimate, next: &Self) {
        let step = vector::difference(&next.x, &self.x);
        if !estimate.is_zero() && vector::norm(&step) > SHORTEST_STEP * vector::norm(&next.x) {
            estimate.remember(step, vector::difference(&next.gradient, &self.gradient));
        }
    }

    pub(super) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.iter().all(|slope| slope.is_finite())
    }
}

pub(super) struct Model {
    pub(super) anchor: Evaluation,
    pub(super) hessian: Estimate,
    keeps_deterministic: bool,
    /// The start, if steps should keep to its valley.
    home: Option<Vec<f64>>,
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
        let hessian = Estimate::new(x.len());
        Self { anchor, hessian, keeps_deterministic, home: None, offset, product }
    }

    /// Makes the anchor the home of later steps, and returns the curvature along a random step of local
    /// length 1. At a start that is all but optimal, nothing else shows the objective's scale.
    pub(super) fn keep_near_start(
        &mut self,
        oracle: &mut Oracle<'_>,
        sample: &Sample,
        geometry: &mut dyn Geometry,
    ) -> Result<f64, Status> {
        let mut x = self.home.insert(self.anchor.x.clone()).clone();
        let pull: Vec<_> = x.iter().map(|_| oracle.random.random_range(-1.0..1.0)).collect();
        let (local, mut step) = (geometry.at(&x, 1.0).ok_or(Status::Stalled)?, pull.clone());
        let length = local.direction(&pull, 0.0, &mut step, None);
        if !length.is_normal() {
            return Ok(0.0);
        }
        vector::scale(&mut step, PROBE / length);
        vector::add_scaled(&mut x, 1.0, &step);
        sample.select(oracle)?;
        let probed = self.evaluate(oracle, &x);
        if !probed.is_finite() {
            return Ok(0.0);
        }
        self.anchor.teach(&mut self.hessian, &probed);
        self.hessian.involve(&probed.gradient);
        let change = vector::difference(&probed.gradient, &self.anchor.gradient);
        Ok(dot(&step, &change).abs() / (PROBE * PROBE))
    }

    pub(super) fn evaluate(&self, oracle: &mut Oracle<'_>, x: &[f64]) -> Evaluation {
        evaluate(oracle, x, self.keeps_deterministic)
    }

    /// Moves the anchor to a point evaluated on the same sample, and learns from the step.
    pub(super) fn advance(&mut self, next: Evaluation) {
        self.anchor.teach(&mut self.hessian, &next);
        self.anchor = next;
    }

    /// Takes the curvature at the anchor.
    pub(super) fn refresh(
        &mut self,
        oracle: &mut Oracle<'_>,
        sample: &Sample,
    ) -> Result<(), Status> {
        let Evaluation { x, gradient, .. } = &self.anchor;
        match sample.hessian(oracle, x)?.filter(|matrix| matrix.check(x.len()).is_ok()) {
            Some(matrix) if self.keeps_deterministic => self.hessian.rebuild_from(matrix, gradient),
            Some(matrix) if matrix.is_zero() => self.hessian.rebuild(Curvature::Unknown, gradient),
            Some(matrix) => {
                self.hessian.rebuild_from(matrix.with_fidelity(Fidelity::Approximate), gradient)
            }
            None => {
                let mut offered = oracle.objective.sampled_curvature(x, sample.batch());
                if offered.matrix().is_some() {
                    oracle.pay(sample.batch().len())?;
                }
                let offered = match offered {
                    offered if self.keeps_deterministic => offered,
                    Curvature::Exact(matrix) | Curvature::Approximate(matrix) => {
                        Curvature::Approximate(matrix)
                    }
                    _ => Curvature::Unknown,
                };
                self.hessian.rebuild(offered, gradient);
            }
        }
        if let Some(home) = self.home.as_ref().filter(|_| self.hessian.is_blind()) {
            // A step no longer than the way so far.
            let reach = vector::norm(&vector::difference(x, home)).max(PROBE);
            self.hessian.damping = self.hessian.damping.max(vector::norm(gradient) / reach);
        } else if self.hessian.is_blind() && self.hessian.damping == 0.0 {
            // A first step about as long as the point itself.
            self.hessian.damping = vector::norm(gradient) / vector::norm(x).max(1.0);
        }
        Ok(())
    }

    /// How much the quadratic changes when the anchor changes by its own size.
    pub(super) fn variation(&mut self) -> f64 {
        let Evaluation { x, gradient, .. } = &self.anchor;
        self.hessian.write_product(x, &mut self.product);
        dot(x, gradient).abs().max(dot(x, &self.product))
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

pub(super) fn evaluate(
    oracle: &mut Oracle<'_>,
    x: &[f64],
    keeps_deterministic: bool,
) -> Evaluation {
    let mut gradient = vec![0.0; x.len()];
    if !oracle.is_defined_at(x) {
        return Evaluation {
            x: x.to_vec(),
            value: f64::INFINITY,
            approximated: f64::INFINITY,
            gradient,
        };
    }
    let sampled = oracle.sampled(x, &mut gradient);
    let value =
        sampled + oracle.deterministic(x, (!keeps_deterministic).then_some(&mut gradient[..]));
    let approximated = if keeps_deterministic { sampled } else { value };
    Evaluation { x: x.to_vec(), value, approximated, gradient }
}
