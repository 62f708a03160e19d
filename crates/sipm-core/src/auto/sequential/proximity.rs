//! A small proximal term `½ρ‖x − a‖²` for models that are flat in some direction, as collinear columns
//! make them. Without it, the cones' barrier and rounding carry the point far along that direction.
//!
//! `ρ` falls with the predicted decrease, so convergence stays fast. The term also hides what could be
//! gained far away, so the model without it has the last word.
//!
//! The term is added once a step has shown the flatness. The model that judges convergence keeps
//! only a ridge of at most 10⁻¹² of its diagonal.

use sipm_linalg::vector::{difference, dot, largest_magnitude};

use super::Sequential;
use super::subproblem::RIDGE;
use crate::solve::Halt;
use crate::{Solution, Status};

/// `ρ` starts as this share of the decrease, which leaves steps of up to about 10 alone.
const SHARE: f64 = 1e-2;
/// If the term makes up this much of a step's curvature, the share shrinks by the second factor.
const NOTICEABLE: f64 = 0.1;
const RELIEF: f64 = 0.01;
/// The first decrease is taken as this share of the objective's variation.
const FIRST_DECREASE: f64 = 1e-4;
/// A quadratic is solved in one step, which is taken again only if it has moved a variable this far.
const DRIFT: f64 = 30.0;
/// Such a move is along a flat direction if it meets this share of the diagonal's curvature.
const FLAT: f64 = 1e-2;
/// Shares of the diagonal. The last is where the data is said not to determine the variables.
const RIDGES: [f64; 2] = [RIDGE, 1.0 / Solution::HOPELESS_CONDITION];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Proximity {
    /// No model has been flat so far.
    Unneeded,
    Held {
        share: f64,
        decrease: f64,
    },
    /// It has hidden a gain, and is not used again.
    Released,
}

impl Proximity {
    /// `ρ`.
    pub(super) fn weight(self) -> f64 {
        if let Self::Held { share, decrease } = self { share * decrease } else { 0.0 }
    }

    /// Follows an accepted step. `curved` is the model's whole matrix times it.
    pub(super) fn note_step(
        &mut self,
        (step, curved): (&[f64], &[f64]),
        predicted: f64,
        accuracy: f64,
    ) {
        let is_noticeable = self.weight() * dot(step, step) > NOTICEABLE * dot(step, curved);
        if let Self::Held { share, decrease } = self {
            let is_crawling = is_noticeable && predicted > accuracy.max(NOTICEABLE * *decrease);
            *share *= if is_crawling { RELIEF } else { 1.0 };
            *decrease = predicted.max(accuracy);
        }
    }
}

impl Sequential<'_, '_> {
    /// Whether this solve is the first to show a flat model, and so must be done again.
    pub(super) fn begins_proximity(
        &mut self,
        (step, curved): (&[f64], &[f64]),
        condition: f64,
    ) -> bool {
        let is_far = largest_magnitude(step.iter().copied()) > DRIFT;
        let is_singular = condition >= Solution::HOPELESS_CONDITION;
        // A barrier hides a flat direction from the Newton system while it pushes the point along it.
        let is_pushed = is_far
            && !self.program.cones.blocks().is_empty()
            && dot(step, curved) < FLAT * self.convergence.diagonal_square(step);
        let is_flat = is_pushed || (is_singular && (is_far || !self.is_quadratic));
        let begins = self.proximity == Proximity::Unneeded && is_flat;
        if begins {
            let decrease = FIRST_DECREASE * self.convergence.variation();
            self.proximity = Proximity::Held { share: SHARE, decrease };
        }
        begins
    }

    /// Whether the model without the term, too, promises next to nothing. If rounding leaves that open,
    /// the model gets a larger ridge.
    pub(super) fn is_optimal_without_proximity(&mut self) -> Result<bool, Halt> {
        if self.proximity.weight() == 0.0 {
            return Ok(true);
        }
        (self.proximity, self.steps_on_sample) = (Proximity::Released, 0);
        let accuracy = self.convergence.accuracy(&self.anchor);
        for ridge in RIDGES {
            let (found, curved) = self.solve_ridged(ridge)?;
            self.found.condition = found.condition;
            let promised = self.promise(&difference(&found.x, &self.anchor.x), &curved);
            if found.status == Status::Converged && promised.abs() + found.gap <= accuracy {
                return Ok(true);
            } else if found.status == Status::Unbounded || promised > accuracy + found.gap {
                break;
            }
        }
        Ok(false)
    }
}
