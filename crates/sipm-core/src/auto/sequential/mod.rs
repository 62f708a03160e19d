//! Newton's method on a product of cones, for an objective that offers its Hessian.
//!
//! Each step minimises the quadratic model at the anchor `a` over the constraints themselves,
//!
//! ```text
//! minimise gᵀ(x − a) + ½(x − a)ᵀQ(x − a)   subject to   Ax = b,  x ∈ K,
//! ```
//!
//! by the primal–dual method, which reads no data. One pass then judges the step (Lee, Sun and
//! Saunders 2014). The run has converged when the model promises less than the tolerance on all the
//! samples. A quadratic objective is its own model, and needs one step.

mod proximity;
mod runaway;
mod subproblem;

use sipm_linalg::vector;

use super::convergence::{Convergence, MARGIN};
use super::estimate::Estimate;
use super::model::{Evaluation, evaluate};
use super::sample::Sample;
use super::trust::Trial;
use crate::program::piecewise::RowTerms;
use crate::program::{Found, Goal, Program};
use crate::solve::{Halt, Watch};
use crate::{
    Batch, Fidelity, Hessian, Objective, Oracle, Progress, Solution, SolveOptions, Status,
};
use proximity::Proximity;

/// Steps on one sample before giving up, and the same once rounding rules the Hessian.
const MAX_STEPS: usize = 300;
const MAX_HOPELESS_STEPS: usize = 12;
/// A Hessian whose step misses its prediction by more than this share gets more rows.
const INEXACT: f64 = 0.2;
/// Up to this condition number, rounding in a quadratic's gradient does not move its optimum noticeably.
const MILD_CONDITION: f64 = 1e10;
/// A quadratic of this order, with this many samples a variable, takes longer to form than the passes that
/// it saves. Under constraints it is then treated as any other objective. Without, it is wanted to rounding.
const COSTLY_ORDER: usize = 200;
const COSTLY_ROWS: usize = 200;
/// A step that gains less than this share of its slope is shortened, at most this often, and each time
/// to between these shares.
const SUFFICIENT: f64 = 0.1;
const MAX_BACKTRACKS: usize = 2;
const BACKTRACK: [f64; 2] = [0.1, 0.5];
/// A model that has no optimum, or cannot be solved, gets this many times the damping. Each such
/// failure counts as that many steps.
const DAMPING_GROWTH: f64 = 10.0;
const FAILURE_STEPS: usize = 10;

/// The end of a run. `found.x` is the best point, with this value and, if on all samples, gradient.
pub(crate) struct Ended {
    pub(crate) found: Found,
    pub(crate) value: f64,
    pub(crate) gradient: Option<Vec<f64>>,
    pub(crate) ray: Option<Vec<f64>>,
    pub(crate) progress: Progress,
    pub(crate) is_unattained: bool,
}

pub(crate) struct Sequential<'a, 'w> {
    program: &'a Program,
    terms: &'a RowTerms<'a>,
    /// Whether a step has left the domain, so that the models now hold its edges.
    has_met_edge: bool,
    goal: Goal,
    watch: &'a Watch<'w>,
    oracle: Oracle<'a>,
    sample: Sample,
    anchor: Evaluation,
    /// The solve that gave the anchor.
    found: Found,
    estimate: Estimate,
    proximity: Proximity,
    convergence: Convergence,
    is_quadratic: bool,
    /// For a costly quadratic, the last Hessian and the number of its samples.
    kept: Option<(Hessian, usize)>,
    is_costly: bool,
    /// The first Hessian, and its point.
    first: Option<(Hessian, Vec<f64>)>,
    total_gain: f64,
    steps_on_sample: usize,
    ray: Option<Vec<f64>>,
    /// The last step's squared length by the first Hessian.
    last_length: f64,
    is_unattained: bool,
}

