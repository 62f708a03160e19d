//! The loop around the steps, and when it ends.

use std::sync::Arc;

use sipm_linalg::vector::{self, dot, largest_magnitude};

use super::assessment::{Assessment, Goal};
use super::equilibration::{Equilibrated, times};
use super::point::{Point, Residuals};
use super::polish::{Guess, Polished};
use super::stepper::Stepper;
use super::{ConicProgress, Program};
use crate::cone::Role;
use crate::kkt::ImplicitProduct;
use crate::solve::{Halt, Watch};
use crate::{Error, Solution, Status};

/// A fall to this share is more than rounding would bring about. A run gives up after this many steps
/// in which neither the error nor the embedding's own merit has had one.
const REAL_FALL: f64 = 0.9;
const PATIENCE: usize = 10;
/// Once a point is good enough, more steps are worth taking only while one in this many brings the
/// error to this share.
const QUICK_FALL: f64 = 0.5;
const FINAL_PATIENCE: usize = 3;
/// After this many idle steps, the quicker scaling of semidefinite blocks gives way to the surer one.
const PRIMAL_SIDED_PATIENCE: usize = 2;
/// A strained Newton system only gets worse as μ falls, so the residuals are removed once the gap is
/// within this many times its aim.
const NEARLY_CLOSED: f64 = 100.0;
/// Where no interior point has turned up at this complementarity, there is none to working precision.
const THINNEST: f64 = 1e-12;
/// By then, a `z` above this is not vanishing with μ, and holds its curved cone at the boundary.
const LASTING: f64 = 1e-4;
/// Below this complementarity nothing is left but rounding.
const LEAST_COMPLEMENTARITY: f64 = 1e-40;
/// A proof is looked for once its equations hold to this, relative to its strict inequality.
const NEARLY_PROVEN: f64 = 1e-4;
/// Each guess of the active set costs a factorisation.
const MAX_GUESSES: usize = 4;

/// What to run the embedding for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    Optimum,
    /// Any point that meets the constraints to the tolerance.
    Feasible,
    /// A point that meets them to rounding, well inside the cones. Without an objective.
    Interior,
}

/// The end of a run, in the caller's units.
///
/// If `Infeasible`, `y` and `z` are the proof. If `Unbounded`, `x` is an improving ray, and nothing is
/// known of feasibility. If `NoInterior`, they are strictly complementary: `bᵀy = 0`, `Aᵀy + z = 0`.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    pub(crate) status: Status,
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) z: Vec<f64>,
    /// For each piecewise-linear term, its share of the Lagrangian's gradient in its map's image.
    pub(crate) pulls: Vec<Vec<f64>>,
    pub(crate) progress: ConicProgress,
    /// The bound on the objective's error.
    pub(crate) gap: f64,
    /// An estimate of the last Newton system's condition number, where `P` couples variables.
    pub(crate) condition: f64,
    /// If `NoInterior`, the coordinates at which `z` has outgrown `x`.
    pub(crate) tight: Vec<usize>,
    /// Whether it will do as an optimum, if no attempt finds a better one.
    pub(crate) is_passable: bool,
}

impl Found {
    /// The optimum of a program that presolve has left nothing of.
    pub(crate) fn of_no_variables() -> Self {
        let [x, y, z] = [(); 3].map(|()| Vec::new());
        let progress = ConicProgress::default();
        Self {
            status: Status::Converged,
            x,
            y,
            z,
            pulls: Vec::new(),
            progress,
            gap: 0.0,
            condition: 1.0,
            tight: Vec::new(),
            is_passable: false,
        }
    }
}

struct Run<'a, 'w, 'p, 'i> {
    scaled: Arc<Equilibrated>,
    goal: Goal,
    aim: Aim,
    /// Whether the variables keep their units, and start at the centre of the cones.
    is_plain: bool,
    watch: &'a Watch<'w>,
    implicit: ImplicitProduct<'p, 'i>,
    /// Absent while a thread has it, and for good if that was given up.
    stepper: Option<Stepper>,
    work: f64,
    /// The best point, with the iterate before it.
    best: Option<(Assessment, [Point; 2])>,
}

