//! The rounds of the [method of multipliers](super::augmented).
//!
//! Each is a Newton solve on all rows, and a penalty grows tenfold while its constraint settles
//! slowly.

use sipm_linalg::vector::largest_magnitude;

use super::augmented::Augmented;
use super::reduced::Reduced;
use super::road::{End, Road};
use crate::auto::{Ended, Sequential};
use crate::presolve::Presolved;
use crate::program::Found;
use crate::program::piecewise::RowTerms;
use crate::{Error, Solution, Status};

const MAX_ROUNDS: usize = 25;
/// This many rounds in a row that stall end the run.
const MAX_STALLS: usize = 2;
/// Constraints whose error keeps this share in a round may have no feasible point.
const STAGNANT: f64 = 0.9;
/// They have none if the least sum of their squared misses keeps this share, and the misses are this many
/// tolerances.
const LASTING: f64 = 0.01;
const CLEAR_MISS: f64 = 100.0;
/// An optimum near 0 is sought to the tolerance times this share of the objective's steepest slope.
const NEAR_ZERO: f64 = 1e-3;

impl Road<'_, '_> {
    /// Newton's method under smooth constraints. The value and gradient at its end are the original's.
    pub(super) fn by_multipliers(
        &mut self,
        (presolved, terms): (&Presolved, &RowTerms<'_>),
        mut start: Found,
    ) -> Result<Option<Ended>, End> {
        if self.smooth.as_ref().is_some_and(|smooth| smooth.sample_count().is_none()) {
            return Err(Error::Unsupported(
                "a stream cannot be solved under smooth constraints on rows",
            )
            .into());
        }
        let (goal, original, watch, options) =
            (self.goal(), self.original, self.watch, self.options);
        let run = |presolved: &Presolved, objective: &mut Augmented<'_, '_>, start: Found| {
            let mut objective = Reduced::new(presolved, Some(objective));
            let switch = (watch, &(|| watch.reason_to_stop()) as _);
            Sequential::run(
                (&presolved.program, terms),
                &mut objective,
                start,
                (goal, options),
                switch,
            )
        };
        let curvatures = original.quadratic.diagonal_entries(true);
        let steepest = largest_magnitude(original.cost.iter().copied().chain(curvatures));
        let (smooth, x) = (
            self.smooth.as_deref_mut().map(|it| it as _),
            presolved.restore_point(original, &start.x),
        );
        let mut augmented = Augmented::new(smooth, &mut self.limits, (&x, steepest));
        let (mut last_error, mut is_feasible, mut rounds, mut stalls) =
            (f64::INFINITY, false, 0, 0);
        loop {
            let Some(mut ended) = run(presolved, &mut augmented, start)? else { return Ok(None) };
            let x = presolved.restore_point(original, &ended.found.x);
            let gap = augmented.update(&x, goal.tolerance);
            let error = largest_magnitude(augmented.limits.iter().map(|limit| limit.error));
            let (value, mut gradient) = augmented.lagrangian(&x);
            ended.value = value + original.value(&x, Some(&mut gradient)) + original.offset;
            let size = ended
                .value
                .abs()
                .max(NEAR_ZERO * largest_magnitude(gradient.iter().copied()).max(steepest));
            let is_settled = error <= goal.tolerance && gap <= goal.tolerance * size;
            is_feasible |=
                augmented.limits.iter().all(|it| it.value <= 0.0 || it.error <= goal.tolerance);
            (ended.gradient, rounds) = (Some(gradient), rounds + 1);
            ended.found.gap += gap;

            let status = ended.found.status;
            stalls = if status == Status::Stalled { stalls + 1 } else { 0 };
            let is_stuck = error > STAGNANT * last_error || status == Status::Unbounded;
            if !is_feasible && is_stuck && error > CLEAR_MISS * goal.tolerance {
                let mut bare = presolved.clone();
                bare.program = presolved.program.without_objective();
                let least = run(&bare, &mut augmented.misses(), ended.found.clone())?
                    .ok_or(Status::Stalled)?;
                if least.found.status == Status::Converged && least.value > LASTING / 2.0 {
                    return Err(End::Answer(Solution::without_point(Status::Infeasible).into()));
                }
                is_feasible = least.value.sqrt() * error <= goal.tolerance;
            }
            ended.found.status = match status {
                Status::Converged | Status::Stalled
                    if !is_settled && rounds < MAX_ROUNDS && stalls < MAX_STALLS =>
                {
                    (start, last_error) = (ended.found, error);
                    continue;
                }
                Status::Converged if !is_settled => Status::Stalled,
                Status::Unbounded if !is_feasible => Status::Stalled,
                status => status,
            };
            return Ok(Some(ended));
        }
    }
}
