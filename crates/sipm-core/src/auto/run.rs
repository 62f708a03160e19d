//! The loop of [`Auto`](super::Auto). It alternates between following a model's central path and
//! judging where that led on the sample. The trust-region test is on the barrier objective `f + μB`.
//!
//! On the path, `f` is within `μ(ϑ + √ϑ)` of its optimum. The run ends when that is at most ε, and
//! the full gradient meets the paper's condition 7: `∇f + Aᵀλ ∈ K*` with `‖∇f + Aᵀλ‖* ≤ ε`.

use sipm_linalg::vector;

use super::model::Model;
use super::path::{Goal, Parts, Path};
use super::ray;
use super::sample::Sample;
use super::trust::Trial;
use crate::certificate::Centrality;
use crate::{Certificate, State, Status, Step};

/// Passes with no gain in the objective or the certificate before giving up.
const MAX_IDLE_PASSES: usize = 30;
/// After this many of them, what was learnt of the Hessian is dropped.
const FORGETTING_PERIOD: usize = 10;
/// A gain counts if it is this many times the rounding, and a certificate if it falls to this share.
const REAL_GAIN: f64 = 10.0;
const REAL_PROGRESS: f64 = 0.9;
/// A step is level if it gains less than this share of ε. Damping falls a hundredfold a pass, so
/// after this many it no longer explains them.
const LEVEL: f64 = 0.01;
const LEVEL_PASSES: usize = 4;
/// A model that predicts a gain to this share has its next answer shown before that is checked.
const TRUSTED: f64 = 0.1;
/// A model that misses its prediction by more than this share gets more samples for its Hessian.
const INEXACT: f64 = 0.5;
/// On a partial sample, the path is followed down to this share of the sample's noise.
const BELOW_NOISE: f64 = 0.03;
/// A warm start begins with at least this share of a cold one's μ.
const WARMEST: f64 = 1e-3;
/// Keeps ε above 0 for an objective that is constant.
const LEAST_SCALE: f64 = 1e-50;
/// A ray keeps `Ax = b` if it misses by less than this share of its length.
const RAY_DRIFT: f64 = 1e-12;

pub(super) struct Run {
    tolerance: f64,
    sample: Sample,
    model: Model,
    path: Path,
    is_following: bool,
    /// Whether the last model proved right, so that this one's answer is worth showing unchecked.
    is_trusted: bool,
    /// The barrier and its weight at the model's anchor.
    barrier: f64,
    barrier_weight: f64,
    /// The barrier weight and the residual that go with the point shown to the driver.
    shown_weight: f64,
    shown_residual: f64,
    start: Vec<f64>,
    /// How much the objective changes over the region met so far. No constant in it alters this.
    variation: f64,
    /// How far the objective has fallen since the start.
    total_gain: f64,
    passes_on_sample: usize,
    idle_passes: usize,
    /// Steps in a row that gained next to nothing.
    level_passes: usize,
    least_shortfall: f64,
    /// Present once the tolerance is met.
    pub(super) certificate: Option<Certificate>,
}

impl Run {
    pub(super) fn start(
        state: &mut State<'_>,
        tolerance: f64,
        is_warm: bool,
        is_local: bool,
    ) -> Result<Self, Status> {
        let State { x, oracle, geometry, .. } = state;
        let sample = Sample::first(oracle, x.len(), is_warm);
        sample.select(oracle)?;
        let mut model = Model::new(oracle, x);
        if !model.anchor.is_finite() {
            return Err(Status::Diverged);
        }
        let probed =
            if is_local { model.keep_near_start(oracle, &sample, *geometry)? } else { 0.0 };
        model.refresh(oracle, &sample)?;
        let barrier = geometry.barrier(x).ok_or(Status::Stalled)?;
        let mut gradient = vec![0.0; x.len()];
        model.gradient(oracle.objective, x, &mut gradient);
        let slope = Centrality::at(*geometry, x, &gradient, 0.0).ok_or(Status::Stalled)?.residual;
        if !slope.is_finite() {
            return Err(Status::Diverged);
        }
        let variation = slope.max(model.variation()).max(probed);
        // At this μ the barrier pulls as hard as the objective.
        let mut weight = slope / (1.0 + geometry.barrier_parameter()).sqrt();
        if is_warm {
            // Near a solution, what is left to gain is about the square of the slope.
            weight *= if slope > WARMEST * variation { slope / variation } else { WARMEST };
        }
        let mut run = Self {
            tolerance,
            sample,
            path: Path::new(&model, barrier, weight),
            is_following: true,
            is_trusted: model.hessian.is_zero(),
            model,
            barrier,
            barrier_weight: weight,
            shown_weight: weight,
            shown_residual: slope,
            start: x.to_vec(),
            variation,
            total_gain: 0.0,
            passes_on_sample: 0,
            idle_passes: 0,
            level_passes: 0,
            least_shortfall: f64::INFINITY,
            certificate: None,
        };
        run.barrier_weight = weight.max(run.goal(geometry.barrier_parameter()).barrier_weight);
        run.restart_path(x);
        Ok(run)
    }

