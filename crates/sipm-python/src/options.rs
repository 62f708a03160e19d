//! A solve's options, and the switch that stops it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use pyo3::prelude::*;
use sipm_core::{Monitor, SolveOptions};

use crate::refusal;

#[derive(FromPyObject)]
pub(crate) struct Options {
    method: String,
    tol: f64,
    max_iter: Option<u64>,
    epochs: Option<f64>,
    time_limit: Option<f64>,
    seed: u64,
    batch_size: Option<usize>,
}

impl Options {
    pub fn checked(&self) -> PyResult<SolveOptions> {
        let mut options = SolveOptions::default();
        options.method = self.method.parse().map_err(refusal)?;
        options.tolerance = self.tol;
        options.steps = self.max_iter;
        options.epochs = self.epochs;
        options.time_limit = self.time_limit.and_then(|it| Duration::try_from_secs_f64(it).ok());
        options.seed = self.seed;
        options.pace.batch = self.batch_size.unwrap_or(options.pace.batch);
        Ok(options)
    }
}

/// Ends a solve from another thread, or from a callback.
#[pyclass(frozen, module = "sipm._core")]
#[derive(Default)]
pub(crate) struct Switch(AtomicBool);

#[pymethods]
impl Switch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn stop(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Monitor for Switch {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
