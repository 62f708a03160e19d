//! A converted LIBSVM file as the entries that it came from, for commands that read all of it.

use super::{Columns, Entries};
use crate::table::binary::cursor::Cursor;
use crate::table::binary::format::Binary;
use crate::table::sparse::Entry;

pub(crate) struct StoredEntries {
    cursor: Cursor,
    columns: Columns,
    /// For each place in the file's row, its slot.
    slots: Vec<u32>,
}

impl StoredEntries {
    pub fn new(binary: Binary, columns: Columns) -> Self {
        let slots = binary.contents.columns().map(|(it, _)| columns.slot(it.position) as u32);
        Self { slots: slots.collect(), cursor: Cursor::new(binary), columns }
    }
}

impl Entries for StoredEntries {
    fn next(&mut self, entries: &mut Vec<Entry>) -> Result<Option<usize>, String> {
        let Some((number, row)) = self.cursor.next()? else { return Ok(None) };
        entries.clear();
        entries.extend(row.map(|(place, value)| (self.slots[place as usize], value)));
        // The label is stored last, and has the first slot.
        if entries.last().is_some_and(|(slot, _)| *slot == 0) {
            entries.rotate_right(1);
        }
        Ok(Some(number))
    }

    fn columns(&self) -> Columns {
        self.columns.clone()
    }

    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}
