//! The robust regression and the mixed model, on a table that is scaled as it is read.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sipm_core::{Batch, Solution};
use sipm_linalg::vectorised;
use sipm_rows::{RowSource, Rows};
use sipm_stats::{mixed, robust, units};

use crate::arrays::{LossName, Table, copied};
use crate::options::{Options, Switch};
use crate::partition::Vector;
use crate::refusal;

/// Up to this many numbers, 32 MB, the table is scaled once and not on each pass.
const MOST_COPIED: usize = 1 << 22;
/// Room for the padding that rows add, which spares them a copy.
const SPARE: usize = 8;
const PIECE: usize = 512;

/// For each observation, its row of a table, its target and its weight.
#[derive(FromPyObject)]
pub(crate) struct Observations<'py> {
    rows: PyReadonlyArray1<'py, usize>,
    targets: PyReadonlyArray1<'py, f64>,
    weights: Option<PyReadonlyArray1<'py, f64>>,
}

struct Scaled<'a> {
    table: Rows<'a>,
    numbers: &'a [usize],
    targets: &'a [f64],
    /// The centre and the scale of each feature, and then of the target.
    units: Vec<(f64, f64)>,
}

impl RowSource for Scaled<'_> {
    fn rows(&self) -> usize {
        self.numbers.len()
    }

    fn features(&self) -> usize {
        self.table.features()
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        let width = self.units.len();
        let numbers = &self.numbers[first..][..out.len() / width];
        let unit = |&(centre, scale): &(f64, f64)| {
            (centre, if scale > 0.0 { scale } else { f64::INFINITY })
        };
        let (centres, scales): (Vec<_>, Vec<_>) = self.units.iter().map(unit).unzip();
        let mut places = out.chunks_mut(width).zip(&self.targets[first..]);
        self.table.for_each_of(Batch::Indices(numbers), |_, row, _| {
            let Some((out, &target)) = places.next() else { return };
            let entries = out.iter_mut().zip(row).zip(centres.iter().zip(&scales));
            vectorised(
                #[inline(always)]
                || entries.for_each(|((out, it), (centre, scale))| *out = (it - centre) / scale),
            );
            out[width - 1] = (target - centres[width - 1]) / scales[width - 1];
        });
    }
}

/// How the rows were scaled, and how many observations they count as.
struct Frame {
    units: Vec<(f64, f64)>,
    total: f64,
}

