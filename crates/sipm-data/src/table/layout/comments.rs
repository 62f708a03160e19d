//! Lines that start with `#`, which may be comments, identifiers or names.

use crate::table::cells::core::usual;
use crate::table::cells::{Cell, Row};
use crate::table::message::Tally;
use crate::table::request::Request;
use crate::table::spelling::{Missing, Shape, number};

/// By default nothing is a comment.
#[derive(Default)]
pub(super) struct Comments {
    /// The usual number of fields.
    length: Option<usize>,
    /// Whether most rows start with `# `, which then is part of their first value.
    is_data: bool,
    /// The comments among the data that would fit the table.
    fitting: Tally,
}

/// The first cell, if it starts with `#` and is not a spreadsheet's error.
#[inline]
fn hashed(row: &Row) -> Option<&str> {
    match row.get(0) {
        Cell::Text(text) if text.starts_with('#') && !Missing::default().has_in_numbers(text) => {
            Some(text)
        }
        _ => None,
    }
}

fn has_values(row: &Row) -> bool {
    row.filled().any(|cell| cell.shape(&Missing::default()) == Shape::Number)
}

impl Comments {
    pub fn of(sample: &[Row]) -> Self {
        let (length, _) = usual(sample.iter().filter(|row| hashed(row).is_none()).map(Row::len));
        let full = || sample.iter().filter(|row| row.len() == length && has_values(row));
        // Rows that are commented out in a table of numbers still start with a number.
        let is_label = |text: &str| text.len() > 1 && number::read(text[1..].trim()).is_none();
        let (labels, others): (Vec<_>, Vec<_>) = full().partition(|row| hashed(row).is_some());
        let is_data = labels.len() > others.len()
            && (others.is_empty() || labels.iter().all(|row| hashed(row).is_some_and(is_label)));
        Self { length: Some(length), is_data, fitting: Tally::default() }
    }

    /// `#12` may be an identifier, so it makes a comment only of a row that does not fit the table.
    #[inline]
    pub fn includes(&self, row: &Row) -> bool {
        let (Some(length), Some(text)) = (self.length, hashed(row)) else { return false };
        let is_set_apart = text == "#" || text.starts_with("# ");
        row.len() < length
            || row.filled().count() == 1
            || is_set_apart && !(self.is_data && row.len() == length && has_values(row))
    }

    /// Notes a comment below the header, since it may have been meant as data.
    pub fn pass(&mut self, row: &Row) {
        if Some(row.len()) == self.length && has_values(row) {
            self.fitting.add_row(row.number, &row.caption());
        }
    }

    pub fn notice(&self) -> Option<String> {
        Some(format!("left out {} as commented out", self.fitting.rows()?))
    }
}

/// The names in a header that starts with `#`. NumPy writes the header as a comment, but in
/// `# of visits` the mark is part of the name.
pub(super) fn names(mut cells: Vec<String>, is_spaced: bool, request: Request) -> Vec<String> {
    let Some(first) = cells.first_mut() else { return cells };
    let bare = first.trim_start_matches(['#', ' ']).to_owned();
    let is_name = request.mentions(first)
        || bare.is_empty() && !is_spaced
        || bare.to_lowercase().starts_with("of ")
        || cells[1..].iter().any(|name| name.starts_with('#'));
    if !is_name {
        cells[0] = bare;
        cells.retain(|name| !is_spaced || !name.is_empty());
    }
    cells
}
