//! What can go wrong while fetching and reading data.

use std::path::PathBuf;

/// A failure to name, fetch, store or read a data set.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The name is not in the registry.
    #[error("unknown data set `{name}`; choose from {}", known.join(", "))]
    UnknownSet {
        /// The name that was given.
        name: String,
        /// The names in the registry.
        known: Vec<String>,
    },
    /// The mirror is neither a folder nor an HTTP(S) URL.
    #[error("cannot use the mirror `{mirror}`: {cause}")]
    BadMirror {
        /// The mirror as it was given.
        mirror: String,
        /// What is wrong with it.
        cause: String,
    },
    /// No source gave a file with the pinned checksum.
    #[error("cannot fetch `{name}`:{}", indented(failures))]
    Unavailable {
        /// The data set.
        name: String,
        /// The last failure of each source.
        failures: Vec<SourceFailure>,
    },
    /// The cache cannot be written.
    #[error("cannot write to the data cache at {}: {cause}", path.display())]
    Cache {
        /// The file that was to be written.
        path: PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },
    /// A file does not have the layout that the registry gives.
    #[error("cannot read {}: {cause}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The place and the fault.
        cause: String,
    },
}

/// Why one URL or mirror file was of no use.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{location}: {cause}")]
#[non_exhaustive]
pub struct SourceFailure {
    /// The URL, without any password, or the path.
    pub location: String,
    /// What happened on the last try.
    pub cause: String,
}

fn indented(failures: &[SourceFailure]) -> String {
    failures.iter().map(|failure| format!("\n  {failure}")).collect()
}
