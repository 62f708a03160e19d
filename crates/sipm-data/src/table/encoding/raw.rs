//! The numbers of a table as they are read: in memory, or with all but the latest in a file.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use crate::table::limits;

/// Numbers moved to or from the file at a time.
const BLOCK: usize = 1 << 15;

#[derive(Default)]
pub(crate) struct Raw {
    pub values: Vec<f64>,
    pub width: usize,
    spool: Option<File>,
    spooled: usize,
    /// Columns in which a missing value hides the row from [`scan`](Self::scan).
    pub required: Vec<usize>,
    /// The rows that it never shows, in order.
    pub hidden: Vec<usize>,
    /// The fault of the file, as opposed to one of the table.
    pub failure: Option<io::Error>,
}

impl Raw {
    pub fn spooling_to(file: File) -> Self {
        Self { spool: Some(file), ..Self::default() }
    }

    pub fn is_spooled(&self) -> bool {
        self.spool.is_some()
    }

    /// Moves a full block to the file, if there is one.
    #[inline]
    pub fn spill(&mut self) -> Result<(), String> {
        let Some(file) = self.spool.as_mut().filter(|_| self.values.len() >= BLOCK) else {
            return Ok(());
        };
        let written = file.write_all(bytemuck::cast_slice(&self.values));
        self.spooled += self.values.len();
        self.values.clear();
        self.keep_failure(written)
    }

    /// One column of the numbers that are in memory.
    pub fn column(&self, index: usize) -> Result<Vec<f64>, String> {
        let mut column = Vec::new();
        limits::reserve(&mut column, self.values.len() / self.width)?;
        column.extend(self.values.chunks(self.width).map(|row| row[index]));
        Ok(column)
    }

    /// Shows each row to `visit`, in order.
    pub fn scan(&mut self, mut visit: impl FnMut(&[f64])) -> Result<(), String> {
        let scanned = self.try_scan(|row| {
            visit(row);
            Ok(())
        });
        self.keep_failure(scanned)
    }

    pub fn try_scan(&self, mut visit: impl FnMut(&[f64]) -> io::Result<()>) -> io::Result<()> {
        let width = self.width.max(1);
        let (mut indices, mut hidden) = (0.., self.hidden.iter().peekable());
        let mut show = |block: &[f64]| {
            let is_shown = |row: &&[f64]| {
                let is_hidden =
                    indices.next().is_some_and(|index| hidden.next_if_eq(&&index).is_some());
                !is_hidden && self.required.iter().all(|&at| !row[at].is_nan())
            };
            block.chunks_exact(width).filter(is_shown).try_for_each(&mut visit)
        };
        if let Some(mut file) = self.spool.as_ref() {
            file.rewind()?;
            let mut block = vec![0.0; BLOCK.next_multiple_of(width)];
            for start in (0..self.spooled).step_by(block.len()) {
                block.truncate(self.spooled - start);
                file.read_exact(bytemuck::cast_slice_mut(&mut block))?;
                show(&block)?;
            }
        }
        show(&self.values)
    }

    fn keep_failure(&mut self, result: io::Result<()>) -> Result<(), String> {
        result.map_err(|error| self.failure.insert(error).to_string())
    }
}
