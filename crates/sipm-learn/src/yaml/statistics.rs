//! The names that a table gives to formulas.

use sipm_core::Batch;
use sipm_core::ndarray::{Array1, Array2};
use sipm_linalg::{Dense, Eigen, vector};

use super::data::{Data, Target};
use super::mistake::Mistake;
use super::value::{Formula, Value};

pub(super) const BUILT_IN: [&str; 9] =
    ["features", "rows", "classes", "X", "y", "mean", "std", "covariance", "covariance_root"];
const MAX_COVARIANCE_FEATURES: usize = 2000;
/// The most entries of an `X` that is written out.
const MAX_WRITTEN: usize = 1 << 21;

impl Data {
    /// One of [`BUILT_IN`].
    pub fn built_in(&self, name: &str) -> Result<Value, Mistake> {
        let order = self.features.len();
        let square = |values: Vec<f64>| {
            Array2::from_shape_fn((order, order), |(row, at)| values[row * order + at])
        };
        Ok(match (name, &self.target) {
            ("features", _) => (order as f64).into(),
            ("rows", _) => self.rows.total_weight().into(),
            ("classes", Target::Classes(all)) => (all.len() as f64).into(),
            ("classes", _) => return Err("`classes` needs `label: NAME` under `data`".into()),
            ("X", _) => Value::Table(1.0),
            ("y", Target::Absent) => {
                return Err("`y` needs `target: NAME` or `label: NAME` under `data`".into());
            }
            ("y", _) => Formula::column(&self.rows, self.rows.targets()).into(),
            ("mean", _) => Array1::from(self.rows.moments().means).into(),
            ("std", _) => Array1::from(self.deviations()).into(),
            ("covariance", _) => square(self.covariance()?).into(),
            _ => square(self.covariance_root()?).into(),
        })
    }

    /// `X`, written out.
    pub fn matrix(&self) -> Result<Array2<f64>, Mistake> {
        let shape = (self.rows.rows(), self.features.len());
        if self.rows.is_weighted() || shape.0.saturating_mul(shape.1) > MAX_WRITTEN {
            return Err(format!(
                "X can only be multiplied by a vector, unless the table has at most {MAX_WRITTEN} numbers, \
                 no weights and no held-out rows"
            )
            .into());
        }
        let mut matrix = Array2::zeros(shape);
        self.rows.for_each_entry(Batch::first(shape.0), |row, at, value| matrix[(row, at)] = value);
        Ok(matrix)
    }

    /// What turns a population's variance into a sample's. Whole weights count repeats, and others are
    /// taken for shares.
    fn correction(&self) -> f64 {
        let (count, total) = (self.rows.rows(), self.rows.total_weight());
        let weights = || (0..count).map(|row| self.rows.weight(row) * total / count as f64);
        let are_whole = self.rows.weights_are_counts();
        total
            / (total
                - if are_whole { 1.0 } else { weights().map(|it| it * it).sum::<f64>() / total })
    }

    fn deviations(&self) -> Vec<f64> {
        vector::scaled(self.correction().sqrt(), &self.rows.moments().deviations)
    }

    fn covariance(&self) -> Result<Vec<f64>, Mistake> {
        if self.features.len() > MAX_COVARIANCE_FEATURES {
            return Err(format!(
                "a covariance may have at most {MAX_COVARIANCE_FEATURES} features"
            )
            .into());
        }
        Ok(vector::scaled(self.correction(), &self.rows.covariance()))
    }

    /// `R` with `RᵀR` the covariance. Going through the correlations keeps small columns accurate.
    fn covariance_root(&self) -> Result<Vec<f64>, Mistake> {
        let (order, mut eigen, mut matrix) =
            (self.features.len(), Eigen::default(), self.covariance()?);
        let units: Vec<_> = self.deviations().iter().map(|it| it.max(f64::MIN_POSITIVE)).collect();
        matrix
            .iter_mut()
            .enumerate()
            .for_each(|(at, it)| *it = *it / units[at / order] / units[at % order]);
        let found = Dense::default().eigen(&matrix, order, &mut eigen);
        found.ok_or("the covariance has no root, as its numbers are not finite")?;
        for (axis, &value) in eigen.vectors.chunks_mut(order).zip(&eigen.values) {
            axis.iter_mut().zip(&units).for_each(|(it, unit)| *it *= unit * vector::root(value));
        }
        Ok(eigen.vectors)
    }
}
