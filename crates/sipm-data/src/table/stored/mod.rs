//! Converted tables: dense or sparse rows in a file that is read in pieces.
//!
//! A file is recognised by its content. Opening checks the version, the length and the checksum,
//! which takes one pass. A second pass checks the entries of a sparse file. Columns that are given
//! by themselves must have been kept as features or as the target, so a constant one is not
//! available unless it was the target.

mod convert;
mod select;
mod spool;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::binary::format::{Binary, MAGIC};
use super::projection::Projection;
use super::sparse::{Entry, Sparse, scatter};
use super::{Error, Format, Schema, Selection, limits};
pub use convert::{Conversion, ConvertError};
use select::Selected;

/// Some columns of a converted table, which stays on disk. Threads may share it.
#[derive(Debug)]
pub struct Stored {
    path: PathBuf,
    binary: Binary,
    schema: Schema,
    /// Where each number of a row is in the file's row.
    places: Vec<usize>,
    /// Whether each is in the same place, and none is left out.
    is_whole: bool,
    /// From the file's row to those numbers.
    projection: Projection,
    /// Where each column that is given by itself is in the file's row.
    number_places: Vec<usize>,
    entry_count: Option<usize>,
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

    /// Opens a converted table, and reads it through to verify it.
    ///
    /// Any numeric column may be the target. Keys, and missing values or categories other than
    /// those of the conversion, are refused.
    pub fn open(path: &Path, format: &Format, selection: &Selection) -> Result<Self, Error> {
        Self::try_open(path, format, selection).map_err(|cause| Error::new(path, cause))
    }

    fn try_open(path: &Path, format: &Format, selection: &Selection) -> Result<Self, String> {
        let binary = Binary::open(File::open(path).map_err(|error| error.to_string())?)?;
        let Selected { schema, places, number_places } =
            select::columns(&binary.contents, format, selection)?;
        binary.verify()?;
        let mut stored = Self {
            path: path.into(),
            is_whole: places.iter().copied().eq(0..binary.width),
            projection: Projection::onto(places.iter().copied()),
            binary,
            schema,
            places,
            number_places,
            entry_count: None,
            failure: OnceLock::new(),
        };
        if stored.binary.is_sparse() {
            let mut count = 0;
            stored.each_row(0, stored.rows(), |row| count += stored.features(row).len())?;
            stored.entry_count = Some(count);
        }
        Ok(stored)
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
        self.places.len()
    }

    /// How many values of the selected features are not zero, or `None` if the file is dense.
    pub fn entry_count(&self) -> Option<usize> {
        self.entry_count
    }

    /// Fills `out` with whole rows from `first` on. From the first failure on, it writes NaN and
    /// [`check`](Self::check) gives the cause.
    pub fn read(&self, first: usize, out: &mut [f64]) {
        if !self.attempt(|| self.try_read(first, out)) {
            out.fill(f64::NAN);
        }
    }

    /// Appends the features of `count` rows from `first` on, whether the file is sparse or dense.
    /// From the first failure on, each row is one NaN and [`check`](Self::check) gives the cause.
    pub fn read_sparse(&self, first: usize, count: usize, out: &mut Sparse) {
        let before = out.rows();
        // This gives an empty `starts` its first element.
        out.truncate(before);
        let push = |row: &[Entry]| out.push_row(self.features(row).iter().copied());
        if !self.attempt(|| self.each_row(first, count, push)) {
            out.truncate(before);
            (0..count).for_each(|_| out.push_unusable(self.feature_count()));
        }
    }

    /// Every row's target, in one pass through the file. Empty if none was selected.
    pub fn targets(&self) -> Result<Vec<f64>, Error> {
        Ok(self.columns(&self.places[self.feature_count()..])?.pop().unwrap_or_default())
    }

    /// The columns of [`Selection::numbers`], in one pass through the file.
    pub fn numbers(&self) -> Result<Vec<Vec<f64>>, Error> {
        self.columns(&self.number_places)
    }

    /// Whether every read so far has succeeded, and the file is as it was when it was opened.
    pub fn check(&self) -> Result<(), Error> {
        let checked =
            self.failure.get().cloned().map_or_else(|| self.binary.check_unchanged(), Err);
        checked.map_err(|cause| Error::new(&self.path, cause))
    }

    fn feature_count(&self) -> usize {
        self.width() - usize::from(self.schema.target.is_some())
    }

    /// A row without its target.
    fn features<'a>(&self, row: &'a [Entry]) -> &'a [Entry] {
        &row[..row.partition_point(|entry| (entry.0 as usize) < self.feature_count())]
    }

    /// Reads unless a read has failed, keeps the first failure, and returns whether all is well.
    fn attempt(&self, read: impl FnOnce() -> Result<(), String>) -> bool {
        self.failure.get().is_none() && read().map_err(|cause| self.failure.set(cause)).is_ok()
    }

    /// Shows the selected entries of each row to `visit`.
    fn each_row(
        &self,
        first: usize,
        count: usize,
        mut visit: impl FnMut(&[Entry]),
    ) -> Result<(), String> {
        let mut selected = Vec::new();
        self.binary.each_row(first..first.saturating_add(count), |row| {
            if self.is_whole {
                return visit(row);
            }
            self.projection.apply(row.iter().copied(), &mut selected);
            visit(&selected);
        })
    }

    fn columns(&self, places: &[usize]) -> Result<Vec<Vec<f64>>, Error> {
        let mut columns = vec![Vec::new(); places.len()];
        let mut fill = || {
            columns.iter_mut().try_for_each(|column| limits::reserve(column, self.rows()))?;
            let rows = if places.is_empty() { 0 } else { self.rows() };
            self.binary.each_row(0..rows, |row| {
                for (column, &place) in columns.iter_mut().zip(places) {
                    let found = row.binary_search_by_key(&place, |entry| entry.0 as usize);
                    column.push(found.map_or(0.0, |at| row[at].1));
                }
            })?;
            self.binary.check_unchanged()
        };
        fill().map_err(|cause| Error::new(&self.path, cause))?;
        Ok(columns)
    }

    fn try_read(&self, first: usize, out: &mut [f64]) -> Result<(), String> {
        let (width, given) = (self.width().max(1), self.binary.width);
        if self.binary.is_sparse() {
            let (count, mut outs) = (out.len() / width, out.chunks_mut(width));
            return self.each_row(first, count, |row| {
                scatter(row.iter().copied(), outs.next().unwrap_or_default());
            });
        } else if self.is_whole {
            return self.binary.read_dense(first, out);
        }
        let step = self.binary.block_rows();
        let mut block = vec![0.0; step.min(out.len() / width) * given];
        for (out, first) in out.chunks_mut(step * width).zip((first..).step_by(step)) {
            self.binary.read_dense(first, &mut block[..out.len() / width * given])?;
            for (out, row) in out.chunks_mut(width).zip(block.chunks(given)) {
                out.iter_mut().zip(&self.places).for_each(|(out, &place)| *out = row[place]);
            }
        }
        Ok(())
    }
}
