//! Rows that are mostly zeros.

use super::limits;

/// A column from 0, and the value there.
pub(crate) type Entry = (u32, f64);

/// Compressed rows. Whatever is not stored is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    /// Where each row begins in `columns` and `values`, and then where the last one ends.
    pub starts: Vec<usize>,
    /// Each entry's column, from 0. They rise strictly within a row.
    pub columns: Vec<u32>,
    /// Each entry's value.
    pub values: Vec<f64>,
}

impl Default for Sparse {
    /// No rows, so `starts` is `[0]`.
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl Sparse {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// The columns and values of a row.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row(&self, index: usize) -> (&[u32], &[f64]) {
        let span = self.starts[index]..self.starts[index + 1];
        (&self.columns[span.clone()], &self.values[span])
    }

    /// Removes all rows and keeps their memory.
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Keeps the first `rows` rows, which must exist.
    pub(crate) fn truncate(&mut self, rows: usize) {
        self.starts.resize(rows + 1, 0);
        self.columns.truncate(self.starts[rows]);
        self.values.truncate(self.starts[rows]);
    }

    pub(crate) fn entries(&self, index: usize) -> impl Iterator<Item = Entry> {
        let (columns, values) = self.row(index);
        columns.iter().copied().zip(values.iter().copied())
    }

    /// One column, with its zeros.
    pub(crate) fn column(&self, column: usize) -> Vec<f64> {
        let value = |index| {
            let (columns, values) = self.row(index);
            columns.binary_search(&(column as u32)).map_or(0.0, |at| values[at])
        };
        (0..self.rows()).map(value).collect()
    }

    /// Makes room for one more row, where growing could otherwise abort the program.
    pub(crate) fn reserve_row(&mut self, entries: usize) -> Result<(), String> {
        limits::reserve(&mut self.starts, 1)?;
        limits::reserve(&mut self.columns, entries)?;
        limits::reserve(&mut self.values, entries)
    }

    /// Appends a row, without its zeros.
    pub(crate) fn push_row(&mut self, entries: impl IntoIterator<Item = Entry>) {
        for (column, value) in entries.into_iter().filter(|entry| entry.1 != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
    }

    /// Appends a row whose every product is NaN, as that of a dense row of NaN is.
    pub(crate) fn push_unusable(&mut self, width: usize) {
        self.push_row((width > 0).then_some((0, f64::NAN)));
    }
}

/// Writes a row out in full.
pub(crate) fn scatter(entries: impl IntoIterator<Item = Entry>, row: &mut [f64]) {
    row.fill(0.0);
    entries.into_iter().for_each(|(column, value)| row[column as usize] = value);
}
