//! One step of Mehrotra's predictor–corrector method.
//!
//! 1. The *affine* direction aims at μ = 0. With α the longest step along it, the *centring* is
//!    σ = (1 − α)³.
//! 2. The *combined* direction aims at σμ, and corrects the affine direction's second-order error.
//! 3. While a signed variable cuts that step short, a *centrality correction* evens out the products
//!    `xᵢzᵢ` that a longer one would have (Gondzio 1996).
//!
//! All of them share one factorisation. The residuals fall at the same rate as μ. Where the gap is
//! small enough before they are, a *restoring* step removes them alone, as a smaller μ would only make
//! the system harder to solve.

use std::sync::Arc;

use super::Program;
use super::direction::{Correction, Response};
use super::equilibration::Equilibrated;
use super::point::{Point, Residuals};
use super::scaling::{Scalings, step_at_rate};
use crate::Error;
use crate::cone::Role;
use crate::kkt::{ImplicitProduct, Kkt, Regularisation, Shape, Weights};

/// A step goes this share of the way to the boundary. A short one stays further off, as it shows
/// that the point is badly centred.
const SHORT_STEP_SHARE: f64 = 0.9;
pub(super) const FULL_STEP_SHARE: f64 = 0.995;
/// A step that leaves the path's neighbourhood is shortened by this factor, at most this often.
const BACKTRACK: f64 = 0.8;
const MAX_BACKTRACKS: usize = 30;
/// A combined step shorter than this has been misled by its correction. One without a correction is
/// then tried at this centring, and last a pure centring step.
pub(super) const SHORT_STEP: f64 = 0.1;
pub(super) const CAUTIOUS_CENTRING: f64 = 0.5;
/// A step this long is not worth a correction, and a restoring step must be this long to be taken.
pub(super) const LONG_STEP: f64 = 0.9;
/// Each centrality correction costs a solve. It aims at a step this much longer, and is kept if it
/// lengthens the step by this factor.
const MAX_CORRECTIONS: usize = 2;
pub(super) const ASPIRATION: f64 = 0.3;
pub(super) const WORTHWHILE: f64 = 1.01;
/// It moves the products that would end more than this factor from σμ.
const OUTLYING: f64 = 10.0;
/// A direction that takes this share off τ heads for a proof that there is no optimum.
const FALLING: f64 = 0.3;
/// Factors that rounding has spoilt are made again with ten times the regularisation, up to this many
/// decades. Each step tries one decade less than the last needed.
const MAX_CAUTION: i32 = 4;

pub(super) struct Stepper {
    pub(super) scaled: Arc<Equilibrated>,
    pub(super) kkt: Kkt,
    shapes: Vec<Shape>,
    pub(super) scalings: Scalings,
    pub(super) point: Point,
    pub(super) residuals: Residuals,
    /// Whether `P` meets a curved cone.
    pub(super) curves_cones: bool,
    pub(super) is_tau_falling: bool,
    /// Whether the last step was a whole centring step, after which another would not move.
    has_centred: bool,
    caution: i32,
}

/// A step that may be taken.
struct Candidate {
    centring: f64,
    correction: Correction,
    direction: Point,
    length: f64,
}

impl Stepper {
    /// Starts at the centre of the cones, with μ = 1. Unless it `is_plain`, it takes shortcuts that rely on
    /// equilibrated variables, and that a second, plain attempt can do without.
    pub(super) fn new(scaled: Arc<Equilibrated>, is_plain: bool) -> Result<Self, Error> {
        let (program, curves_cones) = (&scaled.program, scaled.curves_cones());
        let (mut scalings, shapes) = Scalings::new(&program.cones, !(is_plain || curves_cones));
        let matrix = &program.constraints.matrix;
        let shifts = if is_plain { Regularisation::EQUILIBRATED } else { Regularisation::PROXIMAL };
        let kkt = Kkt::new(shapes.clone(), matrix, &program.quadratic, shifts)?;
        let x = scalings.identity();
        scalings.update([&x, &x]).ok_or(Error::StartNotInterior)?;
        // A user's interior point need not be its own centring.
        let z = scalings.centring.clone();
        if z != x {
            scalings.update([&x, &z]).ok_or(Error::StartNotInterior)?;
        }
        Ok(Self {
            curves_cones,
            shapes,
            point: Point { x, y: vec![0.0; matrix.rows()], z, tau: 1.0, kappa: 1.0 },
            kkt,
            scalings,
            residuals: Residuals::default(),
            is_tau_falling: false,
            has_centred: false,
            caution: 0,
            scaled,
        })
    }