impl Program {
    /// Runs the embedding. `implicit` gives the products of an implicit `P`.
    pub(crate) fn run(
        &self,
        (goal, aim): (Goal, Aim),
        watch: &Watch<'_>,
        mut implicit: ImplicitProduct<'_, '_>,
    ) -> Result<Found, Halt> {
        Error::require_memory(self.working_memory())?;
        // A far bound would draw the scales of a quadratic's variables out to itself.
        let is_plain = aim == Aim::Interior || (!self.quadratic.is_zero() && self.has_far_bound());
        let first = self.attempt((goal, aim, is_plain), watch, implicit.as_deref_mut())?;
        if first.status != Status::Stalled
            || aim == Aim::Interior
            || first.condition >= Solution::HOPELESS_CONDITION
        {
            return Ok(first);
        }
        // Where rounding stops a run depends on the scaling and the start, so others may get through.
        Ok(match self.attempt((goal, aim, !is_plain), watch, implicit) {
            Ok(second)
                if matches!(
                    second.status,
                    Status::Converged | Status::Infeasible | Status::Unbounded
                ) =>
            {
                second
            }
            _ if first.is_passable => Found { status: Status::Converged, ..first },
            Ok(second) if second.is_passable => Found { status: Status::Converged, ..second },
            Ok(Found { status, .. }) | Err(Halt::Stopped(status)) => Found { status, ..first },
            Err(Halt::Failed(_)) => first,
        })
    }

    fn attempt(
        &self,
        (goal, aim, is_plain): (Goal, Aim, bool),
        watch: &Watch<'_>,
        implicit: ImplicitProduct<'_, '_>,
    ) -> Result<Found, Halt> {
        let (program, work) = (self.clone(), self.dense_work());
        let stepper = watch.attend(work, move || {
            Stepper::new(Arc::new(Equilibrated::new(&program, goal.noise, is_plain)?), is_plain)
        })??;
        let (scaled, work) = (stepper.scaled.clone(), work + stepper.kkt.work());
        let mut in_scaled_units = implicit.map(|product| {
            let scaled = scaled.clone();
            move |v: &[f64], sum: &mut [f64]| {
                let mut image = vec![0.0; v.len()];
                product(&times(v, &scaled.columns), &mut image);
                vector::add_scaled(sum, scaled.objective, &times(&image, &scaled.columns));
            }
        });
        let implicit = in_scaled_units.as_mut().map(|product| product as _);
        Run {
            scaled,
            goal,
            aim,
            is_plain,
            watch,
            implicit,
            stepper: Some(stepper),
            work,
            best: None,
        }
        .finish()
    }
}

impl Run<'_, '_, '_, '_> {
    fn finish(mut self) -> Result<Found, Halt> {
        let mut status = match self.iterate() {
            Ok(proof) => return Ok(proof),
            Err(status) => status,
        };
        let has_signs = self.scaled.roles.contains(&Role::Signed);
        let is_curved = !self.scaled.program.quadratic.is_zero();
        if matches!(status, Status::Converged | Status::Stalled)
            && self.aim == Aim::Optimum
            && self.goal.polishes
            && (has_signs || is_curved)
        {
            // A point that is optimal already stays so, whatever ends the polishing.
            let _ = self.polish();
        }
        let condition = self.stepper.as_mut().map_or(1.0, |stepper| stepper.kkt.condition());
        let (found, [point, _]) = self.best.take().ok_or(Halt::Stopped(status))?;
        if self.aim == Aim::Optimum && status != Status::Interrupted && found.lenient_error <= 1.0 {
            status = Status::Converged;
        }
        let is_tight = |&at: &usize| match self.scaled.roles[at] {
            Role::In(_) => point.z[at].abs() > LASTING * point.tau,
            _ => point.z[at] > point.x[at].abs(),
        };
        let tight =
            (0..point.x.len()).filter(|at| status == Status::NoInterior && is_tight(at)).collect();
        Ok(Found {
            condition,
            tight,
            gap: found.gap,
            is_passable: self.aim == Aim::Optimum && found.is_passable,
            ..self.found(status, &point.normalised(), found.progress)
        })
    }

