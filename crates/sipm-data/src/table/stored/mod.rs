//! Converted tables: rows of doubles in a file that is read in pieces.

mod cells;
mod convert;
mod format;
mod select;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{Error, Format, Schema, Selection};
pub(super) use cells::StoredRows;
pub use convert::{Conversion, ConvertError};
use format::Binary;
pub(super) use format::MAGIC;

/// Some columns of a converted table, which stays on disk. Threads may share it.
#[derive(Debug)]
pub struct Stored {
    path: PathBuf,
    binary: Binary,
    schema: Schema,
    /// Where each number of a row is in the file's row, unless that is the same place.
    places: Option<Vec<usize>>,
    failure: OnceLock<String>,
}

impl Stored {
    /// Whether `path` is an ordinary file that starts as a converted table does.
    pub fn is_at(path: &Path) -> bool {
        let mut start = [0; MAGIC.len()];
        (path != Path::new("-") && path.is_file())
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == MAGIC
    }

    /// Opens a converted table, and reads it through once to verify its checksum.
    ///
    /// Any numeric column may be the target. Keys, and missing values or categories other than
    /// those of the conversion, are refused.
    pub fn open(path: &Path, format: &Format, selection: &Selection) -> Result<Self, Error> {
        let open = || {
            let binary = Binary::open(File::open(path).map_err(|error| error.to_string())?)?;
            let (schema, places) = select::columns(&binary.contents, format, selection)?;
            binary.verify()?;
            let places = Some(places).filter(|it| !it.iter().copied().eq(0..binary.width));
            Ok(Self { path: path.into(), binary, schema, places, failure: OnceLock::new() })
        };
        open().map_err(|cause| Error::new(path, cause))
    }

    /// What the selected columns are.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.binary.contents.rows
    }

    /// How many rows the conversion dropped for missing values.
    pub fn dropped(&self) -> usize {
        self.binary.contents.dropped
    }

    /// The numbers in a row: the features, then the target if one was selected.
    pub fn width(&self) -> usize {
        self.places.as_ref().map_or(self.binary.width, Vec::len)
    }

    /// Fills `out` with whole rows from `first` on. From the first failure on, it writes NaN and
    /// [`check`](Self::check) gives the cause.
    pub fn read(&self, first: usize, out: &mut [f64]) {
        if self.failure.get().is_none() {
            let Err(cause) = self.try_read(first, out) else { return };
            self.failure.get_or_init(|| cause);
        }
        out.fill(f64::NAN);
    }

    /// Whether every read so far has succeeded, and the file is as it was when it was opened.
    pub fn check(&self) -> Result<(), Error> {
        let checked =
            self.failure.get().cloned().map_or_else(|| self.binary.check_unchanged(), Err);
        checked.map_err(|cause| Error::new(&self.path, cause))
    }

    fn try_read(&self, first: usize, out: &mut [f64]) -> Result<(), String> {
        let Some(places) = &self.places else { return self.binary.read(first, out) };
        let (width, given) = (places.len().max(1), self.binary.width);
        let step = self.binary.block_rows();
        let mut block = vec![0.0; step.min(out.len() / width) * given];
        for (out, first) in out.chunks_mut(step * width).zip((first..).step_by(step)) {
            self.binary.read(first, &mut block[..out.len() / width * given])?;
            for (out, row) in out.chunks_mut(width).zip(block.chunks(given)) {
                out.iter_mut().zip(places).for_each(|(out, &place)| *out = row[place]);
            }
        }
        Ok(())
    }
}
