//! The rows of format version 2: where each row starts, and then all the entries.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::format::{BLOCK, Writer, damaged, read_at};
use crate::table::sparse::Entry;

const START_BYTES: usize = size_of::<u64>();
const ENTRY_BYTES: usize = size_of::<u32>() + size_of::<f64>();

fn stored(row: &[Entry]) -> impl Iterator<Item = &Entry> {
    row.iter().filter(|entry| entry.1 != 0.0)
}

/// Writes the starts, for which it must be shown every row before any entry is written.
pub(crate) struct Starts(u64);

impl Starts {
    pub fn begin(writer: &mut Writer) -> io::Result<Self> {
        writer.push_bytes(&0_u64.to_le_bytes()).map(|()| Self(0))
    }

    pub fn push(&mut self, writer: &mut Writer, row: &[Entry]) -> io::Result<()> {
        self.0 += stored(row).count() as u64;
        writer.push_bytes(&self.0.to_le_bytes())
    }
}

pub(crate) fn push_entries(writer: &mut Writer, row: &[Entry]) -> io::Result<()> {
    stored(row).try_for_each(|(column, value)| {
        writer.push_bytes(&column.to_le_bytes())?;
        writer.push_bytes(&value.to_le_bytes())
    })
}

/// Where the two parts are in a file.
#[derive(Debug)]
pub(crate) struct Compressed {
    starts_at: u64,
    entries_at: u64,
    entry_count: u64,
    width: usize,
}

impl Compressed {
    /// The last start is the number of entries.
    pub fn locate(file: &File, starts_at: u64, rows: usize, width: usize) -> Result<Self, String> {
        let last_at = (rows as u64).saturating_mul(START_BYTES as u64).saturating_add(starts_at);
        let mut last = [0; START_BYTES];
        read_at(file, last_at, &mut last)?;
        let entries_at = last_at + START_BYTES as u64;
        Ok(Self { starts_at, entries_at, entry_count: u64::from_le_bytes(last), width })
    }

    pub fn end(&self) -> u64 {
        self.entry_count.saturating_mul(ENTRY_BYTES as u64).saturating_add(self.entries_at)
    }

    /// Shows each row to `visit`. Everything is checked, since the file may change at any time.
    pub fn each_row(
        &self,
        file: &File,
        rows: Range<usize>,
        mut visit: impl FnMut(&[Entry]),
    ) -> Result<(), String> {
        let (step, mut bytes, mut row) = (BLOCK / START_BYTES, Vec::new(), Vec::new());
        for first in rows.clone().step_by(step) {
            let starts = self.starts(file, first, step.min(rows.end - first))?;
            let mut starts = starts.as_slice();
            while let [start, ends @ ..] = starts
                && !ends.is_empty()
            {
                // As many rows as fit in a block, and at least one.
                let offset = |entry: u64| (entry - start) as usize * ENTRY_BYTES;
                let count = ends.partition_point(|end| offset(*end) <= BLOCK).max(1);
                bytes.resize(offset(starts[count]), 0);
                read_at(file, self.entries_at + start * ENTRY_BYTES as u64, &mut bytes)?;
                for span in starts[..=count].windows(2) {
                    self.decode(&bytes[offset(span[0])..offset(span[1])], &mut row)?;
                    visit(&row);
                }
                starts = &starts[count..];
            }
        }
        Ok(())
    }

    /// The starts of `count` rows, and the end of the last.
    fn starts(&self, file: &File, first: usize, count: usize) -> Result<Vec<u64>, String> {
        let mut starts = vec![0_u64; count + 1];
        let offset = self.starts_at + first as u64 * START_BYTES as u64;
        read_at(file, offset, bytemuck::cast_slice_mut(&mut starts))?;
        starts.iter_mut().for_each(|start| *start = u64::from_le(*start));
        let is_row = |start: &u64, end: &u64| start <= end && end - start <= self.width as u64;
        let is_sound = starts.is_sorted_by(is_row) && starts[count] <= self.entry_count;
        if is_sound { Ok(starts) } else { Err(damaged("the starts of its rows are invalid")) }
    }

    fn decode(&self, bytes: &[u8], row: &mut Vec<Entry>) -> Result<(), String> {
        let entry = |&[a, b, c, d, value @ ..]: &[u8; ENTRY_BYTES]| {
            (u32::from_le_bytes([a, b, c, d]), f64::from_le_bytes(value))
        };
        row.clear();
        row.extend(bytes.as_chunks().0.iter().map(entry));
        let is_valid = |&(column, value): &Entry| {
            (column as usize) < self.width && value.is_finite() && value != 0.0
        };
        let is_sound = row.is_sorted_by(|a, b| a.0 < b.0) && row.iter().all(is_valid);
        if is_sound { Ok(()) } else { Err(damaged("the entries of a row are invalid")) }
    }
}