    /// Steps until there is a proof that no optimum exists, or else a status for the best point.
    fn iterate(&mut self) -> Result<Found, Status> {
        let (aim, is_plain) = (self.aim, self.is_plain);
        let mut earlier = self
            .on_stepper(move |stepper, mut implicit| {
                if !is_plain {
                    stepper.start_from_least_squares(implicit.as_deref_mut())?;
                }
                stepper.residuals = stepper.point.residuals(&stepper.scaled.program, implicit);
                Some(stepper.point.clone())
            })?
            .ok_or(Status::Stalled)?;
        let (mut records, mut idle, mut slow, mut first) = ([f64::INFINITY; 2], 0, 0, None);
        loop {
            let stepper = self.stepper.as_ref().ok_or(Status::Stalled)?;
            let (point, mu) = (stepper.point.clone(), stepper.mu());
            let found = Assessment::new(&self.scaled, &point, &stepper.residuals, self.goal);
            let error = if aim == Aim::Optimum { found.error } else { found.primal_error };
            if let Some(proof) = self.proof(stepper, found.progress) {
                return Ok(proof);
            }
            (idle, slow) = (idle + 1, if error < QUICK_FALL * records[0] { 0 } else { slow + 1 });
            // Residuals that no longer fall with μ are held up by rounding.
            let Residuals { primal, dual, .. } = &stepper.residuals;
            let sizes = [mu, vector::norm(primal).hypot(vector::norm(dual))];
            let [first_mu, first_residual] = *first.get_or_insert(sizes);
            let merit = (sizes[0] / first_mu).max(sizes[1] / first_residual.max(first_mu));
            for (least, now) in records.iter_mut().zip([error, merit]) {
                if now < REAL_FALL * *least {
                    (*least, idle) = (now, 0);
                }
            }
            let rank = |it: &Assessment| (it.lenient_error.max(1.0), it.error);
            let is_best = |best: &Assessment| aim != Aim::Optimum || rank(&found) < rank(best);
            if self.best.as_ref().is_none_or(|(best, _)| is_best(best)) {
                self.best = Some((found, [point.clone(), earlier]));
            }
            let is_good = self.best.as_ref().is_some_and(|(best, _)| best.lenient_error <= 1.0);
            let is_done = match aim {
                Aim::Optimum => error <= 1.0 || (is_good && slow >= FINAL_PATIENCE),
                Aim::Feasible => error <= 1.0,
                Aim::Interior => false,
            };
            if is_done {
                return Err(Status::Converged);
            }
            self.watch.report(found.progress)?;
            let stuck = if aim == Aim::Interior && error <= 1.0 {
                Status::NoInterior
            } else {
                Status::Stalled
            };
            let is_thin = stuck == Status::NoInterior
                && mu < THINNEST * point.tau.powi(2)
                && self.has_only_small_ones_falling(&point);
            if idle > PATIENCE || mu < LEAST_COMPLEMENTARITY || is_thin {
                return Err(stuck);
            }
            // Once restoring steps cease to help, they take turns with ordinary ones.
            let closed = if stepper.is_strained() { NEARLY_CLOSED } else { 1.0 };
            let restores = aim == Aim::Optimum && found.gap_error <= closed && slow % 2 == 0;
            let stepped = self.on_stepper(move |stepper, mut implicit| {
                if stepper.is_strained() || idle > PRIMAL_SIDED_PATIENCE {
                    stepper.leave_primal_side();
                }
                stepper.factor()?;
                if aim == Aim::Interior
                    && let Some(inside) = stepper.feasible_neighbour()
                {
                    return Some(Some(inside));
                }
                if !(restores && stepper.restore(implicit.as_deref_mut()).is_some()) {
                    stepper.step(implicit)?;
                }
                Some(None)
            })?;
            if let Some(inside) =
                stepped.ok_or_else(|| self.watch.reason_to_stop().unwrap_or(stuck))?
            {
                self.best = Some((found, [inside, point]));
                return Err(Status::Converged);
            }
            self.watch.count_step();
            earlier = point;
        }
    }

