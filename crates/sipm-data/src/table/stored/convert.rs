//! Converts a table in bounded memory. Its encoding is known only after the last row, so the
//! numbers wait in a temporary file.

use std::io::{self, Write};
use std::path::Path;

use super::format::{Contents, Writer};
use crate::table::body::Body;
use crate::table::pack::{self, Part};
use crate::table::raw::Raw;
use crate::table::{Error, Format, Schema, Selection, collect, source};

/// Rows between two reports of progress.
const REPORT: usize = 1 << 13;

/// Why a table was not converted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ConvertError {
    /// The table is at fault.
    #[error(transparent)]
    Table(#[from] Error),
    /// The temporary file is.
    #[error("cannot use a temporary file: {0}")]
    Scratch(#[from] io::Error),
}

/// A table that has been read, and is ready to be written for [`Stored`](super::Stored).
pub struct Conversion {
    contents: Contents,
    notices: Vec<String>,
    raw: Raw,
    parts: Vec<Part>,
}

impl Conversion {
    /// Reads a table as [`read`](crate::table::read) does, but without keys, into a temporary file
    /// in the folder `scratch`. Now and then `progress` hears how many rows have been read.
    pub fn read(
        path: &Path,
        format: &Format,
        selection: &Selection,
        scratch: &Path,
        progress: &mut dyn FnMut(usize),
    ) -> Result<Self, ConvertError> {
        let refuse = |cause: &str| Err(Error::new(path, cause.into()).into());
        if !selection.keys.is_empty() {
            return refuse("a converted table has no key columns");
        }
        let mut raw = Raw::spooling_to(tempfile::tempfile_in(scratch)?);
        let read = source::with_rows(path, format, |rows| {
            let mut body = Body::open(rows, format, &format.missing, &[])?;
            let report = |rows: usize| {
                if rows.is_multiple_of(REPORT) {
                    progress(rows);
                }
            };
            let (table, parts) = collect::read_into(&mut raw, &mut body, selection, report)?;
            Ok((table, parts, body.names))
        });
        if let Some(error) = raw.failure {
            return Err(error.into());
        }
        let (table, parts, names) = read.map_err(|cause| Error::new(path, cause))?;
        if table.schema.inputs.is_empty() {
            return refuse(
                "no features are left: each is ignored, constant, a date or an identifier",
            );
        }
        let schema = Schema { missing: format.missing.clone(), ..table.schema };
        let contents = Contents { rows: table.rows, dropped: table.dropped, names, schema };
        Ok(Self { contents, notices: table.notices, raw, parts })
    }

    /// The number of complete rows.
    pub fn rows(&self) -> usize {
        self.contents.rows
    }

    /// What the features are.
    pub fn schema(&self) -> &Schema {
        &self.contents.schema
    }

    /// What was left out or assumed, for the user to see.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Writes the file. Now and then `progress` hears how many rows have been written.
    pub fn write(&self, out: &mut dyn Write, progress: &mut dyn FnMut(usize)) -> io::Result<()> {
        let mut writer = Writer::start(out, &self.contents)?;
        let (mut encoded, mut written) = (vec![0.0; self.contents.width()], 0_usize);
        self.raw.try_scan(|row| {
            if written.is_multiple_of(REPORT) {
                progress(written);
            }
            written += 1;
            pack::encode_row(row, &self.parts, &mut encoded);
            writer.push(&mut encoded)
        })?;
        writer.finish()
    }
}