impl<'a, 'w> Sequential<'a, 'w> {
    /// Minimises `objective` over the constraints of `program`. `None` if it offers no Hessian.
    pub(crate) fn run(
        (program, terms): (&'a Program, &'a RowTerms<'a>),
        objective: &'a mut dyn Objective,
        start: Found,
        (goal, options): (Goal, &SolveOptions),
        (watch, switch): (&'a Watch<'w>, &'a dyn Fn() -> Option<Status>),
    ) -> Result<Option<Ended>, Halt> {
        let (x, count) = (start.x.clone(), objective.sample_count());
        let Some(deterministic) = objective.deterministic_hessian(&x) else { return Ok(None) };
        let Some(sampled) = objective.sampled_hessian(&x, Batch::first(1), &|| false) else {
            return Ok(None);
        };
        let in_terms = sampled.terms.iter().map(|term| term.coordinates.len()).max();
        let curved = in_terms.unwrap_or(x.len());
        let is_constant = deterministic.fidelity.min(sampled.fidelity) == Fidelity::Constant;
        let is_costly = is_constant
            && curved >= COSTLY_ORDER
            && count.is_some_and(|count| count >= COSTLY_ROWS * curved)
            && !program.cones.blocks().is_empty();
        let is_quadratic = is_constant && count.is_some() && !is_costly;
        drop(deterministic);
        let limit = options.budget(count).sample_limit(count)?;
        let mut oracle = Oracle::new(objective, limit, options.seed, Some(switch));
        oracle.samples = watch.samples();
        let mut sample =
            Sample::first(&mut oracle, if is_costly { curved } else { x.len() }, is_quadratic);
        if is_quadratic {
            sample.read_all_for_curvature();
        } else if in_terms.is_none() && !sampled.is_implicit() {
            sample.beware_of_rare_variables();
        }
        let mut run = Self {
            program,
            terms,
            has_met_edge: false,
            goal,
            watch,
            oracle,
            sample,
            anchor: Evaluation::unknown(x.clone()),
            found: Found {
                y: vec![0.0; start.y.len()],
                z: Vec::new(),
                gap: f64::INFINITY,
                ..start
            },
            estimate: Estimate::new(x.len()),
            proximity: Proximity::Unneeded,
            convergence: Convergence::new(goal.tolerance, program.offset),
            is_quadratic,
            kept: None,
            is_costly,
            first: None,
            total_gain: 0.0,
            steps_on_sample: 0,
            ray: None,
            last_length: 0.0,
            is_unattained: false,
        };
        let status = match run.iterate() {
            Ok(status) | Err(Halt::Stopped(status)) => status,
            Err(failed) => return Err(failed),
        };
        run.oracle.check_failure()?;
        run.count_epochs();
        let Self { oracle, anchor, found, ray, is_unattained, sample, .. } = run;
        let Oracle { samples, gradient_evaluations, .. } = oracle;
        let progress = Progress {
            iterations: watch.steps(),
            samples,
            gradient_evaluations,
            ..Progress::default()
        };
        let gradient = (sample.is_whole() && anchor.is_finite()).then_some(anchor.gradient);
        let found = Found { status, x: anchor.x, ..found };
        Ok(Some(Ended { found, value: anchor.value, gradient, ray, progress, is_unattained }))
    }

    fn iterate(&mut self) -> Result<Status, Halt> {
        self.evaluate_anchor()?;
        loop {
            let is_hopeless =
                self.found.condition >= Solution::HOPELESS_CONDITION && self.is_quadratic;
            if self.steps_on_sample >= if is_hopeless { MAX_HOPELESS_STEPS } else { MAX_STEPS } {
                return Ok(Status::Stalled);
            }
            self.steps_on_sample += 1;
            if let Some(status) = self.step()? {
                return Ok(status);
            }
        }
    }

    fn count_epochs(&self) {
        let count = self.oracle.objective.sample_count().unwrap_or(usize::MAX);
        self.watch.set_samples(self.oracle.samples, count);
    }

    fn evaluate(&mut self, x: &[f64]) -> Result<Evaluation, Halt> {
        self.watch.reason_to_stop().map_or(Ok(()), Err)?;
        self.sample.select(&mut self.oracle)?;
        let found = evaluate(&mut self.oracle, x, false);
        self.oracle.check_failure()?;
        self.count_epochs();
        Ok(found)
    }

    /// Starts on a new sample.
    fn evaluate_anchor(&mut self) -> Result<(), Halt> {
        let (x, former) = (std::mem::take(&mut self.anchor.x), self.anchor.value);
        self.anchor = Evaluation::unknown(x.clone());
        self.anchor = self.evaluate(&x)?;
        // The optimum of a smaller sample can be worse than the start on rows that it did not see.
        if let Some((_, start)) = self.first.as_ref()
            && !(self.anchor.is_finite() && self.anchor.value <= former + 2.0 * self.total_gain)
        {
            let start = self.evaluate(&start.clone())?;
            if !self.anchor.is_finite() || start.value < self.anchor.value {
                (self.anchor, self.total_gain) = (start, 0.0);
                self.estimate.forget();
            }
        }
        if !self.anchor.is_finite() {
            return Err(Status::Diverged.into());
        }
        self.steps_on_sample = 0;
        self.convergence.restart();
        self.take_hessian()
    }

    /// Takes one step, and returns the status if that ends the run.
    fn step(&mut self) -> Result<Option<Status>, Halt> {
        let (mut found, mut curved) = self.solve_model()?;
        let mut step = vector::difference(&found.x, &self.anchor.x);
        if found.status == Status::Unbounded && self.falls_along(&found.x)? {
            return Ok(Some(Status::Unbounded));
        } else if self.begins_proximity((&step, &curved), found.condition) {
            return Ok(None);
        }
        let is_feasible = found.progress.infeasibility <= self.goal.tolerance;
        if !(found.status == Status::Converged || (found.status == Status::Stalled && is_feasible))
        {
            // A step about as long as the point itself.
            let Evaluation { x, gradient, .. } = &self.anchor;
            let least = vector::norm(gradient) / vector::norm(x).max(1.0);
            self.estimate.damping = least.max(DAMPING_GROWTH * self.estimate.damping);
            self.sample.read_more_for_curvature();
            self.steps_on_sample += FAILURE_STEPS;
            return Ok(None);
        }

        let promised = self.promise(&step, &curved);
        let is_cut = !self.oracle.is_defined_at(&found.x);
        if is_cut {
            // The rows that are in the way have the curvature that would have kept the step inside.
            self.sample.read_all_for_curvature();
            self.has_met_edge = !self.terms.domains.is_empty();
            if !(self.sample.is_whole() || self.sample.is_stream()) {
                return self.grow_sample().map(|()| None);
            }
            let share = self.oracle.share_inside_domain(&self.anchor.x, &step, &mut found.x);
            [&mut step, &mut curved].into_iter().for_each(|part| vector::scale(part, share));
        }
        let next = self.search_line(&mut found.x, [&mut step, &mut curved])?;
        let predicted = self.promise(&step, &curved);
        let (gain, accuracy) = (self.anchor.value - next.value, self.convergence.accuracy(&next));
        let trial = Trial {
            predicted: predicted.abs(),
            shortfall: predicted - gain,
            rounding: self.anchor.rounding() + MARGIN * accuracy,
            is_valid: next.is_finite(),
        };
        // An objective may be infinite on the boundary, where polishing puts a point.
        self.goal.polishes &= trial.is_valid;
        let was_damped = self.estimate.damping > 0.0;
        let is_solved = found.status == Status::Converged && found.gap <= accuracy;
        trial.adjust_damping(&mut self.estimate, &self.anchor, &next);
        if !trial.is_within(INEXACT) || !self.convergence.is_contracting(predicted) {
            self.sample.read_more_for_curvature();
        }
        if !trial.is_accepted() || (gain < -trial.rounding && !is_solved) {
            // A model that is too flat overstates what is left. If that is nothing, the anchor is optimal.
            let left = promised.abs() / MARGIN + found.gap;
            let is_judge =
                self.sample.is_whole() && found.status == Status::Converged && !was_damped;
            if is_judge && trial.is_valid && left <= self.convergence.accuracy(&self.anchor) {
                self.found = found;
                return Ok(self.is_optimal_without_proximity()?.then_some(Status::Converged));
            }
            if self.sample.is_spent(self.steps_on_sample) {
                self.grow_sample()?;
            }
            return Ok(None);
        }

        let is_own_model = self.is_quadratic
            && is_solved
            && !was_damped
            && self.proximity.weight() == 0.0
            && found.condition <= MILD_CONDITION
            && self.convergence.is_foreseen(&self.anchor, &curved, &next);
        let is_level = promised <= MARGIN * accuracy && gain.abs() <= accuracy + trial.rounding;
        let is_level = is_level && !self.leaves_edge(&step);
        let is_newton = !was_damped && trial.is_within(INEXACT);
        let has_converged =
            self.convergence.note_step(predicted, is_level, is_newton) || is_own_model;
        if is_level {
            self.estimate.damping = 0.0;
        }
        self.is_unattained = self.has_faded(&step, &curved, accuracy);
        self.proximity.note_step((&step, &curved), predicted.abs(), accuracy);
        self.anchor.teach(&mut self.estimate, &next);
        found.gap += if is_own_model { 0.0 } else { predicted.abs() };
        (self.anchor, self.found) = (next, found);
        self.total_gain += gain;

        let is_judge =
            self.sample.is_whole() || (self.sample.is_stream() && self.steps_on_sample == 1);
        if is_judge && has_converged && self.is_optimal_without_proximity()? {
            return Ok(Some(if is_solved { Status::Converged } else { Status::Stalled }));
        }
        if self.sample.has_settled(gain - trial.rounding, self.total_gain, self.steps_on_sample) {
            self.grow_sample()?;
        } else if let Some(ray) = self.runaway_direction() {
            return Ok(Some(if self.falls_along(&ray)? {
                Status::Unbounded
            } else {
                Status::Stalled
            }));
        } else if self.is_quadratic {
            self.estimate.involve(&self.anchor.gradient);
        } else {
            self.take_hessian()?;
        }
        Ok(None)
    }

    /// Evaluates the end of a step, or a nearer point if that gains too little (Armijo's rule). It scales
    /// the step and `Q` times it to match.
    fn search_line(
        &mut self,
        x: &mut [f64],
        [step, curved]: [&mut [f64]; 2],
    ) -> Result<Evaluation, Halt> {
        let mut next = self.evaluate(x)?;
        for _ in 0..MAX_BACKTRACKS {
            let (slope, gain) =
                (-vector::dot(&self.anchor.gradient, step), self.anchor.value - next.value);
            let noise = self.anchor.rounding() + self.convergence.accuracy(&self.anchor);
            if !next.is_finite() || SUFFICIENT * slope <= noise || gain >= SUFFICIENT * slope {
                break;
            }
            let share = (slope / (slope - gain) / 2.0).clamp(BACKTRACK[0], BACKTRACK[1]);
            [&mut *step, &mut *curved].into_iter().for_each(|part| vector::scale(part, share));
            vector::write_sum(x, &self.anchor.x, 1.0, step);
            next = self.evaluate(x)?;
        }
        Ok(next)
    }

    /// Whether a step moves half as far again from an edge of the domain. The curvature there fades as it
    /// does so, and a model that promises little may have much to follow.
    fn leaves_edge(&mut self, step: &[f64]) -> bool {
        let mut mirrored = self.anchor.x.clone();
        vector::add_scaled(&mut mirrored, -2.0, step);
        self.has_met_edge && !self.oracle.is_defined_at(&mirrored)
    }

    fn grow_sample(&mut self) -> Result<(), Halt> {
        self.sample.grow(&mut self.oracle);
        self.evaluate_anchor()
    }
}
