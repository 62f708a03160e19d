//! A start at which the smooth terms are defined.
//!
//! The point that the constraints alone suggest usually will do. If not, the largest margin by which a
//! feasible point has all rows inside their domains is a piecewise-linear program.
//!
//! If that margin is 0, the problem is refused.

use sipm_linalg::vector;

use super::road::{End, Road};
use crate::presolve::Presolved;
use crate::program::Goal;
use crate::{Auto, Error};

/// A margin within this many tolerances of 0 is none.
const LEAST_MARGIN: f64 = 10.0;
const MAX_HALVINGS: i32 = 60;

impl Road<'_, '_> {
    /// Moves a feasible point of the presolved program into the domain. It goes only part of the way to
    /// the point found, so if it was strictly inside the cones, it stays so.
    pub(super) fn move_into_domain(
        &mut self,
        presolved: &Presolved,
        x: &mut [f64],
    ) -> Result<(), End> {
        if self.sums.domains.is_empty() || self.is_defined_at(presolved, x) {
            return Ok(());
        }
        let tolerance = self.options.tolerance.min(Auto::DEFAULT_TOLERANCE);
        let goal = Goal { polishes: false, tolerance, ..self.goal() };
        let terms = self.sums.presolved(presolved);
        let (inside, margin, tightest) =
            terms.deepest_point(&presolved.program, goal, self.watch)?;
        let slopes = terms.domains.iter().flat_map(|domain| domain.0.map.matrix.entries());
        let unit = vector::largest_magnitude(slopes.map(|entry| entry.2)).min(1.0);
        if margin <= LEAST_MARGIN * tolerance * unit {
            return Err(Error::OutsideDomain { number: tightest }.into());
        }
        let toward = |share: f64| {
            let mut point = inside.clone();
            vector::blend(&mut point, share, x);
            point
        };
        let mut shares = (1..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings));
        // Twice as far is still inside, so the start keeps half of the margin.
        let share = shares.find(|&share| self.is_defined_at(presolved, &toward(share)));
        let start = toward(share.ok_or(Error::OutsideDomain { number: tightest })? / 2.0);
        x.copy_from_slice(&start);
        Ok(())
    }

    fn is_defined_at(&mut self, presolved: &Presolved, x: &[f64]) -> bool {
        let x = presolved.restore_point(self.original, x);
        self.smooth.as_mut().is_none_or(|smooth| smooth.is_defined_at(&x))
            && self.limits.iter_mut().all(|limit| limit.is_defined_at(&x))
    }
}
