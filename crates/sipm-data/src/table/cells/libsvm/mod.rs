//! LIBSVM (svmlight) rows: a label, then `index:value` for each feature that is not zero.
//!
//! Whether indices count from 0 or 1 is known only after the last row. Until then, entries are
//! filed by *slot*: 0 for the label, and `j + 1` for the index `j`.

mod converted;
mod line;
mod recognise;
mod text;

use crate::table::indexed::Columns;
use crate::table::sparse::Entry;
pub(super) use converted::StoredEntries;
pub(super) use recognise::is_ahead;
pub(super) use text::Text;

/// A source of LIBSVM rows.
pub(crate) trait Entries {
    /// Replaces `entries` by the next row's, in rising slots, and returns the row's number in the
    /// file. Zeros may be among them.
    fn next(&mut self, entries: &mut Vec<Entry>) -> Result<Option<usize>, String>;

    /// The columns of the rows so far.
    fn columns(&self) -> Columns;

    /// What was passed over so far.
    fn notices(&self) -> Vec<String>;
}
