//! Converts a table in bounded memory. Its encoding is known only after the last row, so the
//! numbers wait in a temporary file.

use std::io::{self, Write};
use std::path::Path;

use super::spool::Spooled;
use crate::table::binary::compressed::{self, Starts};
use crate::table::binary::format::{DENSE_VERSION, SPARSE_VERSION, Writer};
use crate::table::bytes::Origin;
use crate::table::encoding::raw::Raw;
use crate::table::request::{Purpose, Request};
use crate::table::sparse::scatter;
use crate::table::{Error, Format, Schema, Selection, cells};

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
    raw: Raw,
    spooled: Spooled,
}

impl Conversion {
    /// Reads a table as [`read_compact`](crate::table::read_compact) does, but without keys or
    /// numbers, into a temporary file in the folder `scratch`. A LIBSVM file's label is always kept
    /// as the target. Now and then `progress` hears how many rows have been read.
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
        } else if !selection.numbers.is_empty() {
            return refuse("columns are taken by themselves when a converted table is opened");
        }
        let mut raw = Raw::spooling_to(tempfile::tempfile_in(scratch)?);
        let request = Request { format, purpose: Purpose::Learn(selection), spares_memory: true };
        let read = cells::read(Origin::Path(path), request, |source| {
            Spooled::read(&mut raw, source, request, selection, now_and_then(progress))
        });
        if let Some(error) = raw.failure {
            return Err(error.into());
        }
        let spooled = read.map_err(|cause| Error::new(path, cause))?;
        if spooled.contents.schema.inputs.is_empty() {
            return refuse(
                "no features are left: each is ignored, constant, a date or an identifier",
            );
        }
        Ok(Self { raw, spooled })
    }

    /// The number of complete rows.
    pub fn rows(&self) -> usize {
        self.spooled.contents.rows
    }

    /// What the features are.
    pub fn schema(&self) -> &Schema {
        &self.spooled.contents.schema
    }

    /// What was left out or assumed, for the user to see.
    pub fn notices(&self) -> &[String] {
        &self.spooled.notices
    }

    /// Writes the file. Now and then `progress` hears how many rows have been written.
    pub fn write(&self, out: &mut dyn Write, progress: &mut dyn FnMut(usize)) -> io::Result<()> {
        let Self { raw, spooled } = self;
        let version = if spooled.is_sparse() { SPARSE_VERSION } else { DENSE_VERSION };
        let mut writer = Writer::start(out, version, &spooled.contents)?;
        let mut dense_row = None;
        if version == SPARSE_VERSION {
            let mut starts = Starts::begin(&mut writer)?;
            spooled.each_row(raw, |row| starts.push(&mut writer, row))?;
        } else {
            dense_row = Some(vec![0.0; spooled.contents.width()]);
        }
        let (mut written, mut report) = (0, now_and_then(progress));
        spooled.each_row(raw, |row| {
            report(written);
            written += 1;
            let Some(dense_row) = &mut dense_row else {
                return compressed::push_entries(&mut writer, row);
            };
            scatter(row.iter().copied(), dense_row);
            writer.push(dense_row)
        })?;
        writer.finish()
    }
}

/// Passes on one count of rows in so many.
fn now_and_then(progress: &mut dyn FnMut(usize)) -> impl FnMut(usize) {
    let mut next = 0;
    move |rows| {
        if rows >= next {
            next = (rows + 1).next_multiple_of(REPORT);
            progress(rows);
        }
    }
}