    pub(super) fn report(&self, is_partial: bool) -> Step {
        Step::on_central_path(self.shown_residual, self.shown_weight, is_partial)
    }

    pub(super) fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        if self.certificate.is_some() {
            return Err(Status::Converged);
        }
        if !self.is_following {
            self.check_path(state)?;
            self.restart_path(state.x);
            return Ok(self.report(self.certificate.is_none()));
        }
        let goal = self.goal(state.geometry.barrier_parameter());
        let (oracle, geometry) = (&mut state.oracle, &mut *state.geometry);
        self.is_following =
            self.path.advance(&mut Parts { model: &mut self.model, oracle, geometry }, goal);
        state.oracle.reason_to_stop().map_or(Ok(()), Err)?;
        if self.model.hessian.is_zero() || (self.is_trusted && !self.is_following) {
            state.x.copy_from_slice(&self.path.x);
            self.shown_weight = self.path.barrier_weight;
        }
        Ok(self.report(self.is_following))
    }

    fn restart_path(&mut self, shown: &mut [f64]) {
        shown.copy_from_slice(&self.model.anchor.x);
        self.shown_weight = self.barrier_weight;
        self.path.restart(&self.model, self.barrier, self.barrier_weight);
        self.is_following = true;
    }

    /// The ε of condition 7.
    fn accuracy(&self, value: f64) -> f64 {
        let variation = self.variation.max(self.total_gain);
        self.tolerance * value.abs().max(1.0).min(variation).max(LEAST_SCALE)
    }

    fn goal(&self, barrier_parameter: f64) -> Goal {
        let accuracy = self.accuracy(self.path.value);
        let spread = 2.0 + barrier_parameter + barrier_parameter.sqrt();
        let wanted = accuracy.max(BELOW_NOISE * self.sample.noise(self.total_gain)) / spread;
        // Rounding down to a power of two keeps the goal still while the objective settles.
        let settled = wanted.log2().floor().exp2();
        let barrier_weight =
            if self.barrier_weight <= wanted { self.barrier_weight.max(settled) } else { settled };
        Goal { barrier_weight, tolerance: self.sample.is_whole().then_some(accuracy) }
    }

    /// Evaluates the end of the path, and makes it the anchor if the model held up.
    fn check_path(&mut self, state: &mut State<'_>) -> Result<(), Status> {
        self.sample.select(&mut state.oracle)?;
        let found = self.model.evaluate(&mut state.oracle, &self.path.x);
        let barrier = state.geometry.barrier(&found.x).filter(|_| found.is_finite());
        let (gain, rounding) =
            (self.model.anchor.value - found.value, self.model.anchor.rounding());
        // With the smaller of the two weights, a path that ended at a larger μ than it began at cannot
        // pass by lowering the barrier alone.
        let weight = self.path.barrier_weight.min(self.barrier_weight);
        let predicted =
            self.model.anchor.value - self.path.value + weight * (self.barrier - self.path.barrier);
        let trial = Trial {
            predicted: predicted.abs(),
            shortfall: found.value - self.path.value,
            rounding,
            is_valid: barrier.is_some() && predicted >= -weight - rounding,
        };
        self.passes_on_sample += 1;
        self.idle_passes += 1;
        self.is_trusted = trial.is_within(TRUSTED);
        trial.adjust_damping(&mut self.model.hessian, &self.model.anchor, &found);
        if !trial.is_within(INEXACT) && self.sample.is_whole() {
            self.sample.read_more_for_curvature();
        }

        if let Some(barrier) = barrier.filter(|_| trial.is_accepted()) {
            if gain.abs() > REAL_GAIN * rounding {
                self.idle_passes = 0;
            } else if (self.idle_passes + 1).is_multiple_of(FORGETTING_PERIOD) {
                self.model.hessian.forget();
            }
            self.barrier = barrier;
            self.barrier_weight = self.path.barrier_weight;
            self.total_gain += gain;
            self.model.advance(found);
            self.restart_path(state.x);
            self.after_move(state, gain)?;
        } else if self.sample.is_spent(self.passes_on_sample) {
            self.restart_path(state.x);
            self.grow_sample(state)?;
        }
        if self.idle_passes > MAX_IDLE_PASSES {
            self.restart_path(state.x);
            return Err(Status::Stalled);
        }
        Ok(())
    }

    fn after_move(&mut self, state: &mut State<'_>, gain: f64) -> Result<(), Status> {
        if ray::has_run_off(&self.start, state.x) {
            return Err(if self.is_unbounded(state)? {
                Status::Unbounded
            } else {
                Status::Stalled
            });
        }
        let is_level = gain.abs() <= LEVEL * self.accuracy(self.model.anchor.value);
        self.level_passes = if is_level { self.level_passes + 1 } else { 0 };
        let beyond_rounding = gain.abs() - self.model.anchor.rounding();
        if self.sample.has_settled(beyond_rounding, self.total_gain, self.passes_on_sample) {
            return self.grow_sample(state);
        }
        if self.sample.is_whole() {
            self.certify(state)?;
        }
        if self.certificate.is_none() {
            self.model.refresh(&mut state.oracle, &self.sample)?;
        }
        Ok(())
    }

    fn is_unbounded(
        &self,
        State { x, oracle, geometry, .. }: &mut State<'_>,
    ) -> Result<bool, Status> {
        let (direction, whole) =
            (ray::direction(&self.start, x), Sample::first(oracle, x.len(), true));
        let is_feasible = |x: &[f64]| {
            geometry.barrier(x).is_some()
                && geometry.infeasibility(x)
                    <= RAY_DRIFT * vector::largest_magnitude(x.iter().copied())
        };
        Ok(whole.is_whole()
            && ray::falls_along(
                (oracle, &whole),
                (&self.model.anchor, &direction),
                ray::TO_OVERFLOW,
                is_feasible,
            )?)
    }

    fn grow_sample(&mut self, state: &mut State<'_>) -> Result<(), Status> {
        self.sample.grow(&mut state.oracle);
        self.sample.select(&mut state.oracle)?;
        self.model.anchor = self.model.evaluate(&mut state.oracle, state.x);
        if !self.model.anchor.is_finite() {
            return Err(Status::Diverged);
        }
        (self.passes_on_sample, self.idle_passes) = (0, 0);
        // Most of a stream's grown sample is new to this point, which makes it a fair judge.
        if self.sample.is_stream() {
            self.certify(state)?;
        }
        self.model.refresh(&mut state.oracle, &self.sample)
    }

    /// Checks whether the anchor, which is the point shown, meets condition 7.
    fn certify(&mut self, state: &mut State<'_>) -> Result<(), Status> {
        let mut gradient = vec![0.0; state.x.len()];
        let value = self.model.gradient(state.oracle.objective, state.x, &mut gradient);
        let centrality = Centrality::at(state.geometry, state.x, &gradient, self.barrier_weight);
        let (centrality, accuracy) = (centrality.ok_or(Status::Stalled)?, self.accuracy(value));
        let shortfall = centrality.shortfall(accuracy);
        let is_met = if self.sample.is_stream() {
            centrality.stationarity() <= accuracy
        } else {
            let parameter = state.geometry.barrier_parameter();
            // A slight slope on a huge free variable can hide much, unless steps have ceased to gain.
            let is_level = centrality.free_reach <= accuracy || self.level_passes >= LEVEL_PASSES;
            shortfall <= 1.0
                && is_level
                && self.barrier_weight * (parameter + parameter.sqrt()) <= accuracy
        };
        self.shown_residual = centrality.residual;
        if shortfall < REAL_PROGRESS * self.least_shortfall {
            (self.least_shortfall, self.idle_passes) = (shortfall, 0);
        }
        self.certificate = is_met.then(|| centrality.into_certificate(self.sample.is_stream()));
        Ok(())
    }
}
