//! Why a table cannot be read.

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
