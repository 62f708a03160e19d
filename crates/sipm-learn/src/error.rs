//! Why there is no model, or no prediction.

/// A failure to fit, load or predict.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data or a setting does not allow the fit. The text gives the cause and any way out.
    #[error("{0}")]
    Input(String),
    /// One row of the table does not allow the fit.
    #[error("row {row}: {cause}")]
    Row {
        /// Its line in the file, or its position in a converted table, from 1.
        row: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// A file is not a table.
    #[error(transparent)]
    Table(#[from] sipm_data::table::Error),
    /// The problem could not be set up.
    #[error(transparent)]
    Problem(#[from] sipm_core::Error),
    /// A model could not be stated.
    #[error(transparent)]
    Modelling(#[from] sipm_model::Error),
    /// A file is not a model that this version can use.
    #[error("cannot load the model {file}: {cause}")]
    Model {
        /// The path.
        file: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The solver left no finite point.
    #[error("the solver diverged: the objective is no longer a finite number")]
    Diverged,
    /// The time limit or the monitor ended the work before there was a point.
    #[error("ended as {0} while the model was still being set up")]
    Stopped(sipm_core::Status),
}

impl From<sipm_core::UnknownMethod> for Error {
    fn from(error: sipm_core::UnknownMethod) -> Self {
        Self::Input(error.to_string())
    }
}

impl Error {
    pub(crate) fn no_features(rows: usize) -> Self {
        Self::Input(match rows {
            0 => "there is no complete row to learn from".into(),
            1 => "there is only one row, so no feature varies; at least 2 rows are needed".into(),
            _ => "no features are left: every other column is ignored, constant, a date or an \
                  identifier. --categorical COL keeps a column of text"
                .into(),
        })
    }

    pub(crate) fn out_of_range() -> Self {
        Self::Input(
            "the numbers span too many orders of magnitude to compute with; rescale the columns, \
             or name a placeholder such as 1e308 with --missing"
                .into(),
        )
    }
}
