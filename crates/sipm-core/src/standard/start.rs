//! A feasible start near the caller's guess, or without one, near 0.
//!
//! A search for any feasible point leaves each cone's coordinates near 1. That is no start for an
//! objective that has their sum in an exponent.

use sipm_linalg::vector;

use super::reduced::Reduced;
use super::road::{End, Road};
use crate::auto::anchor;
use crate::presolve::Presolved;
use crate::program::{Aim, Found, Goal, Program};
use crate::{Hessian, Status};

/// A variable up to this size is an ordinary one. Without a guess, any point of those will do as a start.
const FAR: f64 = 100.0;
/// A start that needs room around it lies this far in the 1-norm from the point nearest to the guess.
const ROOM: f64 = 3.0;
/// The caller's own start is kept if it can move this share of its distance from an inner point outward.
/// If not, it moves inward by the second share, or by that length if it is less.
const LEAST_ROOM: f64 = 1e-6;
const START_ROOM: f64 = 1e-2;
/// It meets an equality that it misses by less than this share of its size.
const ROUNDING: f64 = 1e-14;
/// The weight in a distance of a variable that the start leaves open.
const OPEN: f64 = 1e-6;

#[derive(Debug, Clone)]
pub(super) struct Guess {
    pub(super) x: Vec<Option<f64>>,
    /// Whether the solve should start there, and not only near it.
    pub(super) is_start: bool,
}

impl Road<'_, '_> {
    /// Where Newton's method starts.
    pub(super) fn first_anchor(&mut self, presolved: &Presolved) -> Result<Found, End> {
        // The nearest point tends to lie at the edge of a domain.
        if self.sums.domains.is_empty()
            && let Some((found, _)) = self.nearest_to_guess(presolved)?
        {
            return Ok(found);
        }
        let mut weights = anchor::weights(&presolved.program);
        let mut start = self.near_zero(presolved, &weights)?;
        let mut objective = Reduced::new(presolved, self.smooth.as_deref_mut().map(|it| it as _));
        if anchor::revise(&mut weights, &mut objective, &start.x) {
            start = self.near_zero(presolved, &weights)?;
        }
        if !self.sums.domains.is_empty() {
            self.move_toward_guess(presolved, &mut start.x)?;
        }
        Ok(start)
    }

    /// Moves a feasible point only part of the way, so if it was strictly inside the cones, it stays so.
    pub(super) fn move_toward_guess(
        &self,
        presolved: &Presolved,
        x: &mut [f64],
    ) -> Result<(), End> {
        if let Some(start) = self.roomy_start(presolved, x) {
            x.copy_from_slice(&start);
            return Ok(());
        }
        let Some((Found { x: mut nearest, .. }, weights)) = self.nearest_to_guess(presolved)?
        else {
            return Ok(());
        };
        let distances = x.iter().zip(&nearest).map(|(from, to)| (from - to).abs());
        let distance: f64 = distances.zip(&weights).map(|(it, weight)| it * weight.sqrt()).sum();
        let is_start = self.guess.is_some_and(|guess| guess.is_start);
        let share = if is_start { START_ROOM / distance.max(1.0) } else { ROOM / distance };
        if share < 1.0 {
            vector::blend(&mut nearest, share, x);
            x.copy_from_slice(&nearest);
        }
        Ok(())
    }

    /// The caller's start, if it is feasible and well inside the cones.
    fn roomy_start(&self, presolved: &Presolved, inner: &[f64]) -> Option<Vec<f64>> {
        let (guess, program) = (self.guess.filter(|guess| guess.is_start)?, &presolved.program);
        let start: Vec<_> =
            presolved.columns.iter().map(|&at| guess.x[at]).collect::<Option<_>>()?;
        let allowed = ROUNDING * start.iter().map(|x| x.abs()).sum::<f64>().max(1.0);
        let mut beyond = start.clone();
        vector::blend(&mut beyond, -LEAST_ROOM, inner);
        program.cones.clone().factor(&beyond)?;
        let miss = vector::largest_magnitude(program.constraints.residuals(&start));
        (miss <= allowed).then_some(start)
    }

    /// With the weights of that distance, which are small for the slacks of far bounds. `None` without a
    /// guess, or if the solve fails.
    fn nearest_to_guess(&self, presolved: &Presolved) -> Result<Option<(Found, Vec<f64>)>, End> {
        let Some(guess) = self.guess else { return Ok(None) };
        let weighted = |x: f64| (x, (x.abs() / FAR).max(1.0).powi(-2));
        let entries = presolved.columns.iter().map(|&at| guess.x[at].map_or((0.0, OPEN), weighted));
        let (guess, weights): (Vec<_>, Vec<_>) = entries.unzip();
        let found = self.toward(presolved, (&guess, &weights), Aim::Optimum)?;
        Ok((found.status == Status::Converged).then_some((found, weights)))
    }

    fn near_zero(&self, presolved: &Presolved, weights: &[f64]) -> Result<Found, End> {
        let zero = vec![0.0; weights.len()];
        let found = self.toward(presolved, (&zero, weights), Aim::Feasible)?;
        if found.status != Status::Converged {
            return Err(found.status.into());
        } else if found.x.iter().zip(weights).all(|(x, weight)| weight * x * x <= FAR * FAR) {
            return Ok(found);
        }
        let nearer = self.toward(presolved, (&zero, weights), Aim::Optimum)?;
        Ok(if nearer.status == Status::Converged { nearer } else { found })
    }

    /// Lowers the weighted squared distance from `centre`, over the constraints.
    fn toward(
        &self,
        presolved: &Presolved,
        (centre, weights): (&[f64], &[f64]),
        aim: Aim,
    ) -> Result<Found, End> {
        let cost: Vec<_> = centre.iter().zip(weights).map(|(x, weight)| -weight * x).collect();
        let (quadratic, offset) = (Hessian::diagonal(weights), -vector::dot(&cost, centre) / 2.0);
        let program = Program { quadratic, cost, offset, ..presolved.program.without_objective() };
        let (given, own) = (self.goal(), Goal::new(&program, 0.0));
        let sizes = [given.sizes[0], given.sizes[1].max(own.sizes[1])];
        self.run(presolved, &program, (Goal { polishes: false, sizes, ..given }, aim))
    }
}
