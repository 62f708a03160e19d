//! Cells that are not numbers, in rows or columns that may yet be left out.

use crate::table::cells::{Cell, Row};
use crate::table::layout::totals::{Totals, names_total};

/// Beyond this many, the first is an error at once.
const MOST_FAULTS: usize = 100_000;

/// A column's faults, each with the index of its row.
#[derive(Default)]
pub(super) struct Faults(Vec<(usize, String)>);

/// Whether the cell may be the label of a total.
pub(super) fn may_be_label(row: &Row, position: usize) -> bool {
    matches!(row.get(position), Cell::Text(text)
        if text.contains(char::is_alphabetic) && row.first_filled() == Some(position) || names_total(text))
}

impl Faults {
    /// A fault that `can_wait` is kept, and its cell is missing until then.
    pub fn meet(&mut self, index: usize, message: String, can_wait: bool) -> Result<f64, String> {
        if !can_wait {
            return Err(message);
        }
        self.0.push((index, message));
        if self.0.len() > MOST_FAULTS { Err(self.0.swap_remove(0).1) } else { Ok(f64::NAN) }
    }

    /// The first fault in a row that is data.
    pub fn raise(&self, totals: &Totals) -> Result<(), String> {
        let first = self.0.iter().find(|(index, _)| !totals.includes(*index));
        first.map_or(Ok(()), |(_, message)| Err(message.clone()))
    }
}
