//! The quadratic model at the anchor, and its optimum over the constraints.

use sipm_linalg::vector::{self, dot};

use super::Sequential;
use crate::auto::convergence::MARGIN;
use crate::auto::model::Evaluation;
use crate::auto::unconstrained;
use crate::kkt::{AddProduct, add_true_product};
use crate::presolve::sift;
use crate::program::{Aim, Found, Goal, Program, piecewise};
use crate::solve::Halt;
use crate::{Hessian, Solution, Status};

/// Rounding leaves this share of a Hessian's diagonal uncertain. A hopeless one gets it as damping,
/// which keeps the undetermined directions where they are.
pub(super) const RIDGE: f64 = 1e-14;
/// Updates are dense, so they are made only where a dense matrix of this order is cheap or there anyway.
const MAX_UPDATED: usize = 300;

impl Sequential<'_, '_> {
    pub(super) fn take_hessian(&mut self) -> Result<(), Halt> {
        let Evaluation { x, gradient, .. } = &self.anchor;
        let size = self.sample.curvature_batch(&self.sample.curvature_rows()).len();
        let sampled = match self.kept.take().filter(|kept| kept.1 == size) {
            Some((hessian, _)) => Some(hessian),
            None => self.sample.hessian(&mut self.oracle, x)?,
        };
        self.kept = sampled.clone().filter(|_| self.is_costly).map(|hessian| (hessian, size));
        let both = sampled.zip(self.oracle.objective.deterministic_hessian(x));
        self.oracle.check_failure()?;
        let (sampled, deterministic) = both.ok_or(Status::Stalled)?;
        let hessian = sampled.plus(deterministic)?;
        hessian.check(x.len()).map_err(|_| Status::Diverged)?;

        let diagonal = hessian.diagonal_entries(true);
        let curved = diagonal.iter().filter(|&&entry| entry > 0.0).count();
        let dense = hessian.terms.iter().filter(|term| term.rank.is_none());
        let is_dense = 2 * dense.map(|term| term.coordinates.len()).sum::<usize>() >= curved;
        // An update takes curvature away, so the factors must hold all that it takes it from.
        let is_factored = hessian.terms.iter().any(|term| term.rank.is_some());
        if hessian.is_implicit() || is_factored || !(is_dense || curved <= MAX_UPDATED) {
            self.estimate.forget_pairs();
        }
        self.convergence.note_scale(&self.anchor, diagonal, self.total_gain);
        self.first.get_or_insert_with(|| (hessian.clone(), x.clone()));
        self.estimate.rebuild_from(hessian, gradient);
        Ok(())
    }

    /// The model's decrease over a step from the anchor, where `curved` is `Q` times that step.
    pub(super) fn promise(&self, step: &[f64], curved: &[f64]) -> f64 {
        -dot(&self.anchor.gradient, step) - dot(step, curved) / 2.0
    }

    /// Solves the model, and returns that solve with `Q` times its step.
    pub(super) fn solve_model(&mut self) -> Result<(Found, Vec<f64>), Halt> {
        let ridge = if self.found.condition >= Solution::HOPELESS_CONDITION { RIDGE } else { 0.0 };
        self.solve_ridged(ridge)
    }

    /// The same, with the diagonal raised by this share.
    pub(super) fn solve_ridged(&mut self, ridge: f64) -> Result<(Found, Vec<f64>), Halt> {
        let base = self.estimate.base_matrix(ridge).ok_or(Status::Stalled)?;
        let mut quadratic = base.plus(self.estimate.updates()?)?;
        if self.proximity.weight() > 0.0 {
            // A part of the samples may not show all the variables that the objective depends on.
            let all = vec![1.0; self.anchor.x.len()];
            let held = if self.sample.is_whole() { self.estimate.involved() } else { &all };
            quadratic = quadratic.plus(Hessian::diagonal(held).times(self.proximity.weight()))?;
        }
        let wanted = MARGIN * self.convergence.accuracy(&self.anchor);
        let Self { oracle, sample, watch, anchor, .. } = self;
        let mut halt = None;
        let rows = sample.curvature_rows();
        let batch = sample.curvature_batch(&rows);
        let mut product = |v: &[f64], sum: &mut [f64]| {
            halt = halt.or_else(|| watch.reason_to_stop().or(oracle.pay(batch.len()).err()));
            match halt {
                None => oracle.objective.add_hessian_product(&anchor.x, batch, v, sum),
                Some(_) => sum.fill(f64::NAN),
            }
        };

        let (Program { cones, constraints, .. }, terms) = (self.program, self.terms);
        let is_free = cones.blocks().is_empty() && constraints.right_side.is_empty();
        let is_free = is_free && terms.bounded.is_empty() && !self.has_met_edge;
        let (point, scale) = ((&anchor.x[..], &anchor.gradient[..]), self.convergence.variation());
        let direct = (is_free && quadratic.is_implicit())
            .then(|| unconstrained::solve((&quadratic, &mut product), point, wanted, scale));
        let found = match direct.flatten() {
            Some(found) => found,
            None => {
                let model =
                    quadratic_model(self.program, anchor, (quadratic.clone(), &mut product));
                // Before the first step, the objective may be far larger than at its optimum.
                let gap = self.found.gap.is_finite().then_some(wanted);
                let own = Goal::new(&model, 0.0);
                let [sizes, noise] =
                    [[self.goal.sizes[0], own.sizes[1]], [self.goal.noise[0], own.noise[1]]];
                let goal = Goal { gap, sizes, noise, ..self.goal };
                let implicit = quadratic.is_implicit().then_some(&mut product as _);
                // The first anchor has no zeros, and says nothing of the optimum's.
                let guess = if gap.is_some() { &anchor.x[..] } else { &[] };
                if self.has_met_edge {
                    terms.solve_inside(&model, &anchor.x, (goal, watch), implicit)?
                } else if !terms.bounded.is_empty() {
                    piecewise::solve((&model, &terms.bounded), guess, goal, watch, implicit)?
                } else if let Some(found) = sift(&model, guess, goal, watch)? {
                    found
                } else {
                    model.run((goal, Aim::Optimum), watch, implicit)?
                }
            }
        };
        let mut curved = vec![0.0; anchor.x.len()];
        add_true_product(
            &quadratic,
            Some(&mut product),
            &vector::difference(&found.x, &anchor.x),
            &mut curved,
        );
        match (halt, found.status) {
            (Some(status), _) | (_, status @ (Status::Budget | Status::Interrupted)) => {
                Err(status.into())
            }
            _ => Ok((found, curved)),
        }
    }
}

/// The model at an anchor, over the constraints of `program`.
fn quadratic_model(
    program: &Program,
    anchor: &Evaluation,
    (quadratic, product): (Hessian, &mut AddProduct<'_>),
) -> Program {
    let mut curved = vec![0.0; anchor.x.len()];
    add_true_product(&quadratic, Some(product), &anchor.x, &mut curved);
    let offset = anchor.value - dot(&anchor.gradient, &anchor.x) + dot(&curved, &anchor.x) / 2.0;
    let cost = vector::difference(&anchor.gradient, &curved);
    Program { quadratic, cost, offset: offset + program.offset, ..program.without_objective() }
}
