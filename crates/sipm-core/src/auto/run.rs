use sipm_linalg::vector;

use super::model::{Evaluation, Model};
use super::path::{Goal, Parts, Path};
use super::sample::Sample;
use crate::certificate::Centrality;
use crate::{Certificate, State, Status, Step};

/// Passes over one partial sample before it grows regardless.
const PASSES_PER_SAMPLE: usize = 8;
/// Passes with no gain in the objective or the certificate before giving up.
const MAX_IDLE_PASSES: usize = 30;
/// Damping falls a hundredfold a pass, so after this many it no longer explains a lack of gain.
const LEVEL_PASSES: usize = 4;
/// A point this many times the size of the start has run off to infinity.
const FARTHEST: f64 = 1e13;

/// The state of [`Auto`](super::Auto): it alternates between following a model's path and checking
/// where that led against the sample.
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
    shown: (f64, f64),
    first_size: f64,
    first_slope: f64,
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
    ) -> Result<Self, Status> {
        let State { x, oracle, geometry, .. } = state;
        let sample = Sample::first(oracle, x.len(), is_warm);
        sample.select(oracle)?;
        let mut model = Model::new(oracle, x);
        if !model.anchor.is_finite() {
            return Err(Status::Diverged);
        }
        model.refresh(oracle.objective, sample.batch());
        let barrier = geometry.barrier(x).ok_or(Status::Stalled)?;
        let mut gradient = vec![0.0; x.len()];
        model.gradient(oracle.objective, x, &mut gradient);
        let slope = Centrality::at(*geometry, x, &gradient, 0.0).ok_or(Status::Stalled)?.residual;
        if !slope.is_finite() {
            return Err(Status::Diverged);
        }
        let mut weight = slope / (1.0 + geometry.barrier_parameter()).sqrt();
        if is_warm {
            // Near a solution, what is left to gain is about the square of the slope.
            weight *= (slope / model.anchor.value.abs()).clamp(1e-3, 1.0);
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
            shown: (weight, slope),
            first_size: 1.0 + vector::norm(x),
            first_slope: slope,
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
        Step::on_central_path(self.shown.1, self.shown.0, is_partial)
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
        let (objective, geometry) = (&mut *state.oracle.objective, &mut *state.geometry);
        self.is_following =
            self.path.advance(&mut Parts { model: &mut self.model, objective, geometry }, goal);
        if self.model.hessian.is_zero() || (self.is_trusted && !self.is_following) {
            state.x.copy_from_slice(&self.path.x);
            self.shown.0 = self.path.barrier_weight;
        }
        Ok(self.report(self.is_following))
    }

    fn restart_path(&mut self, shown: &mut [f64]) {
        shown.copy_from_slice(&self.model.anchor.x);
        self.shown.0 = self.barrier_weight;
        self.path.restart(&self.model, self.barrier, self.barrier_weight);
        self.is_following = true;
    }

    /// The ε of condition 7.
    fn accuracy(&self, value: f64) -> f64 {
        let variation = self.total_gain.max(self.first_slope).min(1.0);
        self.tolerance * value.abs().max(variation).max(1e-50)
    }

    /// The gap that the sample's optimum is expected to leave.
    fn sampling_noise(&self) -> f64 {
        let share = (self.model.anchor.x.len() as f64 / self.sample.size() as f64).min(1.0);
        if self.sample.is_whole() { 0.0 } else { 0.2 * share * self.total_gain.max(0.0) }
    }

    fn goal(&self, barrier_parameter: f64) -> Goal {
        let accuracy = self.accuracy(self.path.value);
        // On the path, the gap is at most μ(ϑ + √ϑ).
        let spread = 2.0 + barrier_parameter + barrier_parameter.sqrt();
        let wanted = accuracy.max(0.03 * self.sampling_noise()) / spread;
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
        let (weight, rounding) = (self.path.barrier_weight, self.model.rounding());
        let gain = self.model.anchor.value - found.value;
        let error = found.value - self.path.value;
        // A path cut short at a heavier barrier must not buy a worse objective with that weight.
        let price = weight.min(self.barrier_weight);
        let promised = gain + error + price * (self.barrier - self.path.barrier);
        let barrier = barrier.filter(|_| promised >= -price - rounding);
        let promised = promised.abs();
        self.passes_on_sample += 1;
        self.idle_passes += 1;
        self.is_trusted = error.abs() <= 0.1 * promised + rounding;

        if error <= 0.25 * promised + rounding && barrier.is_some() {
            let is_close = error <= 0.01 * promised + rounding;
            self.model.hessian.damping *= if is_close { 0.01 } else { 0.1 };
        } else if error > 0.75 * promised + rounding || barrier.is_none() {
            // A bounded loss understates how wrong a long step was, so a failed one shrinks threefold.
            self.distrust(&found, if error > promised { error.max(2.0 * promised) } else { error });
        }

        match barrier.filter(|_| error <= promised + rounding) {
            Some(barrier) => {
                if gain.abs() > 10.0 * rounding {
                    self.idle_passes = 0;
                } else if self.idle_passes % 10 == 9 {
                    self.model.hessian.forget();
                }
                (self.barrier, self.barrier_weight) = (barrier, weight);
                self.total_gain += gain;
                self.model.advance(found);
                self.restart_path(state.x);
                self.after_move(state, gain)?;
            }
            None => {
                if !self.sample.is_whole() && self.passes_on_sample >= PASSES_PER_SAMPLE {
                    self.restart_path(state.x);
                    self.grow_sample(state)?;
                }
            }
        }
        if self.idle_passes > MAX_IDLE_PASSES {
            self.restart_path(state.x);
            return Err(Status::Stalled);
        }
        Ok(())
    }

    /// Adds the curvature that would have foreseen the error, and at least doubles it.
    fn distrust(&mut self, found: &Evaluation, error: f64) {
        let (anchor, hessian) = (&self.model.anchor, &mut self.model.hessian);
        // A slope that is zero at the anchor says nothing of its variable elsewhere.
        hessian.involve(&found.gradient);
        let square = hessian.damped_square(&vector::difference(&found.x, &anchor.x));
        // An error can be astronomic, or not a number; this much shortens the step about tenfold.
        let most = 10.0 * vector::norm(&anchor.gradient) / square.sqrt();
        let missing = if error > 0.0 { (2.0 * error / square).min(most) } else { most };
        if missing.is_finite() {
            hessian.damping = 2.0 * hessian.damping + missing;
        }
    }

    fn after_move(&mut self, state: &mut State<'_>, gain: f64) -> Result<(), Status> {
        if vector::norm(state.x) > FARTHEST * self.first_size {
            let has_plunged = self.total_gain > 1e6 * self.first_slope;
            return Err(if has_plunged { Status::Unbounded } else { Status::Stalled });
        }
        let is_level = gain.abs() <= 0.01 * self.accuracy(self.model.anchor.value);
        self.level_passes = if is_level { self.level_passes + 1 } else { 0 };
        let is_settled = gain.abs() <= 10.0 * self.sampling_noise() + self.model.rounding();
        if self.sample.is_whole() {
            self.certify(state)?;
        } else if is_settled || self.passes_on_sample >= PASSES_PER_SAMPLE {
            return self.grow_sample(state);
        }
        if self.certificate.is_none() {
            self.model.refresh(state.oracle.objective, self.sample.batch());
        }
        Ok(())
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
        self.model.refresh(state.oracle.objective, self.sample.batch());
        Ok(())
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
        self.shown.1 = centrality.residual;
        if shortfall < 0.9 * self.least_shortfall {
            (self.least_shortfall, self.idle_passes) = (shortfall, 0);
        }
        self.certificate = is_met.then(|| centrality.into_certificate(self.sample.is_stream()));
        Ok(())
    }
}
