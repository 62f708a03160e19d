//! Why a table cannot be read.

use std::path::Path;

/// A failure to read a table. The message names the file, the place, the cause and any way out.
#[derive(Debug, thiserror::Error)]
#[error("cannot read {file}: {cause}")]
#[non_exhaustive]
pub struct Error {
    /// The path, or "standard input".
    pub file: String,
    /// The place and the fault.
    pub cause: String,
}

impl Error {
    pub(crate) fn new(path: &Path, cause: String) -> Self {
        let is_piped = path == Path::new("-");
        Self {
            file: if is_piped { "standard input".into() } else { path.display().to_string() },
            cause,
        }
    }
}
