//! The stages that every solve of a standard form passes: presolve, a method, and its status.
//!
//! | File | Stage |
//! |---|---|
//! | `second_order` | the primal–dual method, and Newton's on top of it |
//! | `multipliers`, `augmented` | smooth constraints, around Newton's method |
//! | `start` | a feasible start near the caller's guess |
//! | `domain` | a start at which the smooth terms are defined |
//! | `interior` | a strictly feasible start, for the other methods |
//! | `restore` | postsolve, and the last check on the data as given |

use super::restore::negated;
use super::row_constraints::Sums;
use super::start::Guess;
use crate::presolve::{Face, Presolved, Scope};
use crate::program::{Aim, Found, Goal, Program, ROUNDING, piecewise};
use crate::solve::{Halt, Watch};
use crate::{Error, MethodName, Objective, Obstacle, Problem, Solution, SolveOptions, Status};

pub(super) type Method<'m> = &'m mut dyn FnMut(&mut Problem<'_>) -> Result<Solution, Error>;

pub(super) struct Road<'a, 'w> {
    pub(super) original: &'a Program,
    pub(super) smooth: Option<&'a mut dyn Objective>,
    pub(super) guess: Option<&'a Guess>,
    pub(super) sums: &'a Sums<'a>,
    /// Smooth functions that must be at most 0.
    pub(super) limits: Vec<&'a mut dyn Objective>,
    pub(super) options: &'a SolveOptions,
    pub(super) watch: &'a Watch<'w>,
}

/// Why a stage has no point to pass on.
pub(super) enum End {
    Answer(Box<Solution>),
    Halt(Halt),
}

impl<H: Into<Halt>> From<H> for End {
    fn from(halt: H) -> Self {
        Self::Halt(halt.into())
    }
}

impl Road<'_, '_> {
    pub(super) fn solve(mut self) -> Result<Solution, Error> {
        let (options, watch) = (self.options, self.watch);
        let mut named = |problem: &mut Problem<'_>| problem.solve_within(options, watch);
        let ended = match options.method {
            MethodName::Auto => self.without_loose_cones().transpose(),
            _ => None,
        };
        let ended = ended.unwrap_or_else(|| self.strictly_inside(&mut named, None));
        self.finish(ended)
    }

    pub(super) fn solve_by(mut self, method: Method<'_>) -> Result<Solution, Error> {
        let ended = self.strictly_inside(method, self.options.steps);
        self.finish(ended)
    }

    fn finish(&mut self, ended: Result<Solution, End>) -> Result<Solution, Error> {
        if let Some(failure) = self.smooth.as_mut().and_then(|smooth| smooth.take_failure()) {
            return Err(Error::Objective(failure));
        }
        let mut solution = match ended {
            Ok(solution) => solution,
            Err(End::Answer(solution)) => *solution,
            Err(End::Halt(Halt::Stopped(status))) => Solution::without_point(status),
            Err(End::Halt(Halt::Failed(error))) => return Err(error),
        };
        if solution.progress.iterations == 0 && solution.epochs.is_none() {
            solution.progress.iterations = if solution.x.is_empty()
                || solution.primal_dual.is_some()
                || solution.ray.is_some()
            {
                self.watch.steps()
            } else {
                0
            };
            let is_stream = self.smooth.as_ref().is_some_and(|it| it.sample_count().is_none());
            solution.epochs = (!is_stream).then(|| self.watch.epochs());
        }
        Ok(Solution { seconds: self.watch.seconds(), ..solution })
    }

    pub(super) fn has_row_constraints(&self) -> bool {
        !(self.sums.bounded.is_empty() && self.limits.is_empty())
    }

    pub(super) fn goal(&self) -> Goal {
        Goal { polishes: self.options.polishes, ..Goal::new(self.original, self.options.tolerance) }
    }

    pub(super) fn significant(&self) -> [Vec<f64>; 2] {
        self.original.significant(self.goal().noise)
    }

    /// Ends the solve if presolve leaves nothing to do.
    pub(super) fn presolve(&mut self, scope: Scope, faces: &[Face]) -> Result<Presolved, End> {
        Error::require_memory(self.original.working_memory())?;
        let reduce = |negligible: f64| -> Result<Presolved, End> {
            let (program, faces) = (self.original.clone(), faces.to_vec());
            let work = move || Presolved::new(&program, scope, &faces, negligible);
            Ok(self.watch.attend(self.original.sparse_work(), work)??)
        };
        let mut presolved = reduce(self.goal().noise[0])?;
        if let Some(proof) = presolved.contradiction(self.original) {
            if let proven @ End::Answer(_) = self.infeasible(proof) {
                return Err(proven);
            }
            // A contradiction too slight to prove may be within the tolerance.
            presolved = reduce(self.options.tolerance * (self.goal().sizes[0] - 1.0).min(1.0))?;
            presolved
                .contradiction(self.original)
                .map_or(Ok(()), |proof| Err(self.infeasible(proof)))?;
        }
        if presolved.columns.is_empty() && self.has_row_constraints() {
            return Err(Error::Unsupported(
                "constraints on rows need a variable that is not fixed",
            )
            .into());
        } else if presolved.columns.is_empty() {
            self.move_into_domain(&presolved, &mut [])?;
            let mut solution = Solution::without_point(Status::Converged);
            (solution.multipliers, solution.primal_dual) =
                (Some(Vec::new()), Some(Default::default()));
            return Err(End::Answer(self.restore(&presolved, solution, &[])?.into()));
        }
        Ok(presolved)
    }

    /// Runs the embedding on a presolved program, and ends the solve if that is infeasible.
    pub(super) fn run(
        &self,
        presolved: &Presolved,
        program: &Program,
        aim: (Goal, Aim),
    ) -> Result<Found, End> {
        if !self.sums.bounded.is_empty() {
            let terms = self.sums.presolved(presolved).bounded;
            let found = piecewise::solve((program, &terms), &[], aim.0, self.watch, None)?;
            // Its proof rests on merged rows, which the caller does not know.
            let infeasible = || End::Answer(Solution::without_point(Status::Infeasible).into());
            return if found.status == Status::Infeasible { Err(infeasible()) } else { Ok(found) };
        }
        let found = program.run(aim, self.watch, None)?;
        match found.status {
            Status::Infeasible => {
                Err(self.infeasible(presolved.restore_proof(self.original, &found.y, &found.z)))
            }
            _ => Ok(found),
        }
    }

    fn infeasible(&self, [y, z]: [Vec<f64>; 2]) -> End {
        let Some([y, z]) = self.original.proof_of_infeasibility(&self.significant()[0], &y, &z)
        else {
            return Status::Stalled.into();
        };
        let (matrix, mut terms) = (&self.original.constraints.matrix, vec![0.0; z.len()]);
        matrix.add_transposed_magnitudes(&y, &mut terms);
        let needs_no_cone =
            z.iter().zip(&terms).all(|(z, terms)| z.abs() <= ROUNDING.sqrt() * terms);
        let last_row = y.iter().rposition(|&y| y != 0.0).filter(|_| needs_no_cone);
        End::Answer(Box::new(Solution {
            obstacle: last_row.map(Obstacle::Equality),
            multipliers: Some(negated(y)),
            slacks: Some(z),
            ..Solution::without_point(Status::Infeasible)
        }))
    }
}
