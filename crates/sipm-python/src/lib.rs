//! `sipm._core`, the extension module. The package in `python/` checks and shapes all input, and
//! `_core.pyi` there describes this module. Every call does its work without the interpreter's lock.
//!
//! Every entrance but PyTorch's fills in one `Program`, which this module states as a model. It
//! runs on a thread of its own and relays callbacks to the caller's, so Ctrl-C never waits for it.

#![cfg(feature = "extension")]

mod arrays;
mod callback;
mod fits;
mod options;
mod partition;
mod program;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn refusal(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::fits::{fit_mixed, fit_robust};
    #[pymodule_export]
    use crate::options::Switch;
    #[pymodule_export]
    use crate::partition::{covariance, derivatives, moments};
    #[pymodule_export]
    use crate::program::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const OUTLYING: f64 = sipm_stats::Tuned::OUTLYING;

    #[pyfunction]
    fn work_alone() {
        sipm_linalg::threads::work_alone();
    }
}
