//! NumPy's arrays as rows and as affine maps.

use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sipm_core::Error;
use sipm_core::ndarray::{ArrayBase, Ix2, ViewRepr};
use sipm_model::Expr;
use sipm_rows::{Loss, Rows};

use crate::refusal;

type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// A copy of a contiguous vector.
pub(crate) fn copied<T: Element + Copy>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    Ok(array.extract::<PyReadonlyArray1<'_, T>>()?.as_slice()?.to_vec())
}

/// The map `x ↦ Mx + constants`, with `M` in compressed rows.
#[derive(FromPyObject)]
pub(crate) struct Map {
    #[pyo3(from_py_with = copied)]
    starts: Vec<usize>,
    #[pyo3(from_py_with = copied)]
    columns: Vec<usize>,
    #[pyo3(from_py_with = copied)]
    values: Vec<f64>,
    #[pyo3(from_py_with = copied)]
    constants: Vec<f64>,
}

impl Map {
    fn row(&self, number: usize) -> impl Iterator<Item = (usize, f64)> {
        (self.starts[number]..self.starts[number + 1]).map(|at| (self.columns[at], self.values[at]))
    }

    pub fn of(&self, x: &Expr) -> Expr {
        x.mapped(&self.constants, |number| self.row(number))
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let rows = 0..self.constants.len();
        rows.flat_map(|row| self.row(row).map(move |(column, value)| (row, column, value)))
    }
}

#[derive(FromPyObject)]
enum Features<'py> {
    Dense(PyReadonlyArray2<'py, f64>),
    Sparse(usize, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, u32>, Floats<'py>),
}

/// Rows whose numbers stay in Python's arrays.
#[derive(FromPyObject)]
pub(crate) struct Table<'py> {
    features: Features<'py>,
    extra: Vec<Floats<'py>>,
    targets: Option<Floats<'py>>,
    weights: Option<Floats<'py>>,
    offsets: Option<Floats<'py>>,
    factors: Option<Floats<'py>>,
}

enum FeaturesView<'a> {
    /// The type is spelt out, as its alias would not let `'a` shorten.
    Dense(ArrayBase<ViewRepr<&'a f64>, Ix2, f64>),
    Sparse(usize, &'a [usize], &'a [u32], &'a [f64]),
}

/// A table that can be read without the interpreter's lock.
pub(crate) struct TableView<'a> {
    features: FeaturesView<'a>,
    extra: Vec<&'a [f64]>,
    /// Targets, weights, offsets and factors.
    sides: [Option<&'a [f64]>; 4],
}

impl Table<'_> {
    pub fn view(&self) -> PyResult<TableView<'_>> {
        let features = match &self.features {
            Features::Dense(matrix) => FeaturesView::Dense(matrix.as_array()),
            Features::Sparse(width, starts, columns, values) => FeaturesView::Sparse(
                *width,
                starts.as_slice()?,
                columns.as_slice()?,
                values.as_slice()?,
            ),
        };
        let extra = self.extra.iter().map(Floats::as_slice).collect::<Result<_, _>>()?;
        let [targets, weights, offsets, factors] =
            [&self.targets, &self.weights, &self.offsets, &self.factors]
                .map(|side| side.as_ref().map(Floats::as_slice).transpose());
        Ok(TableView { features, extra, sides: [targets?, weights?, offsets?, factors?] })
    }
}

impl<'a> TableView<'a> {
    pub fn rows(&self) -> PyResult<Rows<'a>> {
        self.checked().map_err(|error| match (&error, &self.features) {
            (Error::NotFinite { what: "the table", index }, FeaturesView::Dense(matrix)) => {
                let (row, column) = (index / matrix.ncols(), index % matrix.ncols());
                refusal(format!("the data has NaN or inf in row {row}, column {column}"))
            }
            _ => refusal(error),
        })
    }

    fn checked(&self) -> Result<Rows<'a>, Error> {
        let mut rows = match self.features {
            FeaturesView::Dense(matrix) => Rows::borrowed(matrix)?,
            FeaturesView::Sparse(width, starts, columns, values) => {
                Rows::sparse(width, starts, columns, values)?
            }
        };
        for &feature in &self.extra {
            rows = rows.with_feature(feature)?;
        }
        let [targets, weights, offsets, factors] = self.sides;
        rows = targets.into_iter().try_fold(rows, Rows::with_targets)?;
        rows = weights.into_iter().try_fold(rows, Rows::with_weights)?;
        rows = offsets.into_iter().try_fold(rows, Rows::with_offsets)?;
        factors.into_iter().try_fold(rows, Rows::with_factors)
    }
}

/// A loss by its name and its parameter.
#[derive(FromPyObject)]
pub(crate) struct LossName(String, f64);

impl LossName {
    /// `None` unless it is the multinomial loss.
    pub fn classes(&self) -> Option<usize> {
        (self.0 == "multinomial").then_some(self.1 as usize)
    }

    pub fn loss(&self) -> PyResult<Loss> {
        Ok(match self.0.as_str() {
            "absolute" => Loss::Absolute,
            "bisquare" => Loss::Bisquare,
            "entropy" => Loss::Entropy,
            "excess" => Loss::Excess,
            "geman-mcclure" => Loss::GemanMcClure,
            "huber" => Loss::Huber,
            "log" => Loss::Log,
            "logistic" => Loss::Logistic,
            "quantile" => Loss::Quantile { level: self.1 },
            "softplus" => Loss::Softplus,
            "squared" => Loss::Squared,
            "squared excess" => Loss::SquaredExcess,
            "tweedie" => Loss::Tweedie { power: self.1 },
            other => return Err(refusal(format!("there is no loss `{other}`"))),
        })
    }
}
