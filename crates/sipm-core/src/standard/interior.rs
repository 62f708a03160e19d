//! A strictly feasible start, by facial reduction where the constraints as given have none.
//!
//! A primal–dual run without an objective ends strictly complementary. So if it finds no interior
//! point, its multipliers name the inequalities that are always tight.
//!
//! Otherwise the run ends once a step of local length ½ reaches `Ax = b`. The barrier
//! then gets a linear term, 10⁻⁶ of its slope at the start, so that a variable that costs nothing
//! is not pushed to infinity. `Problem::from_cones` does the same search without presolve.

use super::reduced::Reduced;
use super::road::{End, Method, Road};
use crate::cone::Role;
use crate::presolve::{Face, Presolved, Scope};
use crate::program::{Aim, Found, Program};
use crate::{ConicGeometry, Error, Obstacle, Problem, Solution, Status};

/// One search finds all inequalities that are always tight, unless rounding hides some behind others.
const MAX_FACES: usize = 3;
const NEEDS_NEWTON: &str = "piecewise-linear terms over rows, and constraints on rows, need the method \
    `auto` and an objective whose Hessian is known";

impl Road<'_, '_> {
    /// Finds a strictly feasible point for `method`. Inequalities that hold only as equalities are
    /// made equalities first.
    pub(super) fn strictly_inside(
        &mut self,
        method: Method<'_>,
        search_steps: Option<u64>,
    ) -> Result<Solution, End> {
        if self.has_row_constraints() {
            return Err(Error::Unsupported(NEEDS_NEWTON).into());
        }
        self.watch.count_passes_apart(search_steps);
        let mut faces = Vec::new();
        let (presolved, mut start) = loop {
            let presolved = self.presolve(Scope::Constraints, &faces)?;
            let found = self.run(
                &presolved,
                &presolved.program.without_objective(),
                (self.goal(), Aim::Interior),
            )?;
            match found.status {
                Status::Converged => break (presolved, found.x),
                Status::NoInterior => faces.push(self.face(&presolved, &found, faces.len())?),
                status => return Err(status.into()),
            }
        };
        self.move_toward_guess(&presolved, &mut start)?;
        self.move_into_domain(&presolved, &mut start)?;
        let Program { cones, constraints, .. } = presolved.program.clone();
        let work = presolved.program.dense_work();
        let geometry =
            self.watch.attend(work, move || ConicGeometry::new(cones, constraints))??;
        let objective = Reduced::new(&presolved, self.smooth.as_deref_mut().map(|it| it as _));
        let mut problem = Problem::from_interior(objective, geometry, start)?;
        problem.is_local = self.guess.is_some_and(|guess| guess.is_start);
        let mut solution = method(&mut problem)?;
        drop(problem);
        solution.ray = solution.ray.map(|ray| presolved.restore_ray(self.original, &ray));
        if solution.x.is_empty() {
            return Ok(solution);
        }
        Error::require_size("the point", presolved.columns.len(), solution.x.len())?;
        let rows = presolved.program.constraints.right_side.len();
        solution
            .multipliers
            .iter()
            .try_for_each(|given| Error::require_size("λ", rows, given.len()))?;
        self.restore(&presolved, solution, &[])
    }

    /// The signed variables that a search has found to be always 0. A curved cone has no such remedy.
    fn face(&self, presolved: &Presolved, found: &Found, earlier: usize) -> Result<Face, End> {
        let columns: Vec<_> = found.tight.iter().map(|&at| presolved.columns[at]).collect();
        let roles = self.original.cones.roles();
        if let Some(&curved) = columns.iter().find(|&&column| roles[column] != Role::Signed) {
            let obstacle = Some(Obstacle::Cone(curved));
            return Err(End::Answer(
                Solution { obstacle, ..Solution::without_point(Status::NoInterior) }.into(),
            ));
        }
        if columns.is_empty() || earlier == MAX_FACES {
            return Err(Status::Stalled.into());
        }
        let [y, _] = presolved.restore_proof(self.original, &found.y, &found.z);
        Ok(Face { multipliers: y.into_iter().enumerate().collect(), columns })
    }
}