    /// Takes the Newton system from another program on the same cones.
    pub(super) fn replace_program(&mut self, program: Program) -> Result<(), Error> {
        let (shapes, matrix) = (self.shapes.clone(), &program.constraints.matrix);
        self.kkt = Kkt::new(shapes, matrix, &program.quadratic, Regularisation::EQUILIBRATED)?;
        self.scaled = Arc::new(Equilibrated::unscaled(program));
        self.curves_cones = self.scaled.curves_cones();
        Ok(())
    }

    /// Whether semidefinite blocks have made the Newton system hard to solve.
    pub(super) fn is_strained(&self) -> bool {
        self.kkt.has_been_hard() && self.shapes.iter().any(|it| it.absorbs)
    }

    /// Goes on with the scalings that keep the most digits.
    pub(super) fn leave_primal_side(&mut self) {
        if !self.scalings.primal_sided.is_empty() {
            let (mut scalings, _) = Scalings::new(&self.scaled.program.cones, false);
            if scalings.update(self.point.pair()).is_some() {
                self.scalings = scalings;
            }
        }
    }

    pub(super) fn mu(&self) -> f64 {
        self.point.complementarity() / (self.scalings.degree + 1.0)
    }

    pub(super) fn factor(&mut self) -> Option<()> {
        self.caution = (self.caution - 1).max(0);
        loop {
            let weights = Weights { quadratic: 1.0, free: 0.0, caution: 10f64.powi(self.caution) };
            let factored = self.kkt.factor(&mut self.scalings, weights);
            if self.caution == MAX_CAUTION || (factored.is_some() && self.kkt.is_stable()) {
                return factored;
            }
            self.caution += 1;
        }
    }

    /// Takes a restoring step from the factored point, if a long one is possible.
    pub(super) fn restore(&mut self, mut implicit: ImplicitProduct<'_, '_>) -> Option<()> {
        let Residuals { primal, dual, .. } = self.residuals.clone();
        let direction = self.restoring_direction([&primal, &dual], implicit.as_deref_mut());
        let length = Some(self.step_length(&direction)).filter(|&length| length >= LONG_STEP)?;
        self.advance(length, &direction, implicit)
    }

    /// Takes a step from the factored point, or returns `None` if rounding allows none.
    pub(super) fn step(&mut self, mut implicit: ImplicitProduct<'_, '_>) -> Option<()> {
        let response = self.response(implicit.as_deref_mut());
        let affine =
            self.direction(&response, (0.0, &Correction::default()), implicit.as_deref_mut());
        let centring = (1.0 - self.longest_step(&affine, 1.0)).powi(3);
        let on_cones = self.scalings.correction(self.point.pair(), affine.pair());
        let correction = Correction { on_cones, on_tau: affine.tau * affine.kappa };
        let mut best = self.candidate(&response, centring, correction, implicit.as_deref_mut());

        for _ in 0..MAX_CORRECTIONS {
            let Some(correction) = self.centrality_correction(&best) else { break };
            let corrected =
                self.candidate(&response, centring, correction, implicit.as_deref_mut());
            if corrected.length < WORTHWHILE * best.length {
                break;
            }
            best = corrected;
        }
        for centring in
            [Some(CAUTIOUS_CENTRING), (!self.has_centred).then_some(1.0)].into_iter().flatten()
        {
            if best.length < SHORT_STEP {
                let plain = self.candidate(
                    &response,
                    centring,
                    Correction::default(),
                    implicit.as_deref_mut(),
                );
                best = if plain.length > best.length { plain } else { best };
            }
        }
        self.has_centred = best.centring == 1.0 && best.length >= LONG_STEP;
        self.is_tau_falling = best.direction.tau < -FALLING * self.point.tau;
        self.advance(best.length, &best.direction, implicit)
    }

