//! The observer of a solve: it passes on progress and, for the paper's methods, which neither
//! stop nor descend by themselves, checks the tolerance and keeps the best point.

use std::ops::ControlFlow;

use sipm_core::{Measures, Observer, Progress, Snapshot};

use super::{Event, Monitor};

pub(super) struct Watch<'a> {
    monitor: &'a dyn Monitor,
    sample_count: u64,
    checks: Option<Checks>,
}

/// What is kept between two full gradients.
pub(super) struct Checks {
    tolerance: f64,
    barrier_parameter: f64,
    due_at_samples: u64,
    pub is_met: bool,
    pub best: Option<Checked>,
}

/// A point whose full gradient was taken.
pub(super) struct Checked {
    pub x: Vec<f64>,
    pub measures: Measures,
    pub barrier_weight: f64,
}

impl<'a> Watch<'a> {
    pub fn new(monitor: &'a dyn Monitor, sample_count: usize) -> Self {
        Self { monitor, sample_count: sample_count as u64, checks: None }
    }

    pub fn with_checks(self, tolerance: f64, barrier_parameter: f64) -> Self {
        let due_at_samples = self.sample_count;
        let checks =
            Checks { tolerance, barrier_parameter, due_at_samples, is_met: false, best: None };
        Self { checks: Some(checks), ..self }
    }

    pub fn into_checks(self) -> Option<Checks> {
        self.checks
    }
}

impl Checks {
    fn check(&mut self, snapshot: &mut Snapshot<'_, '_>) {
        let measures = snapshot.measure();
        let weight = snapshot.progress.last_step.barrier_weight;
        let (Some(residual), Some(barrier_weight)) = (measures.stationarity, weight) else {
            return;
        };
        // Lemma 1. The run's own certificate has the last word.
        let bound = residual + barrier_weight * self.barrier_parameter.sqrt();
        self.is_met = residual <= barrier_weight && bound <= self.tolerance;
        let best = self.best.as_ref().map_or(f64::INFINITY, |best| best.measures.objective);
        if measures.objective < best {
            self.best = Some(Checked { x: snapshot.x().to_vec(), measures, barrier_weight });
        }
    }
}

impl Observer for Watch<'_> {
    fn is_due(&mut self, progress: &Progress) -> bool {
        self.monitor.event(Event::Step {
            iterations: progress.iterations,
            epochs: progress.samples as f64 / self.sample_count as f64,
            barrier_weight: progress.last_step.barrier_weight,
        });
        self.monitor.should_stop()
            || self.checks.as_ref().is_some_and(|checks| progress.samples >= checks.due_at_samples)
    }

    fn observe(&mut self, snapshot: &mut Snapshot<'_, '_>) -> ControlFlow<()> {
        let mut stop = self.monitor.should_stop();
        if let (false, Some(checks)) = (stop, &mut self.checks) {
            checks.check(snapshot);
            // Ever rarer, so that checking stays a small share of the work.
            let samples = snapshot.progress.samples;
            checks.due_at_samples = samples + self.sample_count.max(samples / 20);
            stop = checks.is_met;
        }
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
