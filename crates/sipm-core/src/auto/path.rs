use sipm_linalg::vector;

use super::model::Model;
use super::newton::{Curved, System};
use crate::certificate::Centrality;
use crate::{Geometry, Objective};

/// A squared Newton decrement below this many barrier weights counts as centred.
const CENTRED: f64 = 0.5;
const FIRST_CUT: f64 = 0.1;
const DEEPEST_CUT: f64 = 0.01;
const MILDEST_CUT: f64 = 0.5;
/// Further than this from the path, or after this many steps without reaching it, Newton's method
/// would crawl along the boundary. It is quicker to fall back to a heavier barrier.
const FAR: f64 = 30.0;
const PATIENCE: usize = 20;
const MAX_STEPS: usize = 400;
const MAX_POLISHING_STEPS: usize = 8;
/// An inexact model is followed until the barrier's share of the gap is this much of its gain.
const DEPTH: f64 = 1e-3;
/// No model is trusted further from its anchor than this many times the anchor's size.
const REACH: f64 = 1e3;

/// Where following the path ends.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The lowest barrier weight.
    pub(super) barrier_weight: f64,
    /// The ε of condition 7, if that is to be met at the lowest weight.
    pub(super) tolerance: Option<f64>,
}

/// Follows the central path of a model, from its anchor, by predictor and corrector steps.
pub(super) struct Path {
    pub(super) x: Vec<f64>,
    pub(super) barrier_weight: f64,
    /// The model's value at `x`.
    pub(super) value: f64,
    /// `B(x)`.
    pub(super) barrier: f64,
    anchor_weight: f64,
    /// Points on this path or earlier ones to fall back to, by falling barrier weight.
    waypoints: Vec<(f64, Vec<f64>)>,
    /// Whether `x` came from an earlier model, and has not moved since.
    is_inherited: bool,
    /// The factor for the next fall of the barrier weight.
    cut: f64,
    is_centred: bool,
    steps: usize,
    centring_steps: usize,
    polishing_steps: usize,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    trial: Vec<f64>,
}

/// What a step of the path works with.
pub(super) struct Parts<'a> {
    pub(super) model: &'a mut Model,
    pub(super) objective: &'a mut dyn Objective,
    pub(super) geometry: &'a mut dyn Geometry,
}

impl Path {
    pub(super) fn new(model: &Model, barrier: f64, barrier_weight: f64) -> Self {
        let x = model.anchor.x.clone();
        Self {
            barrier_weight,
            value: model.anchor.value,
            barrier,
            anchor_weight: barrier_weight,
            waypoints: vec![(barrier_weight, x.clone())],
            is_inherited: true,
            cut: FIRST_CUT,
            is_centred: false,
            steps: 0,
            centring_steps: 0,
            polishing_steps: 0,
            gradient: x.clone(),
            direction: x.clone(),
            trial: x.clone(),
            x,
        }
    }

    /// Starts again from the anchor of a new model.
    pub(super) fn restart(&mut self, model: &Model, barrier: f64, barrier_weight: f64) {
        let mut waypoints = std::mem::take(&mut self.waypoints);
        waypoints.retain(|waypoint| waypoint.0 >= barrier_weight);
        *self = Self { waypoints, ..Self::new(model, barrier, barrier_weight) };
    }

    /// Takes one Newton step, and returns whether to go on.
    pub(super) fn advance(&mut self, parts: &mut Parts<'_>, goal: Goal) -> bool {
        if self.is_centred {
            self.correct_drift(parts.geometry);
        }
        self.value = parts.model.gradient(parts.objective, &self.x, &mut self.gradient);
        let mut target = self.barrier_weight;
        if self.is_centred {
            let lowest = self.lowest_weight(parts, goal);
            if self.barrier_weight > lowest {
                target = (self.barrier_weight * self.cut).max(goal.barrier_weight);
            } else if self.is_polished(parts, goal) {
                return false;
            }
        }
        let Some(decrease) = self.find_direction(parts, target) else { return false };
        self.steps += 1;
        let is_far = self.is_inherited && decrease > FAR * target;
        if (is_far || self.centring_steps >= PATIENCE) && self.fall_back(parts) {
            return true;
        }
        self.is_inherited = false;
        let moved = self.search_line(parts, target, decrease);
        if target < self.barrier_weight {
            (self.barrier_weight, self.is_centred, self.centring_steps) = (target, false, 0);
        } else if !self.is_centred {
            self.note_centring(decrease <= CENTRED * target + parts.model.rounding() || !moved);
        }
        self.steps < MAX_STEPS && self.is_within_reach(parts.model)
    }

    /// Variables that the approximated term does not involve may go as far as the barrier pushes them.
    fn is_within_reach(&self, model: &Model) -> bool {
        let offset = vector::difference(&self.x, &model.anchor.x);
        let reach = REACH * (1.0 + vector::norm(&model.anchor.x));
        model.hessian.damped_square(&offset).sqrt() <= reach
            && vector::norm(&offset) <= REACH.powi(3) * reach
    }

    fn correct_drift(&mut self, geometry: &mut dyn Geometry) {
        if geometry.infeasibility(&self.x) > 1e-14 * vector::norm(&self.x) {
            self.trial.copy_from_slice(&self.x);
            geometry.correct_drift(&mut self.trial);
            if let Some(barrier) = geometry.barrier(&self.trial) {
                self.x.copy_from_slice(&self.trial);
                self.barrier = barrier;
            }
        }
    }

