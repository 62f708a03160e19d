use std::ops::ControlFlow;

use super::{State, Step};
use crate::{Certificate, Measures};

/// The counters of a run.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Steps taken.
    pub iterations: u64,
    /// Samples drawn.
    pub samples: u64,
    /// Gradients of single samples computed. Recursive momentum takes two a sample.
    pub gradient_evaluations: u64,
    /// What the method reported of its first step.
    pub first_step: Step,
    /// What the method reported of its latest step.
    pub last_step: Step,
    /// The sum of the estimated stationarity over all steps, for averages over a stretch of them.
    pub estimated_stationarity_sum: f64,
}

impl Progress {
    pub(super) fn record(&mut self, step: Step) {
        if self.iterations == 0 {
            self.first_step = step;
        }
        self.iterations += 1;
        self.last_step = step;
        self.estimated_stationarity_sum += step.estimated_stationarity.unwrap_or(0.0);
    }
}

/// Watches a run. Its time is left out of the clock, and its gradients out of the budget.
pub trait Observer {
    /// Whether to call [`observe`](Self::observe) now. Asked after every step, so keep it cheap.
    fn is_due(&mut self, progress: &Progress) -> bool {
        let _ = progress;
        true
    }

    /// Looks at the run after a step. `Break` ends it as [`Interrupted`](crate::Status::Interrupted).
    fn observe(&mut self, snapshot: &mut Snapshot<'_, '_>) -> ControlFlow<()>;
}

impl<F: FnMut(&mut Snapshot<'_, '_>) -> ControlFlow<()>> Observer for F {
    fn observe(&mut self, snapshot: &mut Snapshot<'_, '_>) -> ControlFlow<()> {
        self(snapshot)
    }
}

/// A run as an [`Observer`] sees it.
pub struct Snapshot<'a, 'run> {
    /// The counters.
    pub progress: Progress,
    /// The solving time so far.
    pub seconds: f64,
    pub(super) state: &'a mut State<'run>,
    pub(super) method_infeasibility: f64,
}

impl Snapshot<'_, '_> {
    /// The current iterate.
    pub fn x(&self) -> &[f64] {
        self.state.x
    }

    /// Measures the iterate with a full gradient, at the method's current barrier weight.
    pub fn measure(&mut self) -> Measures {
        self.measure_and_certify().0
    }

    pub(super) fn measure_and_certify(&mut self) -> (Measures, Option<Certificate>) {
        let State { x, oracle, geometry, .. } = self.state;
        let weights = self.progress.last_step.weights();
        let (mut measures, certificate) =
            crate::problem::measure(oracle.objective, *geometry, x, weights);
        measures.infeasibility = measures.infeasibility.max(self.method_infeasibility);
        (measures, certificate)
    }
}
