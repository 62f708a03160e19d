//! Newton directions in the embedding.
//!
//! A direction removes the share η of the residuals `r_p` and `r_d`, and meets the linearised
//! centrality `δz + Θδx = −r_c`, `κδτ + τδκ = −r_κ`. It is `d₀ + θd₁` with `θ = δτ/τ`, where `d₀`
//! and the *response* `d₁` solve the [Newton system](crate::kkt) for
//!
//! ```text
//! d₀:  g = −ηr_d − r_c,   t = −ηr_p           d₁:  g = −cτ,   t = bτ
//! ```
//!
//! The embedding's third equation follows from the first two and `S = xᵀz + τκ`. In that form it
//! gives θ without cancellation, since every term falls with μ:
//!
//! ```text
//! θ = (ηS − xᵀr_c − r_κ + ℓ(d₀)) / (S − xᵀ(z − Θx) − ℓ(d₁ − point))
//! ℓ(d) = δyᵀr_p + δxᵀ(r_d + z − Θx)
//! ```
//!
//! Near an optimum the response is almost the point itself. Their difference is then solved for, with
//! `g = −r_d − z − Θx` and `t = −r_p`, so that the regularisation acts on a small step.
//!
//! On a [primal-sided](super::scaling) block, `g` enters as the shift `Θ⁻¹g`.

use sipm_linalg::vector::{self, add_scaled, dot, scaled};

use super::point::Point;
use super::stepper::Stepper;
use crate::cone::Role;
use crate::kkt::{ImplicitProduct, Refinement, Sides, add_true_product};

/// `d₁`, and what θ needs beside `d₀`.
pub(super) struct Response {
    direction: Point,
    /// The denominator of θ.
    stiffness: f64,
    /// The coefficients of ℓ.
    slopes: [Vec<f64>; 2],
    /// `−Θ⁻¹r_d` on the primal-sided blocks.
    pull: Vec<f64>,
}

/// What is added to `r_c` and to `r_κ`.
#[derive(Default, Clone)]
pub(super) struct Correction {
    pub(super) on_cones: Vec<f64>,
    pub(super) on_tau: f64,
}

impl Stepper {
    /// The solution of the Newton system for `g` and `t`, with `Θδx` in the place of `δz`.
    pub(super) fn solve(
        &mut self,
        (side, target): (Vec<f64>, &[f64]),
        refinement: Refinement<'_>,
        implicit: ImplicitProduct<'_, '_>,
    ) -> Point {
        self.solve_shifted((side, target, &[]), refinement, implicit)
    }

    /// The same with a shift, whose share of `Θδx` is left out.
    fn solve_shifted(
        &mut self,
        (mut side, target, shift): (Vec<f64>, &[f64], &[f64]),
        refinement: Refinement<'_>,
        mut implicit: ImplicitProduct<'_, '_>,
    ) -> Point {
        let (mut x, mut y) = (vec![0.0; side.len()], vec![0.0; target.len()]);
        let parts = (&mut self.scalings as _, implicit.as_deref_mut());
        let sides = Sides { gradient: &mut side, target: Some(target), shift };
        self.kkt.solve(parts, sides, refinement, [&mut y, &mut x]);
        // On a curved cone this is (P + Θ)δx, which keeps the dual equation exact.
        if self.curves_cones {
            let mut curved = vec![0.0; x.len()];
            add_true_product(&self.scaled.program.quadratic, implicit, &x, &mut curved);
            add_scaled(&mut side, -1.0, &curved);
        }
        for (at, role) in self.scaled.roles.iter().enumerate() {
            match role {
                Role::Free => side[at] = 0.0,
                Role::Signed => side[at] = self.point.z[at] / self.point.x[at] * x[at],
                Role::In(_) => {}
            }
        }
        Point { x, y, z: side, tau: 0.0, kappa: 0.0 }
    }

    /// The direction that removes these residuals, and leaves τ and the complementarity as they are.
    pub(super) fn restoring_direction(
        &mut self,
        [primal, dual]: [&[f64]; 2],
        implicit: ImplicitProduct<'_, '_>,
    ) -> Point {
        let sides = (scaled(-1.0, dual), &scaled(-1.0, primal)[..]);
        let mut direction = self.solve(sides, Refinement::Alone, implicit);
        vector::scale(&mut direction.z, -1.0);
        direction
    }