    /// Whether each signed variable that `z` has outgrown is within the tolerance of 0 in the caller's
    /// units. One that is merely small beside the largest overtakes its `z` again as μ falls.
    fn has_only_small_ones_falling(&self, Point { x, z, tau, .. }: &Point) -> bool {
        let falling =
            (0..x.len()).filter(|&at| self.scaled.roles[at] == Role::Signed && z[at] > x[at]);
        falling.map(|at| x[at] * self.scaled.columns[at]).all(|x| x <= self.goal.tolerance * tau)
    }

    fn proof(&self, stepper: &Stepper, progress: ConicProgress) -> Option<Found> {
        let (program, Stepper { point, residuals, .. }) = (&self.scaled.program, stepper);
        let (sides, mut proof) = (&program.constraints.right_side, point.clone());
        let worst = |residuals: &[f64], data: &[f64], sign: f64| {
            largest_magnitude(
                residuals.iter().zip(data).map(|(r, data)| r + sign * data * point.tau),
            )
        };
        let dual = vector::difference(&residuals.dual, &residuals.curved);
        if worst(&dual, &program.cost, -1.0) < NEARLY_PROVEN * dot(sides, &point.y)
            && let Some([y, z]) =
                program.proof_of_infeasibility(&self.scaled.significant[0], &point.y, &point.z)
        {
            (proof.tau, proof.y, proof.z) = (dot(sides, &y), y, z);
            return Some(self.found(Status::Infeasible, &proof.normalised(), progress));
        }
        if worst(&residuals.primal, sides, 1.0) < -NEARLY_PROVEN * dot(&program.cost, &point.x)
            && !program.quadratic.is_implicit()
        {
            proof.x = program.improving_ray(&self.scaled.significant[1], &point.x)?;
            proof.tau = -dot(&program.cost, &proof.x);
            return Some(self.found(Status::Unbounded, &proof.normalised(), progress));
        }
        None
    }

    fn polish(&mut self) -> Result<(), Status> {
        let (Some((_, [last, earlier])), goal) = (&self.best, self.goal) else { return Ok(()) };
        let mut guess = Guess::new(earlier, last, &self.scaled.roles);
        for _ in 0..MAX_GUESSES {
            self.watch.allow_step()?;
            let polished =
                self.on_stepper(move |stepper, implicit| stepper.polish(guess, goal, implicit))?;
            self.watch.count_step();
            match polished {
                Polished::Revised(revised) => guess = revised,
                Polished::Solved(point, found) => {
                    self.best = Some((found, [point.clone(), point]));
                    break;
                }
                Polished::Failed => break,
            }
        }
        Ok(())
    }

    /// Does one piece of work in such a way that a reason to stop is not kept waiting.
    fn on_stepper<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut Stepper, ImplicitProduct<'_, '_>) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let mut stepper = self.stepper.take().ok_or(Status::Stalled)?;
        let (result, stepper) = match self.implicit.as_deref_mut() {
            // The products belong to this thread, and look for a reason to stop themselves.
            Some(implicit) => (work(&mut stepper, Some(implicit)), stepper),
            None => self.watch.attend(self.work, move || (work(&mut stepper, None), stepper))?,
        };
        self.stepper = Some(stepper);
        Ok(result)
    }

    fn found(&self, status: Status, point: &Point, progress: ConicProgress) -> Found {
        let [x, y, z] = self.scaled.unscale(point);
        Found { status, x, y, z, progress, gap: f64::INFINITY, ..Found::of_no_variables() }
    }
}