/// Runs a fit on the scaled rows.
fn on_scaled<T: Send>(
    (py, table, observations): (Python<'_>, &Table<'_>, &Observations<'_>),
    fit: impl FnOnce(&Rows<'_>, f64) -> PyResult<T> + Send,
) -> PyResult<(T, Frame)> {
    let (table, numbers) = (table.view()?, observations.rows.as_slice()?);
    let targets = observations.targets.as_slice()?;
    let weights = observations.weights.as_ref().map(|it| it.as_slice()).transpose()?;
    py.detach(|| {
        let (table, weight) = (table.rows()?, |at: usize| weights.map_or(1.0, |all| all[at]));
        let used: Vec<_> =
            (0..numbers.len()).filter(|&at| weight(at) > 0.0).map(|at| numbers[at]).collect();
        let step = used.len().div_ceil(units::SAMPLE_ROWS).max(1);
        let sample: Vec<_> = used.into_iter().step_by(step).collect();
        let mut columns = vec![Vec::new(); table.features()];
        table.for_each_of(Batch::Indices(&sample), |_, row, _| {
            columns.iter_mut().zip(row).for_each(|(column, &value)| column.push(value));
        });
        let deviations = table.moments().deviations;
        let mut all: Vec<_> =
            columns.iter().zip(&deviations).map(|(it, &own)| units::of_feature(it, own)).collect();
        let (centre, scale) = units::of_target(targets.len(), weights.is_some(), |visit| {
            targets.iter().enumerate().for_each(|(at, &target)| visit(target, weight(at)));
        });
        let scale = if scale > 0.0 { scale } else { centre.abs().max(1.0) };
        all.push((centre, scale));
        let farthest = targets.iter().fold(0.0, |far, it| (it - centre).abs().max(far));
        let sizes = deviations.iter().chain([&farthest]).zip(&all);
        if sizes.into_iter().any(|(size, unit)| *size > units::LARGEST_SCALED * unit.1) {
            return Err(refusal("some numbers are over 1e100 times the others of their column"));
        }
        let source = Scaled { table, numbers, targets, units: all.clone() };
        let count = numbers.len() * all.len();
        let rows = if count <= MOST_COPIED {
            let mut values = Vec::with_capacity(count + SPARE);
            // In pieces, so that each is cleared and written while it is in the cache.
            for first in (0..numbers.len()).step_by(PIECE) {
                values.resize(count.min((first + PIECE) * all.len()), 0.0);
                source.read(first, &mut values[first * all.len()..]);
            }
            Rows::from_rows(values, all.len() - 1)
        } else {
            Rows::from_source(Arc::new(source))
        };
        let rows = rows
            .and_then(|rows| weights.into_iter().try_fold(rows, Rows::with_weights))
            .map_err(refusal)?;
        let frame = Frame { units: all, total: robust::Counts::of(&rows).total };
        Ok((fit(&rows, units::resolution(centre, scale))?, frame))
    })
}

/// A fit, in the scaled numbers.
#[derive(IntoPyObject)]
pub(crate) struct Fit<'py> {
    status: &'static str,
    epochs: Option<f64>,
    units: Vec<(f64, f64)>,
    total: f64,
    /// The model, which for tasks is the common one and then each task's.
    models: Vector<'py>,
    scale: f64,
    ridge: f64,
    /// What residuals are divided by in a robust loss.
    width: f64,
    root: Vec<(usize, usize, f64)>,
    summaries: Vec<Vector<'py>>,
}

impl<'py> Fit<'py> {
    fn new(models: Vector<'py>, Frame { units, total }: Frame, solution: &Solution) -> Self {
        Self {
            status: solution.status.as_str(),
            epochs: solution.epochs,
            units,
            total,
            models,
            scale: 0.0,
            ridge: 0.0,
            width: 0.0,
            root: Vec::new(),
            summaries: Vec::new(),
        }
    }
}

#[pyfunction]
pub(crate) fn fit_robust<'py>(
    py: Python<'py>,
    data: (Table<'_>, Observations<'_>),
    loss: LossName,
    ridge: Option<f64>,
    options: Options,
    switch: &Switch,
) -> PyResult<Fit<'py>> {
    let (loss, options) = (loss.loss()?, options.checked()?);
    let (fit, frame) = on_scaled((py, &data.0, &data.1), |rows, resolution| {
        let settings = robust::Settings { loss, ridge, resolution, infers: false };
        robust::fit(rows, settings, &options, switch).map_err(refusal)
    })?;
    let width = sipm_stats::Tuned::efficient(loss, fit.scale).map_err(refusal)?.width;
    let found = Fit::new(PyArray1::from_vec(py, fit.model), frame, &fit.solution);
    Ok(Fit { scale: fit.scale, ridge: fit.ridge, width, ..found })
}

/// The observations go task by task, and `ends` says where each ends.
#[pyfunction]
pub(crate) fn fit_mixed<'py>(
    py: Python<'py>,
    data: (Table<'_>, Observations<'_>),
    loss: LossName,
    #[pyo3(from_py_with = copied)] ends: Vec<usize>,
    options: Options,
    switch: &Switch,
) -> PyResult<Fit<'py>> {
    let (loss, options) = (loss.loss()?, options.checked()?);
    let ((fit, solution), frame) = on_scaled((py, &data.0, &data.1), |rows, _| {
        mixed::fit(rows, &ends, loss, &options, switch).map_err(refusal)
    })?;
    let models = PyArray1::from_vec(py, [fit.common, fit.tasks.concat()].concat());
    let summaries = fit.summaries.into_iter().map(|it| PyArray1::from_vec(py, it)).collect();
    let found = Fit::new(models, frame, &solution);
    Ok(Fit { scale: fit.scale, ridge: fit.ridge, root: fit.root, summaries, ..found })
}