    fn candidate(
        &mut self,
        response: &Response,
        centring: f64,
        correction: Correction,
        implicit: ImplicitProduct<'_, '_>,
    ) -> Candidate {
        let direction = self.direction(response, (centring, &correction), implicit);
        Candidate { length: self.step_length(&direction), centring, correction, direction }
    }

    /// `None` unless a signed variable cuts the step short.
    fn centrality_correction(&self, step: &Candidate) -> Option<Correction> {
        let (Point { x, z, .. }, Point { x: dx, z: dz, .. }) = (&self.point, &step.direction);
        let (longer, aim) = ((step.length + ASPIRATION).min(1.0), step.centring * self.mu());
        let (mut correction, mut is_blocking) = (step.correction.clone(), false);
        for at in (0..x.len()).filter(|&at| self.scaled.roles[at] == Role::Signed) {
            let after = |length: f64| [x[at] + length * dx[at], z[at] + length * dz[at]];
            is_blocking |= after(step.length / SHORT_STEP_SHARE).iter().any(|&it| it <= 0.0);
            let product: f64 = after(longer).iter().product();
            correction.on_cones[at] += outlying(product, aim) / x[at];
        }
        (is_blocking && step.length < LONG_STEP).then_some(correction)
    }

    fn longest_step(&mut self, direction: &Point, most: f64) -> f64 {
        let rate = (direction.tau / self.point.tau).min(direction.kappa / self.point.kappa);
        if !(direction.complementarity().is_finite() && rate.is_finite()) {
            return 0.0;
        }
        self.scalings.longest_step(self.point.pair(), direction.pair(), step_at_rate(rate, most))
    }

    /// The length of a step that stays off the boundary and near the path.
    fn step_length(&mut self, direction: &Point) -> f64 {
        let longest = self.longest_step(direction, FULL_STEP_SHARE.recip());
        if self.scalings.is_symmetric {
            return short_of(longest);
        }
        let found = backtracked(short_of(longest)).find(|&length| {
            self.moved(length, direction).is_some_and(|trial| {
                let mu = trial.complementarity() / (self.scalings.degree + 1.0);
                self.scalings.is_near_path(trial.pair(), mu)
            })
        });
        found.unwrap_or(0.0)
    }

    fn advance(
        &mut self,
        length: f64,
        direction: &Point,
        implicit: ImplicitProduct<'_, '_>,
    ) -> Option<()> {
        // The step to the boundary is an estimate, so the scaling has the last word.
        self.point = backtracked(length).find_map(|length| {
            let trial = self.moved(length, direction)?;
            self.scalings.update(trial.pair()).map(|()| trial)
        })?;
        self.residuals = self.point.residuals(&self.scaled.program, implicit);
        Some(())
    }

    fn moved(&self, length: f64, direction: &Point) -> Option<Point> {
        let mut trial = self.point.clone();
        trial.add_scaled(length, direction);
        (length > 0.0 && trial.tau > 0.0 && trial.kappa > 0.0).then_some(trial)
    }
}

/// The step that stays off a boundary this far away.
pub(super) fn short_of(longest: f64) -> f64 {
    longest * (SHORT_STEP_SHARE + (FULL_STEP_SHARE - SHORT_STEP_SHARE) * longest.min(1.0))
}

/// What a centrality correction takes off a product.
pub(super) fn outlying(product: f64, aim: f64) -> f64 {
    (product - product.max(aim / OUTLYING).min(aim * OUTLYING)).min(aim * OUTLYING)
}

pub(super) fn backtracked(length: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(length), |length| Some(BACKTRACK * length)).take(MAX_BACKTRACKS)
}
