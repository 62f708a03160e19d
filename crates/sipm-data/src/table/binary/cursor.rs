//! Goes through a converted table row by row.

use super::format::Binary;
use crate::table::sparse::{Entry, Sparse};

pub(crate) struct Cursor {
    pub binary: Binary,
    block: Sparse,
    /// The next row's index in the block.
    next: usize,
    rows_read: usize,
}

impl Cursor {
    pub fn new(binary: Binary) -> Self {
        Self { binary, block: Sparse::default(), next: 0, rows_read: 0 }
    }

    /// The next row's number from 1, and its entries.
    pub fn next(&mut self) -> Result<Option<(usize, impl Iterator<Item = Entry>)>, String> {
        let (first, rows) = (self.rows_read, self.binary.contents.rows);
        if first == rows {
            return Ok(None);
        }
        if self.next == self.block.rows() {
            self.block.clear();
            let block = first..rows.min(first + self.binary.block_rows());
            self.binary.each_row(block, |entries| self.block.push_row(entries.iter().copied()))?;
            self.next = 0;
        }
        self.next += 1;
        self.rows_read += 1;
        Ok(Some((self.rows_read, self.block.entries(self.next - 1))))
    }
}
