//! An objective that Python computes.

use numpy::PyArray1;
use pyo3::prelude::*;
use sipm_core::{Batch, Curvature, Error, Failure, Hessian, Objective};

use crate::arrays::{Map, copied};
use crate::refusal;

/// Both callables take the argument and a batch, which is `None` without `samples`.
#[derive(FromPyObject)]
pub(crate) struct Function {
    pub argument: Map,
    /// Returns the value and the gradient.
    evaluate: Py<PyAny>,
    /// Returns the entries of a positive semidefinite matrix.
    hessian: Option<Py<PyAny>>,
    samples: Option<usize>,
}

pub(crate) struct Callback<'a> {
    function: &'a Function,
    dimension: usize,
    /// The first exception. Python is not called again after it.
    raised: Option<PyErr>,
}

impl<'a> Callback<'a> {
    pub fn new(function: &'a Function, dimension: usize) -> PyResult<Self> {
        // The numbers of a batch are held by the solver, by NumPy, and once more as they are drawn.
        let bytes = function.samples.unwrap_or(0).saturating_mul(3 * size_of::<usize>());
        Error::require_memory(bytes)
            .map_err(|it| refusal(format!("samples is too large: {it}")))?;
        Ok(Self { function, dimension, raised: None })
    }

    /// Calls Python and reads what it returns. `None` if this call or an earlier one raised.
    fn call<T>(
        &mut self,
        callable: &Py<PyAny>,
        (x, batch): (&[f64], Batch<'_>),
        read: impl FnOnce(Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        if self.raised.is_some() {
            return None;
        }
        let found = Python::attach(|py| {
            let numbers = batch.iter().map(|number| number as isize);
            let batch = self.function.samples.map(|_| PyArray1::from_iter(py, numbers));
            read(callable.bind(py).call1((PyArray1::from_slice(py, x), batch))?)
        });
        found.map_err(|error| self.raised = Some(error)).ok()
    }
}

impl Objective for Callback<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn sample_count(&self) -> Option<usize> {
        self.function.samples.or(Some(1))
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        gradient.fill(f64::NAN);
        let value = self.call(&self.function.evaluate, (x, batch), |pair| {
            let slopes = copied(&pair.get_item(1)?)?;
            Error::require_size("the gradient", x.len(), slopes.len()).map_err(refusal)?;
            gradient.copy_from_slice(&slopes);
            pair.get_item(0)?.extract()
        });
        value.unwrap_or(f64::NAN)
    }

    fn sampled_hessian(
        &mut self,
        x: &[f64],
        batch: Batch<'_>,
        _: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let hessian = self.function.hessian.as_ref()?;
        self.call(hessian, (x, batch), |it| Hessian::dense(x.len(), copied(&it)?).map_err(refusal))
    }

    fn take_failure(&mut self) -> Option<Failure> {
        self.raised.take().map(Failure::new)
    }

    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }
}

/// A callback's exception as it was raised, and any other error as a refusal.
pub(crate) fn exception(py: Python<'_>, error: sipm_model::Error) -> PyErr {
    match &error {
        sipm_model::Error::Solver(Error::Objective(failure)) => failure.downcast_ref::<PyErr>(),
        _ => None,
    }
    .map_or_else(|| refusal(&error), |raised| raised.clone_ref(py))
}