    pub(super) fn response(&mut self, implicit: ImplicitProduct<'_, '_>) -> Response {
        let mut pull = self.scalings.primal_sided_product(&self.residuals.dual);
        vector::scale(&mut pull, -1.0);
        let (point, image, program) = (&self.point, &self.scalings.image, &self.scaled.program);
        let mut slope = vector::difference(&point.z, image);
        let total = point.complementarity() - dot(&point.x, &slope);
        add_scaled(&mut slope, 1.0, &self.residuals.dual);
        let slopes = [self.residuals.primal.clone(), slope];
        let (mut side, target) = if self.is_tau_falling {
            (scaled(-point.tau, &program.cost), scaled(point.tau, &program.constraints.right_side))
        } else {
            let side = slopes[1].iter().zip(image).map(|(slope, image)| -slope - 2.0 * image);
            (side.collect(), scaled(-1.0, &slopes[0]))
        };
        let (mut shift, mut shifted) = (Vec::new(), Vec::new());
        if !(self.is_tau_falling || pull.is_empty()) {
            (shift, shifted) = (pull.clone(), vec![0.0; pull.len()]);
            for (_, range) in &self.scalings.primal_sided {
                add_scaled(&mut shift[range.clone()], -2.0, &point.x[range.clone()]);
                shifted[range.clone()].swap_with_slice(&mut side[range.clone()]);
            }
        }
        let mut direction =
            self.solve_shifted((side, &target, &shift), Refinement::Deferred, implicit);
        add_scaled(&mut direction.z, 1.0, &shifted);
        let mut stiffness = total - slope_along(&slopes, &direction);
        if self.is_tau_falling {
            stiffness += slope_along(&slopes, &self.point);
        } else {
            add_scaled(&mut direction.x, 1.0, &self.point.x);
            add_scaled(&mut direction.y, 1.0, &self.point.y);
            add_scaled(&mut direction.z, 1.0, &self.scalings.image);
        }
        // In exact arithmetic it is τκ plus two squares.
        Response {
            direction,
            stiffness: stiffness.max(self.point.tau * self.point.kappa),
            slopes,
            pull,
        }
    }

    /// The direction with η = 1 − σ that aims at σμ, where σ is the `centring`.
    pub(super) fn direction(
        &mut self,
        response: &Response,
        (centring, Correction { on_cones, on_tau }): (f64, &Correction),
        implicit: ImplicitProduct<'_, '_>,
    ) -> Point {
        let Point { tau, kappa, .. } = self.point;
        let (eta, aim) = (1.0 - centring, centring * self.mu());
        let mut off_centre = self.point.z.clone();
        add_scaled(&mut off_centre, -aim, &self.scalings.centring);
        add_scaled(&mut off_centre, 1.0, on_cones);
        let tau_off_centre = tau * kappa - aim + on_tau;

        let mut side = scaled(-eta, &self.residuals.dual);
        add_scaled(&mut side, -1.0, &off_centre);
        let target = scaled(-eta, &self.residuals.primal);
        let mut shift = scaled(eta, &response.pull);
        let mut constant = eta * self.point.complementarity() - tau_off_centre;
        for (_, range) in &self.scalings.primal_sided {
            // Here the centring and the correction came times Θ⁻¹, and Θ⁻¹z = x.
            let (own, [x, z]) =
                (&mut off_centre[range.clone()], self.point.pair().map(|it| &it[range.clone()]));
            vector::write_sum(own, x, -aim, &self.scalings.centring[range.clone()]);
            add_scaled(own, 1.0, on_cones.get(range.clone()).unwrap_or(&[]));
            constant -= dot(z, own);
            add_scaled(&mut shift[range.clone()], -1.0, own);
            own.fill(0.0);
            side[range.clone()].fill(0.0);
        }
        constant -= dot(&self.point.x, &off_centre);
        let (slopes, stiffness) =
            (response.slopes.each_ref().map(Vec::as_slice), response.stiffness);
        let refinement = Refinement::Bordered { slopes, constant, stiffness };
        let mut direction = self.solve_shifted((side, &target, &shift), refinement, implicit);

        let theta = (constant + slope_along(&response.slopes, &direction)) / stiffness;
        direction.add_scaled(theta, &response.direction);
        direction.z.iter_mut().zip(&off_centre).for_each(|(z, off_centre)| *z = -off_centre - *z);
        for (_, range) in &self.scalings.primal_sided {
            add_scaled(&mut direction.z[range.clone()], eta, &self.residuals.dual[range.clone()]);
        }
        Point { tau: theta * tau, kappa: -tau_off_centre / tau - theta * kappa, ..direction }
    }
}

/// ℓ.
fn slope_along([on_y, on_x]: &[Vec<f64>; 2], direction: &Point) -> f64 {
    dot(on_y, &direction.y) + dot(on_x, &direction.x)
}
