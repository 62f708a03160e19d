//! An active-set method for a dense `P` whose constraints hold each variable by itself, as bounds and a
//! 1-norm do. It starts from a guess, and ends on the exact zeros, after a few small factorisations.
//!
//! | File | Job |
//! |---|---|
//! | `pieces` | the constraints as a piecewise-linear function of each variable |
//! | `working_set` | the optimum over the variables that are likely to move |
//!
//! It gives up on anything ill conditioned or without an optimum, which the embedding then takes.

mod pieces;
mod working_set;

use sipm_linalg::memory;
use sipm_linalg::vector::dot;

use super::{ConicProgress, Found, Goal, Program};
use crate::solve::{Halt, Watch};
use pieces::Pieces;
use working_set::WorkingSet;

/// A sparse `P` up to this order is as quick to factor as a dense one.
const SMALL_ORDER: usize = 400;
/// This many factorisations cost about what the embedding's steps would.
const MAX_STEPS: usize = 50;
/// Where columns of `P` must be computed, a round releases as many variables as lie on no kink, and at
/// least this many.
const LEAST_RELEASED: usize = 100;
/// The share of a slope's terms that a factorisation's rounding leaves in it.
const ROUNDING: f64 = 1e-13;

struct Search<'a, 'w> {
    watch: &'a Watch<'w>,
    steps: usize,
    condition: f64,
}

impl Search<'_, '_> {
    /// Returns whether another step is worth taking.
    fn count_step(&mut self) -> Result<bool, Halt> {
        self.watch.allow_step()?;
        self.watch.count_step();
        self.steps += 1;
        Ok(self.steps <= MAX_STEPS)
    }
}

/// What bounds the terms of each variable's slope.
struct Scales<'a> {
    cost: &'a [f64],
    /// The diagonal of `P`, and the squared length of `x` by it.
    curvatures: &'a [f64],
    square: f64,
}

impl Scales<'_> {
    fn exceeds(&self, variable: usize, excess: f64) -> bool {
        let terms = self.cost[variable].abs() + (self.curvatures[variable] * self.square).sqrt();
        excess.abs() > ROUNDING * terms || excess.is_nan()
    }
}

impl Program {
    /// The optimum, or `None` if this method does not suit the program. `guess` may be empty.
    pub(crate) fn solve_separable(
        &self,
        guess: &[f64],
        goal: Goal,
        watch: &Watch<'_>,
    ) -> Result<Option<Found>, Halt> {
        let (quadratic, curvatures) = (&self.quadratic, self.quadratic.diagonal_entries(true));
        let curved = curvatures.iter().filter(|&&entry| entry > 0.0).count();
        let in_terms = quadratic.terms.iter().map(|term| term.coordinates.len()).max().unwrap_or(0);
        let is_dense = curved > 0 && curved <= SMALL_ORDER.max(2 * in_terms);
        let suits = goal.polishes && is_dense && !quadratic.is_implicit();
        let Some(pieces) = suits.then(|| Pieces::of(self, &curvatures)).flatten() else {
            return Ok(None);
        };

        let mains: Vec<_> = (0..curvatures.len()).filter(|&at| pieces.is_main[at]).collect();
        let mut x = vec![0.0; curvatures.len()];
        mains
            .iter()
            .for_each(|&at| x[at] = pieces.allowed(at, guess.get(at).copied().unwrap_or(0.0)));
        let (mut search, mut flat) = (Search { watch, steps: 0, condition: 1.0 }, mains.clone());
        flat.retain(|&at| curvatures[at] == 0.0);
        flat.iter().for_each(|&at| x[at] = pieces.minimiser(at, x[at], self.cost[at], 0.0));
        if !x.iter().all(|value| value.is_finite()) {
            return Ok(None);
        }
        loop {
            let mut gradient = vec![0.0; x.len()];
            self.value(&x, Some(&mut gradient));
            let square = curvatures.iter().zip(&x).map(|(entry, x)| entry * x * x).sum();
            let scales = Scales { cost: &self.cost, curvatures: &curvatures, square };
            let curved = mains.iter().copied().filter(|&at| curvatures[at] > 0.0);
            let (mut variables, mut held): (Vec<_>, Vec<_>) =
                curved.partition(|&at| !pieces.at(at, x[at]).is_kink());
            let excess = |at: usize| pieces.at(at, x[at]).excess(gradient[at]);
            let gain = |at: usize| excess(at).powi(2) / curvatures[at];
            if search.steps > 0 && !mains.iter().any(|&at| scales.exceeds(at, excess(at))) {
                let gap = search.condition
                    * variables.iter().chain(&held).map(|&at| gain(at)).sum::<f64>();
                return Ok(Some(self.found_at(x, (&pieces, &gradient), gap, search.condition)));
            }

            if quadratic.terms.iter().any(|term| term.rank.is_some()) {
                let mut pressed: Vec<_> =
                    held.iter().map(|&at| (gain(at), at)).filter(|it| it.0 > 0.0).collect();
                pressed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
                held = pressed
                    .iter()
                    .take(LEAST_RELEASED.max(variables.len()))
                    .map(|it| it.1)
                    .collect();
            }
            variables.extend(held);
            variables.sort_unstable();
            let Some(matrix) = self.part_of_quadratic(&variables, watch)? else { return Ok(None) };
            let [values, slopes] =
                [&x, &gradient].map(|all| variables.iter().map(|&at| all[at]).collect());
            let mut set = WorkingSet { pieces: &pieces, variables, matrix, values, slopes };
            if set.solve(&mut search, &scales)?.is_none() {
                return Ok(None);
            }
            set.variables.iter().zip(&set.values).for_each(|(&at, &value)| x[at] = value);
        }
    }

    /// `None` if it is too large, or sure to be singular.
    fn part_of_quadratic(
        &self,
        variables: &[usize],
        watch: &Watch<'_>,
    ) -> Result<Option<Vec<f64>>, Halt> {
        /// Beyond this many variables for each row of a factor, Woodbury's formula is quicker.
        const PER_ROW: usize = 3;
        let (order, quadratic) = (variables.len(), self.quadratic.clone());
        let rank: usize = quadratic.terms.iter().filter_map(|term| term.rank).sum();
        let is_wide = rank > 0 && order > PER_ROW * rank.max(LEAST_RELEASED);
        if is_wide || memory::require(3 * size_of::<f64>() * order * order).is_err() {
            return Ok(None);
        }
        let (work, variables) = ((order * order * rank / 2) as f64, variables.to_vec());
        Ok(Some(watch.attend(work, move || quadratic.submatrix(&variables))?))
    }

    fn found_at(
        &self,
        mut x: Vec<f64>,
        (pieces, gradient): (&Pieces, &[f64]),
        gap: f64,
        condition: f64,
    ) -> Found {
        let curved = dot(gradient, &x) - dot(&self.cost, &x);
        let [y, z] = pieces.complete(self, &mut x, gradient);
        let objective = curved / 2.0 + dot(&self.cost, &x) + self.offset;
        let progress = ConicProgress { objective, ..ConicProgress::default() };
        Found { x, y, z, progress, gap, condition, ..Found::of_no_variables() }
    }
}
