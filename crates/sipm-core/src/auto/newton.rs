//! The Newton step `(Q + w·∇²B)d = −(g + μ∇B + Aᵀλ)`, `Ad = 0`, from the geometry's projected `H`.
//!
//! Conjugate gradients with `H` as preconditioner never need `∇²B` itself: it maps each
//! preconditioned residual back to the residual, so its product with a search direction follows
//! the same recurrence as that direction.

use sipm_linalg::vector::{self, add_scaled, dot};

use crate::Geometry;

const MAX_ITERATIONS: usize = 500;
/// The numbers that may be spent on keeping the residuals orthogonal.
const BASIS_MEMORY: usize = 1 << 23;
/// The error allowed in the step, relative to it, in the Newton norm.
const ACCURACY: f64 = 0.03;

/// Writes the product of `Q` and its first argument to its second.
pub(super) type Curved<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

pub(super) struct System<'a> {
    pub(super) x: &'a [f64],
    pub(super) gradient: &'a [f64],
    /// μ.
    pub(super) barrier_weight: f64,
    /// w. Keeping the last μ here while the right side has the next one follows the path's tangent.
    pub(super) hessian_weight: f64,
    /// `Q`, unless it is zero.
    pub(super) curvature: Option<Curved<'a>>,
}

impl System<'_> {
    /// Writes the step and returns the decrease that its slope promises, or `None` if the geometry
    /// breaks down.
    pub(super) fn solve(mut self, geometry: &mut dyn Geometry, step: &mut [f64]) -> Option<f64> {
        let (dimension, weight) = (step.len(), self.hessian_weight);
        let free: Vec<_> = geometry.free_coordinates().into_iter().flatten().collect();
        let mut multipliers = vec![0.0; geometry.constraint_count()];
        let free_scale = weight / self.free_curvature(&free);
        let local = geometry.at(self.x, free_scale)?;
        let mut norm =
            local.direction(self.gradient, self.barrier_weight, step, Some(&mut multipliers));
        if !norm.is_finite() {
            return None;
        }
        if norm == 0.0 || (self.curvature.is_none() && free.is_empty()) {
            vector::scale(step, -1.0 / weight);
            return Some(norm * norm / weight);
        }

        let (mut residual, mut preconditioned) = (self.gradient.to_vec(), step.to_vec());
        local.add_barrier_gradient(self.barrier_weight, &mut residual);
        let [mut search, mut metric_search, mut image] = [(); 3].map(|()| vec![0.0; dimension]);
        let mut basis: Vec<[Vec<f64>; 2]> = Vec::new();
        let (mut decrease, mut carry) = (0.0, 0.0);
        step.fill(0.0);
        for iteration in 0..MAX_ITERATIONS.min(dimension + 2) {
            // Taking Aᵀλ out of the residual keeps it from swamping what is left to solve.
            local.add_constraint_gradients(&multipliers, &mut residual);
            for (direction, newest) in
                [(&mut search, &preconditioned), (&mut metric_search, &residual)]
            {
                vector::scale(direction, carry);
                add_scaled(direction, -1.0, newest);
            }
            free.iter().for_each(|&index| metric_search[index] = 0.0);
            match &mut self.curvature {
                Some(curvature) => curvature(&search, &mut image),
                None => image.fill(0.0),
            }
            add_scaled(&mut image, weight, &metric_search);
            let (square, bend) = (norm * norm, dot(&search, &image));
            let is_curved = bend > 1e-14 * weight * square;
            if !is_curved && iteration > 0 {
                break;
            }
            let length = if is_curved { square / bend } else { 1.0 / weight };
            add_scaled(step, length, &search);
            decrease += length * square;
            if !is_curved {
                break;
            }

            if 2 * dimension * basis.len() < BASIS_MEMORY {
                basis.push(
                    [&residual, &preconditioned]
                        .map(|v| v.iter().map(|entry| entry / norm).collect()),
                );
            }
            add_scaled(&mut residual, length, &image);
            for [earlier, earlier_preconditioned] in &basis {
                let overlap = dot(&residual, earlier_preconditioned);
                add_scaled(&mut residual, -overlap, earlier);
            }
            norm = local.direction(&residual, 0.0, &mut preconditioned, Some(&mut multipliers));
            carry = norm * norm / square;
            // The system is at least w·∇²B, so norm²/w bounds the decrease still to be had.
            if !norm.is_finite() || norm * norm <= ACCURACY.powi(2) * weight * decrease {
                break;
            }
        }
        decrease.is_finite().then_some(decrease)
    }

    /// A typical low curvature along the free variables, which stands in for their barrier's.
    fn free_curvature(&mut self, free: &[usize]) -> f64 {
        let fallback = self.hessian_weight;
        let Some(curvature) = self.curvature.as_mut().filter(|_| !free.is_empty()) else {
            return fallback;
        };
        // Of two probes, the lower one is less likely to have met a stiff direction.
        let (mut probe, mut product) = (vec![0.0; self.x.len()], vec![0.0; self.x.len()]);
        let quotients = [self.x, self.gradient].map(|source| {
            free.iter().for_each(|&index| probe[index] = source[index]);
            curvature(&probe, &mut product);
            dot(&probe, &product) / dot(&probe, &probe)
        });
        let usable =
            quotients.into_iter().filter(|quotient| quotient.is_normal() && *quotient > 0.0);
        usable.min_by(f64::total_cmp).unwrap_or(fallback)
    }
}
