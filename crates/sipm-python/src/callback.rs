//! An objective that Python computes.

use numpy::PyArray1;
use pyo3::prelude::*;
use sipm_core::{Batch, Curvature, Error, Hessian, Objective};

use crate::arrays::{Map, copied};
use crate::refusal;
use crate::watch::Watch;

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
    watch: &'a Watch<'a>,
}

impl<'a> Callback<'a> {
    pub fn new(function: &'a Function, dimension: usize, watch: &'a Watch<'a>) -> PyResult<Self> {
        // The numbers of a batch are held by the solver, by NumPy, and once more as they are drawn.
        let bytes = function.samples.unwrap_or(0).saturating_mul(3 * size_of::<usize>());
        Error::require_memory(bytes)
            .map_err(|it| refusal(format!("samples is too large: {it}")))?;
        Ok(Self { function, dimension, watch })
    }

    fn call<'py>(
        &self,
        callable: &Bound<'py, PyAny>,
        x: &[f64],
        batch: Batch<'_>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, numbers) = (callable.py(), batch.iter().map(|number| number as isize));
        let batch = self.function.samples.map(|_| PyArray1::from_iter(py, numbers));
        callable.call1((PyArray1::from_slice(py, x), batch))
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
        let value = self.watch.call(|py| {
            let pair = self.call(self.function.evaluate.bind(py), x, batch)?;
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
        self.watch.call(|py| {
            let entries = copied(&self.call(hessian.bind(py), x, batch)?)?;
            Hessian::dense(x.len(), entries).map_err(refusal)
        })
    }

    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }
}
