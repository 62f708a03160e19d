//! Fitted models.

mod file;
mod predict;
mod solved;

use serde::{Deserialize, Serialize};
use sipm_data::table::Schema;

use crate::{Error, Scaling};
pub(crate) use file::SOLUTION_FORMAT;
pub use predict::Predictions;
pub use solved::{Predictor, Response, Series};

/// All that is needed to predict from another file. Its sizes agree and its numbers are finite.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    encoding: Schema,
    scaling: Vec<Scaling>,
    parameters: Parameters,
    common: Option<Linear>,
}

/// What was learned.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Parameters {
    /// One linear function.
    Regress(Linear),
    /// A linear function for each task.
    Multitask {
        /// The tasks, sorted by name.
        tasks: Vec<Task>,
        /// The learned Σ with its diagonal scaled to 1, row by row. An automatic fit gives the Σ of
        /// its coefficients, and none for one feature or more than 100 tasks.
        correlations: Vec<Vec<f64>>,
    },
    /// A partition.
    Cluster {
        /// Each cluster's centre, in the data's own units.
        centres: Vec<Vec<f64>>,
    },
    /// The named losses of a solved model file. The encoding's first `numbers` column is their offset.
    Solve {
        /// One for each loss, those of the objective first.
        predictors: Vec<Predictor>,
        /// The classes, if they predict any.
        classes: Vec<String>,
        /// Whether the offset is the logarithm of its column.
        is_exposure: bool,
    },
}

/// One task of a multi-task model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Task {
    /// Its value in the task column.
    pub name: String,
    /// Its function.
    #[serde(flatten)]
    pub linear: Linear,
}

/// A linear function in the data's own units. It is kept about the features' centres, since an
/// intercept loses digits when they are far from 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Linear {
    /// How the target was scaled. Its centre is the training rows' median.
    pub target: Scaling,
    /// The prediction where every feature is at its centre.
    pub at_centre: f64,
    /// The change of the prediction for one unit of each feature.
    pub coefficients: Vec<f64>,
}

impl Linear {
    /// From the weights and the intercept of the scaled problem.
    pub(crate) fn unscale(
        weights: impl IntoIterator<Item = f64>,
        intercept: f64,
        features: &[Scaling],
        target: Scaling,
    ) -> Self {
        let unscale = |(weight, feature): (f64, &Scaling)| feature.divide(weight * target.scale);
        let coefficients = weights.into_iter().zip(features).map(unscale).collect();
        Self { target, at_centre: target.undo(intercept), coefficients }
    }

    /// The same function about other centres.
    pub(crate) fn moved(self, from: &[Scaling], to: &[Scaling]) -> Self {
        Self { at_centre: self.predict(to.iter().map(|column| column.centre), from), ..self }
    }

    /// The prediction for a row of features, given the model's [`scaling`](Model::scaling).
    pub fn predict(&self, row: impl IntoIterator<Item = f64>, scaling: &[Scaling]) -> f64 {
        let terms = row.into_iter().zip(scaling).zip(&self.coefficients);
        self.at_centre + terms.map(|((x, column), slope)| slope * (x - column.centre)).sum::<f64>()
    }

    /// The prediction where every feature is 0.
    pub fn intercept(&self, scaling: &[Scaling]) -> f64 {
        self.predict(std::iter::repeat(0.0), scaling)
    }

    fn is_valid(&self, features: usize) -> bool {
        self.target.is_valid() && self.at_centre.is_finite() && is_row(&self.coefficients, features)
    }
}

impl Model {
    pub(crate) fn new(
        encoding: Schema,
        scaling: Vec<Scaling>,
        parameters: Parameters,
    ) -> Result<Self, Error> {
        Self { encoding, scaling, parameters, common: None }.with_common(None)
    }

    pub(crate) fn with_common(self, common: Option<Linear>) -> Result<Self, Error> {
        let model = Self { common, ..self };
        if model.fault().is_some() { Err(Error::out_of_range()) } else { Ok(model) }
    }

    /// What an automatic multi-task fit shrinks its tasks toward, and predicts for an unknown task.
    pub fn common(&self) -> Option<&Linear> {
        self.common.as_ref()
    }

    /// How a file's columns become features.
    pub fn encoding(&self) -> &Schema {
        &self.encoding
    }

    /// Each feature's mean and deviation in the training rows, or robust ones where an automatic fit met
    /// values a million times too large. A solved model file has none.
    pub fn scaling(&self) -> &[Scaling] {
        &self.scaling
    }

    /// What was learned.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The command that made the model.
    pub fn kind(&self) -> &'static str {
        match self.parameters {
            Parameters::Regress(_) => "regress",
            Parameters::Multitask { .. } => "multitask",
            Parameters::Cluster { .. } => "cluster",
            Parameters::Solve { .. } => "solve",
        }
    }

    fn fault(&self) -> Option<&'static str> {
        let (features, keys) = (self.encoding.feature_count(), self.encoding.keys.len());
        let has_target = self.encoding.target.is_some();
        let fits = match &self.parameters {
            Parameters::Regress(linear) => has_target && linear.is_valid(features),
            Parameters::Multitask { tasks, correlations } => {
                (has_target && keys == 1 && !tasks.is_empty())
                    && tasks.iter().all(|task| task.linear.is_valid(features))
                    && self.common.iter().all(|common| common.is_valid(features))
                    && [0, tasks.len()].contains(&correlations.len())
                    && correlations.iter().all(|row| is_row(row, tasks.len()))
            }
            Parameters::Cluster { centres } => {
                !centres.is_empty() && centres.iter().all(|centre| is_row(centre, features))
            }
            Parameters::Solve { predictors, classes, .. } => {
                !predictors.is_empty()
                    && predictors.iter().all(|it| it.is_valid(features, classes.len()))
            }
        };
        let scaled = if matches!(self.parameters, Parameters::Solve { .. }) { 0 } else { features };
        if features == 0 {
            Some("`encoding` has no inputs")
        } else if self.scaling.len() != scaled || !self.scaling.iter().all(|s| s.is_valid()) {
            Some("`scaling` does not fit the columns in `encoding`")
        } else {
            (!fits).then_some("`parameters` do not fit the columns in `encoding`")
        }
    }
}

fn is_row(values: &[f64], length: usize) -> bool {
    values.len() == length && values.iter().all(|value| value.is_finite())
}