    fn lowest_weight(&self, parts: &Parts<'_>, goal: Goal) -> f64 {
        if parts.model.hessian.is_zero() {
            return goal.barrier_weight;
        }
        let gain = parts.model.anchor.value - self.value;
        let useful = DEPTH * gain / (1.0 + parts.geometry.barrier_parameter());
        useful.min(self.anchor_weight).max(goal.barrier_weight)
    }

    fn is_polished(&mut self, parts: &mut Parts<'_>, goal: Goal) -> bool {
        let tolerance = goal.tolerance.filter(|_| self.barrier_weight <= goal.barrier_weight);
        self.polishing_steps += 1;
        tolerance.filter(|_| self.polishing_steps <= MAX_POLISHING_STEPS).is_none_or(|tolerance| {
            Centrality::at(parts.geometry, &self.x, &self.gradient, self.barrier_weight)
                .is_none_or(|centrality| centrality.shortfall(tolerance) <= 0.3)
        })
    }

    fn note_centring(&mut self, is_centred: bool) {
        self.centring_steps += 1;
        self.is_centred = is_centred;
        if is_centred {
            let exponent = match self.centring_steps {
                ..=1 => 1.5,
                2..=4 => 1.0,
                _ => 0.7,
            };
            self.cut = self.cut.powf(exponent).clamp(DEEPEST_CUT, MILDEST_CUT);
            self.centring_steps = 0;
            self.waypoints.retain(|waypoint| waypoint.0 > self.barrier_weight);
            if self.waypoints.last().is_none_or(|last| last.0 > 5.0 * self.barrier_weight) {
                self.waypoints.push((self.barrier_weight, self.x.clone()));
            }
        }
    }

    /// Moves to the nearest waypoint with a heavier barrier. Without one, only makes the barrier
    /// heavier where centring has failed. Returns whether anything changed.
    fn fall_back(&mut self, parts: &mut Parts<'_>) -> bool {
        self.waypoints.retain(|waypoint| waypoint.0 > self.barrier_weight);
        match self.waypoints.last() {
            Some((weight, x)) if self.steps < MAX_STEPS / 2 => {
                self.x.copy_from_slice(x);
                self.barrier = parts.geometry.barrier(x).unwrap_or(self.barrier);
                (self.barrier_weight, self.is_inherited) = (*weight, true);
            }
            None if !self.is_inherited => self.barrier_weight *= 10.0,
            _ => return false,
        }
        if self.centring_steps > 0 {
            self.cut = MILDEST_CUT;
        }
        self.centring_steps = 0;
        true
    }

    fn find_direction(&mut self, parts: &mut Parts<'_>, target: f64) -> Option<f64> {
        let mut deterministic = parts.model.deterministic_curvature(parts.objective, &self.x);
        let (hessian, mut deterministic) = (&mut parts.model.hessian, deterministic.matrix());
        let is_flat = hessian.is_zero() && deterministic.is_none();
        let mut product = |v: &[f64], out: &mut [f64]| {
            hessian.write_product(v, out);
            if let Some(matrix) = &mut deterministic {
                matrix(v, out);
            }
        };
        let system = System {
            x: &self.x,
            gradient: &self.gradient,
            barrier_weight: target,
            hessian_weight: self.barrier_weight,
            curvature: (!is_flat).then_some(&mut product as Curved<'_>),
        };
        system.solve(parts.geometry, &mut self.direction)
    }

    /// Moves along the direction to lower `model + target·B`, and returns whether it could.
    fn search_line(&mut self, parts: &mut Parts<'_>, target: f64, decrease: f64) -> bool {
        // Ending next to the boundary costs many steps to undo, so a long step leaves some room.
        let is_short = decrease < CENTRED * self.barrier_weight;
        let room = (0.5 * target / self.barrier_weight).min(0.15);
        let rounding = parts.model.rounding() + 1e-13 * target * self.barrier.abs();
        let mut merit = self.value + target * self.barrier;
        let (mut length, mut best) = (1.0, None);
        for trials in 0..60 {
            let reached = self.try_length(parts, length, if is_short { 0.0 } else { room });
            let wanted =
                if best.is_none() { merit - 1e-4 * length * decrease + rounding } else { merit };
            match reached.filter(|(value, barrier)| value + target * barrier <= wanted) {
                Some((value, barrier)) => {
                    let gain = merit - (value + target * barrier);
                    (merit, best) = (merit - gain, Some((length, value, barrier)));
                    // A gain well above the quadratic's means that the boundary is falling behind.
                    let keeps_rising =
                        length >= 1.0 && target == self.barrier_weight && trials < 10;
                    if is_short || !keeps_rising || (trials == 0 && gain < 0.6 * decrease) {
                        break;
                    }
                    length *= 2.0;
                }
                None if best.is_some() => break,
                None => length *= if trials < 6 { 0.7 } else { 0.4 },
            }
        }
        let Some((length, value, barrier)) = best else { return false };
        vector::add_scaled(&mut self.x, length, &self.direction);
        (self.value, self.barrier) = (value, barrier);
        true
    }

    /// The model's value and the barrier after a step, if that leaves `room` to the boundary.
    fn try_length(&mut self, parts: &mut Parts<'_>, length: f64, room: f64) -> Option<(f64, f64)> {
        if room > 0.0 {
            vector::write_sum(&mut self.trial, &self.x, length / (1.0 - room), &self.direction);
            parts.geometry.barrier(&self.trial)?;
        }
        vector::write_sum(&mut self.trial, &self.x, length, &self.direction);
        let barrier = parts.geometry.barrier(&self.trial)?;
        Some((parts.model.value(parts.objective, &self.trial), barrier))
    }
}
