//! Why an experiment could not be run. A single run that fails is a result, not an error.

use std::path::{Path, PathBuf};

/// Why a part of the work failed. It ends up in an [`Error`] that names the file.
pub(crate) type Cause = Box<dyn std::error::Error>;

/// A failure to read, run or store an experiment.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The experiment file cannot be read, or asks for something impossible.
    #[error("{file}: {cause}")]
    Experiment {
        /// The file.
        file: String,
        /// The place and the fault.
        cause: String,
    },
    /// No built-in experiment has this name.
    #[error("unknown table or figure `{name}`; choose from {}", known.join(", "))]
    UnknownExperiment {
        /// The name that was given.
        name: String,
        /// The names that exist.
        known: Vec<String>,
    },
    /// A data set could not be had.
    #[error(transparent)]
    Data(#[from] sipm_data::Error),
    /// The results folder cannot be made or takes no files. Nothing has been solved.
    #[error("cannot keep results in {}: {cause}", path.display())]
    Folder {
        /// The folder.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// The store takes no more, most often as the disk is full.
    #[error(
        "cannot write to the store {}: {cause}\nThe runs in it are safe. Mend this and repeat \
         the command to go on from them.",
        path.display()
    )]
    Store {
        /// The store's folder.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// A file of results could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The reason.
        cause: String,
    },
    /// A file of stored results is missing or damaged.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// The reason.
        cause: String,
    },
    /// A folder holds no experiment that can be read.
    #[error(
        "{} holds no results; give the folder that `reproduce` or `run` wrote to{}",
        path.display(),
        left_out.iter().take(10).flat_map(|reason| ["\n  ", reason]).collect::<String>()
    )]
    NoResults {
        /// The folder.
        path: PathBuf,
        /// Why each of its subfolders does not count.
        left_out: Vec<String>,
    },
    /// The report would replace a file that is not an earlier report.
    #[error("{} is not a report of this program, so it is kept; move it to get the report", path.display())]
    ForeignFile {
        /// The file.
        path: PathBuf,
    },
    /// The cluster refused the work, or did not finish it.
    #[error("{0}")]
    Slurm(String),
    /// The threads could not be started.
    #[error("cannot start the threads: {0}")]
    Threads(String),
}

impl Error {
    pub(crate) fn experiment(file: impl ToString, cause: impl ToString) -> Self {
        Self::Experiment { file: file.to_string(), cause: cause.to_string() }
    }

    /// `cause` as a fault at `place` in an experiment, unless it is the store's.
    pub(crate) fn in_experiment(file: &str, place: &str, cause: Cause) -> Self {
        match cause.downcast::<Self>() {
            Ok(error) => *error,
            Err(cause) => Self::experiment(file, format!("{place}: {cause}")),
        }
    }

    pub(crate) fn write(path: &Path, cause: impl ToString) -> Self {
        Self::Write { path: path.into(), cause: cause.to_string() }
    }
}
