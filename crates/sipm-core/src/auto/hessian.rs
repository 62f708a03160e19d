use std::collections::VecDeque;

use sipm_linalg::vector::{self, add_scaled, dot};

use crate::Curvature;

const MAX_PAIRS: usize = 40;
/// Each pair is held as four vectors; all of them together get this many numbers.
const PAIR_MEMORY: usize = 1 << 24;

/// The model's Hessian: what the objective offers, corrected by BFGS updates, plus damping.
///
/// It holds the curvature of `f` alone, so nothing is forgotten when the barrier weight changes.
pub(super) struct Hessian {
    offered: Curvature,
    /// Multiplies the offered matrix, or without one the identity on the curved coordinates.
    scale: f64,
    /// Steps, and the changes of the gradient along them.
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    /// Terms `sign·vvᵀ`.
    corrections: Vec<(f64, Vec<f64>)>,
    /// 1 where the gradient has been seen to change, and where it has been seen nonzero. Slack
    /// variables are in neither, so that false curvature does not hold them back.
    curved: Vec<f64>,
    involved: Vec<f64>,
    pub(super) damping: f64,
}

impl Hessian {
    pub(super) fn new(dimension: usize) -> Self {
        Self {
            offered: Curvature::Unknown,
            scale: 0.0,
            pairs: VecDeque::new(),
            corrections: Vec::new(),
            curved: vec![0.0; dimension],
            involved: vec![0.0; dimension],
            damping: 0.0,
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self.offered, Curvature::Zero)
    }

    /// Whether it knows of no curvature, though there may be some.
    pub(super) fn is_blind(&self) -> bool {
        matches!(self.offered, Curvature::Unknown) && self.scale == 0.0
    }

    /// Drops what was learnt, which can be so wrong that no step is long enough to correct it.
    pub(super) fn forget(&mut self) {
        self.pairs.clear();
        self.damping = 0.0;
    }

    pub(super) fn remember(&mut self, step: Vec<f64>, change: Vec<f64>) {
        mark(&mut self.curved, &change);
        let capacity = (PAIR_MEMORY / (4 * step.len().max(1))).clamp(3, MAX_PAIRS);
        if self.pairs.len() == capacity {
            self.pairs.pop_front();
        }
        self.pairs.push_back((step, change));
    }

    /// Lets damping act wherever this gradient is not zero.
    pub(super) fn involve(&mut self, gradient: &[f64]) {
        mark(&mut self.involved, gradient);
    }

    /// Moves to a new point, with the curvature offered and the gradient found there.
    pub(super) fn rebuild(&mut self, offered: Curvature, gradient: &[f64]) {
        self.involve(gradient);
        self.offered = offered;
        self.corrections.clear();
        if matches!(self.offered, Curvature::Exact(_) | Curvature::Zero) {
            self.pairs.clear();
        }
        let pairs = std::mem::take(&mut self.pairs);
        let latest = pairs.iter().rfind(|(step, change)| dot(step, change) > 0.0);
        self.scale = match (self.offered.matrix(), latest) {
            (None, None) => 0.0,
            (None, Some((step, change))) => dot(change, change) / dot(step, change),
            (Some(_), None) => 1.0,
            (Some(matrix), Some((step, change))) => {
                let mut product = vec![0.0; step.len()];
                matrix(step, &mut product);
                (dot(step, change) / dot(step, &product).abs()).clamp(0.1, 10.0)
            }
        };
        // Beside an offered matrix, which is current, pairs from much longer steps only mislead.
        let reach = match (self.offered.matrix(), pairs.back()) {
            (Some(_), Some((step, _))) => 100.0 * vector::norm(step),
            _ => f64::INFINITY,
        };
        for (step, change) in pairs.iter().filter(|(step, _)| vector::norm(step) <= reach) {
            self.correct(step, change);
        }
        self.pairs = pairs;
    }

    /// One BFGS update, with Powell's damping where the curvature found is low or negative.
    fn correct(&mut self, step: &[f64], change: &[f64]) {
        let (mut expected, mut found) = (vec![0.0; step.len()], change.to_vec());
        self.write_undamped(step, &mut expected);
        let (assumed, measured) = (dot(step, &expected), dot(step, change));
        if measured < 0.1 * assumed {
            vector::blend(&mut found, 1.0 - 0.9 * assumed / (assumed - measured), &expected);
        }
        for (sign, mut axis) in [(-1.0, expected), (1.0, found)] {
            let along = dot(step, &axis);
            if along > 1e-12 * vector::norm(step) * vector::norm(&axis) {
                vector::scale(&mut axis, along.sqrt().recip());
                self.corrections.push((sign, axis));
            }
        }
    }

    fn write_undamped(&mut self, v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        match self.offered.matrix() {
            Some(matrix) => matrix(v, out),
            None => add_masked(out, 1.0, &self.curved, v),
        }
        vector::scale(out, self.scale);
        for (sign, axis) in &self.corrections {
            add_scaled(out, sign * dot(axis, v), axis);
        }
    }

    pub(super) fn write_product(&mut self, v: &[f64], out: &mut [f64]) {
        self.write_undamped(v, out);
        add_masked(out, self.damping, &self.involved, v);
    }

    /// The squared length of a step over the coordinates that damping acts on.
    pub(super) fn damped_square(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.involved).map(|(step, mask)| mask * step * step).sum()
    }
}

fn mark(mask: &mut [f64], values: &[f64]) {
    mask.iter_mut()
        .zip(values)
        .filter(|(_, value)| **value != 0.0)
        .for_each(|(mask, _)| *mask = 1.0);
}

fn add_masked(sum: &mut [f64], factor: f64, mask: &[f64], v: &[f64]) {
    for ((sum, mask), v) in sum.iter_mut().zip(mask).zip(v) {
        *sum += factor * mask * v;
    }
}
