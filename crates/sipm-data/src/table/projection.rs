//! Takes some columns of sparse rows, in a new order.

use super::sparse::{Entry, Sparse};

/// For each old column, its new one if it is kept.
#[derive(Debug)]
pub(crate) struct Projection(Vec<Option<u32>>);

impl Projection {
    /// Keeps these columns, and numbers them from 0 as they come.
    pub fn onto(kept: impl IntoIterator<Item = usize>) -> Self {
        let mut columns = Vec::new();
        for (old, new) in kept.into_iter().zip(0..) {
            columns.resize(columns.len().max(old + 1), None);
            columns[old] = Some(new);
        }
        Self(columns)
    }

    /// Replaces `new` by the kept entries, in order.
    pub fn apply(&self, old: impl IntoIterator<Item = Entry>, new: &mut Vec<Entry>) {
        let moved = |(column, value): Entry| Some(((*self.0.get(column as usize)?)?, value));
        new.clear();
        new.extend(old.into_iter().filter_map(moved));
        new.sort_unstable_by_key(|entry| entry.0);
    }

    /// Rows only shrink, so none is overwritten before it is read.
    pub fn apply_in_place(&self, rows: &mut Sparse) {
        let (mut kept, mut end) = (Vec::new(), 0);
        for index in 0..rows.rows() {
            self.apply(rows.entries(index), &mut kept);
            rows.starts[index] = end;
            for &(column, value) in &kept {
                (rows.columns[end], rows.values[end]) = (column, value);
                end += 1;
            }
        }
        let count = rows.rows();
        rows.starts[count] = end;
        rows.truncate(count);
        rows.columns.shrink_to_fit();
        rows.values.shrink_to_fit();
    }
}
