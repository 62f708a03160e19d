//! Sifting, for a program whose cost lies in a dense `P` and whose optimum has many zeros.
//!
//! Most signed variables are held at 0, which presolve turns into a much smaller program. Its optimum
//! is that of the whole if no held variable has a negative multiplier `z = ∇f − Aᵀy`. Otherwise the
//! most negative ones are released, and it is solved again (Bixby and others 1992).
//!
//! Bounds and 1-norms alone have a quicker method of their own, which is tried first.

use super::{Face, Presolved, Scope};
use crate::Status;
use crate::cone::Role;
use crate::program::{Aim, Found, Goal, Program, ROUNDING};
use crate::solve::{Halt, Watch};

/// A factorisation of fewer multiplications, about a millisecond, is not worth avoiding.
const LEAST_WORK: f64 = 3e7;
/// A round releases as many variables as are positive, and at least this many.
const LEAST_RELEASED: usize = 100;
/// In the first rounds, a released variable that stays at 0 is held again. Later that could cycle.
const PRUNING_ROUNDS: usize = 8;
/// A round counts as at least this share of the whole program's work, which bounds their number.
const LEAST_SHARE: f64 = 0.03;

/// The optimum, or `None` if the whole program is the quicker way to it. The rounds together take
/// at most about that program's work. The variables that are positive in `guess` start released.
pub(crate) fn sift(
    program: &Program,
    guess: &[f64],
    goal: Goal,
    watch: &Watch<'_>,
) -> Result<Option<Found>, Halt> {
    if let Some(found) = program.solve_separable(guess, goal, watch)? {
        return Ok(Some(found));
    }
    let whole_work = program.quadratic.factorisation_work();
    if whole_work < LEAST_WORK || program.quadratic.is_implicit() || !goal.polishes {
        return Ok(None);
    }
    let candidates = candidates(program);
    let is_idle = |x: &[f64], at: usize| x.get(at).is_none_or(|&value| value == 0.0);
    let mut held: Vec<_> = candidates.iter().copied().filter(|&at| is_idle(guess, at)).collect();
    let (mut spent, mut round) = (0.0, 0);
    while !held.is_empty() {
        let face = Face { multipliers: Vec::new(), columns: held.clone() };
        let part = Presolved::new(program, Scope::Constraints, &[face], 0.0)?;
        spent += part.program.quadratic.factorisation_work().max(LEAST_SHARE * whole_work);
        if part.contradiction.is_some() || spent >= whole_work {
            break;
        }
        let found = match part.columns.is_empty() {
            true => Found::of_no_variables(),
            false => part.program.run((goal, Aim::Optimum), watch, None)?,
        };
        match found.status {
            Status::Converged => {}
            status @ (Status::Budget | Status::Interrupted) => return Err(status.into()),
            _ => break,
        }
        let x = part.restore_point(program, &found.x);
        let mut gradient = vec![0.0; x.len()];
        program.value(&x, Some(&mut gradient));
        let [y, z] = part.restore_multipliers(program, (&x, gradient.clone()), &found.y, &found.z);
        let mut pressing = pressing(program, &held, gradient, &y);
        if pressing.is_empty() {
            return Ok(Some(Found { x, y, z, ..found }));
        }

        round += 1;
        if round <= PRUNING_ROUNDS {
            held = candidates.iter().copied().filter(|&at| is_idle(&x, at)).collect();
        }
        pressing.truncate(LEAST_RELEASED.max(candidates.len() - held.len()));
        pressing.sort_unstable();
        held.retain(|at| pressing.binary_search(at).is_err());
    }
    Ok(None)
}

/// The signed variables that meet no row with a right side, so that 0 is likely to be feasible.
fn candidates(program: &Program) -> Vec<usize> {
    let (constraints, mut roles) = (&program.constraints, program.cones.roles());
    let needed =
        constraints.matrix.entries().filter(|entry| constraints.right_side[entry.0] != 0.0);
    needed.for_each(|entry| roles[entry.1] = Role::Free);
    (0..roles.len()).filter(|&at| roles[at] == Role::Signed).collect()
}

/// The held variables whose multiplier is negative beyond rounding, the most negative first.
fn pressing(program: &Program, held: &[usize], mut z: Vec<f64>, y: &[f64]) -> Vec<usize> {
    let matrix = &program.constraints.matrix;
    y.iter().enumerate().for_each(|(row, y)| matrix.add_row(row, -y, &mut z));
    let is_negative = |&at: &usize| z[at] < -ROUNDING * program.cost[at].abs();
    let mut pressing: Vec<_> = held.iter().copied().filter(is_negative).collect();
    pressing.sort_by(|&at, &other| z[at].total_cmp(&z[other]));
    pressing
}
