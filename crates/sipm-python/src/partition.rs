//! What one pass over a table gives.

use numpy::PyArray1;
use pyo3::prelude::*;
use sipm_core::{Batch, Error, Objective};
use sipm_rows::{LinearLoss, Multinomial};

use crate::arrays::{LossName, Table, copied};
use crate::refusal;

pub(crate) type Vector<'py> = Bound<'py, PyArray1<f64>>;

/// The features' weighted means and deviations.
#[pyfunction]
pub(crate) fn moments<'py>(py: Python<'py>, table: Table<'_>) -> PyResult<[Vector<'py>; 2]> {
    let table = table.view()?;
    let moments = py.detach(|| table.rows().map(|rows| rows.moments()))?;
    Ok([moments.means, moments.deviations].map(|it| PyArray1::from_vec(py, it)))
}

/// The entries of their covariance.
#[pyfunction]
pub(crate) fn covariance<'py>(py: Python<'py>, table: Table<'_>) -> PyResult<Vector<'py>> {
    let table = table.view()?;
    let entries = py.detach(|| table.rows().map(|rows| rows.covariance()))?;
    Ok(PyArray1::from_vec(py, entries))
}

/// The mean loss with its gradient and Hessian, for the models of the table's own standardised
/// features that `localise` makes from their centres and spreads.
#[pyfunction]
pub(crate) fn derivatives<'py>(
    py: Python<'py>,
    table: Table<'_>,
    loss: LossName,
    localise: &Bound<'py, PyAny>,
) -> PyResult<(f64, Vector<'py>, Vector<'py>)> {
    let table = table.view()?;
    let (rows, scaling) = py.detach(|| table.rows().map(|rows| rows.standardised()))?;
    let [centres, spreads] =
        [&scaling.centres, &scaling.spreads].map(|it| PyArray1::from_slice(py, it));
    let x: Vec<f64> = copied(&localise.call1((centres, spreads))?)?;
    let (value, gradient, hessian) = py.detach(|| {
        let batch = Batch::first(rows.rows());
        let mut objective: Box<dyn Objective> = match loss.classes() {
            Some(classes) => Box::new(Multinomial::new(rows, classes).map_err(refusal)?),
            None => Box::new(LinearLoss::new(rows, loss.loss()?).map_err(refusal)?),
        };
        Error::require_size("the models", objective.dimension(), x.len()).map_err(refusal)?;
        let mut gradient = vec![0.0; x.len()];
        let value = objective.sampled(&x, batch, &mut gradient);
        let mut entries = vec![0.0; x.len() * x.len()];
        if let Some(hessian) = objective.sampled_hessian(&x, batch, &|| false) {
            let mut unit = vec![0.0; x.len()];
            for (at, column) in entries.chunks_mut(x.len()).enumerate() {
                unit[at] = 1.0;
                hessian.add_product(&unit, column);
                unit[at] = 0.0;
            }
        }
        PyResult::Ok((value, gradient, entries))
    })?;
    Ok((value, PyArray1::from_vec(py, gradient), PyArray1::from_vec(py, hessian)))
}
