//! Mehrotra's method with the [rows' variables](pairs) eliminated, so that a step costs one
//! `BᵀDB` and a few passes (Frisch–Newton; Portnoy and Koenker 1997). Each term leaves a border:
//!
//! ```text
//! (P + Θ + BᵀDB)δx − Aᵀδy + (Bᵀg − β′)δλ = −r_d − r_c + BᵀDh
//!                  (Bᵀg − β′)ᵀδx − κδλ   = −(Σ (up − lq) − β) − Σ ((u − g)a/η + (g − l)b/ζ)
//! ```
//!
//! The border enters the usual Newton system as a row of `A`, with a variable of its own for κ.
//!
//! A free argument of the rows has no barrier, and categories can leave it undetermined. So each step also
//! feels a ridge on those, in proportion to μ. The residuals that judge a point leave it out.
//!
//! There is no embedding, so a program without an optimum ends as stalled. The variables should be
//! near 1, as they are not scaled.

mod pairs;
mod start;
mod step;

use std::sync::Arc;

use sipm_linalg::vector::{dot, largest_magnitude, scaled};

use super::term::RowTerm;
use crate::cone::Role;
use crate::kkt::ImplicitProduct;
use crate::program::assessment::Assessment;
use crate::program::equilibration::Equilibrated;
use crate::program::extension::Extension;
use crate::program::point::{Point, Residuals};
use crate::program::stepper::Stepper;
use crate::program::{Found, Goal, Program};
use crate::solve::{Halt, Watch};
use crate::{Hessian, Status};
use pairs::{Pairs, Standing};

/// A run gives up after this many steps that have not brought its error or μ to this share.
const PATIENCE: usize = 12;
const REAL_FALL: f64 = 0.9;
const MAX_STEPS: usize = 300;
/// The ridge over μ. It curves as the barrier of a bound 10 away does.
const RIDGE: f64 = 1e-2;

struct Run<'a, 'w, 'p, 'i> {
    /// The program, with the borders' variables but not their rows.
    scaled: Arc<Equilibrated>,
    dimension: usize,
    rows: Vec<Pairs<'a>>,
    watch: &'a Watch<'w>,
    implicit: ImplicitProduct<'p, 'i>,
    /// Whether the primal and the dual step may differ in length.
    is_linear: bool,
    /// For each term, what its border's row is multiplied by, and whether its `BᵀDB` is implicit.
    borders: Vec<(f64, bool)>,
    /// The free arguments, and their ridge at the current point.
    held: Vec<usize>,
    ridge: f64,
}

/// Ends as converged or stalled. The free variables start at `guess`, as far as that goes.
pub(super) fn solve(
    (program, terms): (&Program, &[RowTerm<'_>]),
    guess: &[f64],
    goal: Goal,
    watch: &Watch<'_>,
    implicit: ImplicitProduct<'_, '_>,
) -> Result<Found, Halt> {
    let extended = Extension::with_free(program, vec![0.0; terms.len()]).finish()?;
    let scaled = Arc::new(Equilibrated::by_rows(extended));
    let mut stepper = Stepper::new(scaled.clone(), true)?;
    let size = start::move_to_size(&mut stepper).ok_or(Status::Stalled)?;
    for (at, &value) in guess.iter().enumerate().filter(|it| scaled.roles[it.0] == Role::Free) {
        stepper.point.x[at] = value;
    }
    let rows =
        terms.iter().map(|term| start::pairs(term, &scaled, (&stepper.point.x, size))).collect();
    let is_polyhedral = !scaled.roles.iter().any(|role| matches!(role, Role::In(_)));
    let is_linear = is_polyhedral && program.quadratic.is_zero();
    let dimension = program.cost.len();
    let mut held: Vec<_> =
        terms.iter().flat_map(|it| it.argument_entries()).map(|it| it.1).collect();
    held.retain(|&at| scaled.roles[at] == Role::Free);
    held.sort_unstable();
    held.dedup();
    let run = Run {
        scaled,
        dimension,
        rows,
        watch,
        implicit,
        is_linear,
        borders: Vec::new(),
        held,
        ridge: 0.0,
    };
    Ok(run.iterate(stepper, goal)?.within(program))
}

impl Run<'_, '_, '_, '_> {
    fn iterate(mut self, mut stepper: Stepper, goal: Goal) -> Result<Found, Halt> {
        let (mut best, mut records, mut idle) = (None::<(f64, Found)>, [f64::INFINITY; 2], 0);
        for _ in 0..MAX_STEPS {
            let standings: Vec<_> =
                self.rows.iter().map(|it| it.standing(&stepper.point.x)).collect();
            let residuals = self.residuals(&stepper.point, &standings);
            let judged = Assessment::new(&self.scaled, &stepper.point, &residuals, goal);
            let miss =
                largest_magnitude(standings.iter().map(|it| it.error / (goal.tolerance * it.size)));
            let [error, lenient] =
                [judged.error, judged.lenient_error].map(|it| largest_magnitude([it, miss]));
            let mu = (dot(&stepper.point.x, &stepper.point.z) + residuals.eliminated)
                / self.degree(&stepper);
            if best.as_ref().is_none_or(|best| error < best.0) {
                let status = if lenient <= 1.0 { Status::Converged } else { Status::Stalled };
                best = Some((error, self.found(status, &stepper.point, &standings, &judged)));
            }
            idle += 1;
            for (least, now) in records.iter_mut().zip([error, mu.max(f64::EPSILON.powi(2))]) {
                if now < REAL_FALL * *least {
                    (*least, idle) = (now, 0);
                }
            }
            if error <= 1.0 || idle > PATIENCE || !error.is_finite() {
                break;
            }
            self.watch.report(judged.progress)?;
            self.ridge = RIDGE * mu;
            let Some(factored) = self.factor(stepper)? else { break };
            stepper = factored;
            if self.step(&mut stepper, (&residuals, &standings), mu).is_none() {
                self.watch.reason_to_stop().map_or(Ok(()), Err)?;
                break;
            }
            self.watch.count_step();
        }
        Ok(best.ok_or(Status::Stalled)?.1)
    }

    fn degree(&self, stepper: &Stepper) -> f64 {
        stepper.scalings.degree + self.rows.iter().map(|pairs| pairs.degree).sum::<f64>()
    }

    fn residuals(&mut self, point: &Point, standings: &[Standing]) -> Residuals {
        let (dimension, objective) = (self.dimension, self.scaled.objective);
        let mut product = self.implicit.as_deref_mut().map(|product| {
            move |v: &[f64], sum: &mut [f64]| {
                product(&scaled(objective, &v[..dimension]), &mut sum[..dimension])
            }
        });
        let mut residuals =
            point.residuals(&self.scaled.program, product.as_mut().map(|it| it as _));
        for (pairs, standing) in self.rows.iter().zip(standings) {
            pairs.term.map.matrix.add_transposed(&standing.pull, &mut residuals.dual);
            residuals.eliminated += standing.products;
            residuals.eliminated_misses += pairs.price * standing.error;
        }
        residuals
    }

    fn found(
        &self,
        status: Status,
        point: &Point,
        standings: &[Standing],
        judged: &Assessment,
    ) -> Found {
        let [x, y, z] = self.scaled.unscale(point);
        let pulls =
            standings.iter().map(|it| scaled(self.scaled.objective.recip(), &it.pull)).collect();
        let (progress, gap) = (judged.progress, judged.gap);
        Found { status, x, y, z, pulls, progress, gap, ..Found::of_no_variables() }
    }

    /// Gives the stepper the Newton system at its point. `None` if rounding allows no factors.
    fn factor(&mut self, mut stepper: Stepper) -> Result<Option<Stepper>, Halt> {
        let (program, watch) = (&self.scaled.program, self.watch);
        let (size, mut extension) = (program.cost.len(), Extension::new(program));
        let mut diagonal = vec![0.0; size];
        diagonal[self.dimension..].fill(1.0);
        self.held.iter().for_each(|&at| diagonal[at] = self.ridge);
        let mut curvature = Hessian::diagonal(&diagonal);
        self.borders.clear();
        for (own, pairs) in (self.dimension..).zip(&mut self.rows) {
            let ((pull, stiffness), mut border) = (pairs.linearise(), vec![0.0; size]);
            pairs.term.map.matrix.add_transposed(&pull, &mut border);
            border[own] = -stiffness.sqrt();
            let (row, factor) =
                (extension.add_row(0.0), largest_magnitude(border.iter().copied()).recip());
            border
                .iter()
                .enumerate()
                .for_each(|(at, value)| extension.set(row, at, factor * value));
            let gram =
                pairs.term.rows.gram(&pairs.curvatures, &|| watch.reason_to_stop().is_some());
            let gram = gram.ok_or_else(|| watch.reason_to_stop().unwrap_or(Status::Stalled))?;
            self.borders.push((factor, gram.is_implicit()));
            curvature = curvature.plus(gram.through(size, pairs.term.argument_entries())?)?;
        }
        let mut system = extension.finish()?;
        system.quadratic = system.quadratic.plus(curvature)?;
        let work = system.dense_work() + system.quadratic.factorisation_work();
        let factored = watch.attend(work, move || {
            stepper.replace_program(system).map(|()| stepper.factor().map(|()| stepper))
        })?;
        Ok(factored?)
    }
}
