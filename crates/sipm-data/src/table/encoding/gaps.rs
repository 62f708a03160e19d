//! Missing values cost their rows, unless a few columns would cost most of the table.

use super::raw::Raw;
use super::slot::{FORMULAS, Slot, leave_out};
use crate::table::cells::Defect;
use crate::table::columns::{ABSENT, Labels};
use crate::table::layout::Body;
use crate::table::limits;
use crate::table::message::quote;

/// The rows that are still in the table, apart from their numbers.
pub(super) struct Kept {
    pub rows: usize,
    /// Empty where the numbers go to a file.
    pub row_numbers: Vec<usize>,
    /// Each key's position, labels and codes.
    pub keys: Vec<(usize, Labels, Vec<usize>)>,
}

impl Kept {
    /// Counts the rows with these numbers in the file.
    #[inline]
    pub fn add(&mut self, raw: &Raw, numbers: std::ops::Range<usize>) -> Result<(), String> {
        self.rows += numbers.len();
        if !raw.is_spooled() {
            limits::reserve(&mut self.row_numbers, numbers.len())?;
            self.row_numbers.extend(numbers);
        }
        Ok(())
    }

    /// Takes out the rows with these indices, which are in order.
    pub fn remove(&mut self, raw: &mut Raw, indices: &[usize]) {
        if raw.is_spooled() {
            raw.hidden = indices.to_vec();
            self.rows -= indices.len();
        } else if !indices.is_empty() {
            self.retain(raw, |row, _, _| indices.binary_search(&row).is_err());
        }
    }

    /// For rows in memory. `keeps` sees a row's index, its numbers and whether it has its keys.
    fn retain(&mut self, raw: &mut Raw, keeps: impl Fn(usize, &[f64], bool) -> bool) {
        let (width, mut kept) = (raw.width, 0);
        for row in 0..self.rows {
            let (span, has_keys) =
                (row * width..(row + 1) * width, self.keys.iter().all(|key| key.2[row] != ABSENT));
            if keeps(row, &raw.values[span.clone()], has_keys) {
                raw.values.copy_within(span, kept * width);
                self.keys.iter_mut().for_each(|(.., codes)| codes[kept] = codes[row]);
                self.row_numbers[kept] = self.row_numbers[row];
                kept += 1;
            }
        }
        raw.values.truncate(kept * width);
        self.keys.iter_mut().for_each(|(.., codes)| codes.truncate(kept));
        self.row_numbers.truncate(kept);
        self.rows = kept;
    }

    /// Drops the rows that lack a key, or a value in a `used` slot. `missing` counts each slot's.
    pub fn drop_incomplete(
        &mut self,
        raw: &mut Raw,
        slots: &[Slot],
        used: &[usize],
        missing: &[usize],
        body: &mut Body,
    ) -> Result<(), String> {
        let absent = |codes: &[usize]| codes.iter().filter(|code| **code == ABSENT).count();
        let mut gaps: Vec<_> = (used.iter().map(|&at| (missing[at], slots[at].position)))
            .chain(self.keys.iter().map(|(position, _, codes)| (absent(codes), *position)))
            .filter(|(count, _)| *count > 0)
            .collect();
        if gaps.is_empty() {
            return Ok(());
        }
        let (rows, required): (_, Vec<_>) =
            (self.rows, used.iter().copied().filter(|&at| missing[at] > 0).collect());
        if raw.is_spooled() {
            (raw.required, self.rows) = (required, 0);
            raw.scan(|_| self.rows += 1)?;
        } else {
            self.retain(raw, |_, values, has_keys| {
                has_keys && required.iter().all(|&at| !values[at].is_nan())
            });
        }
        gaps.sort_by_key(|&(count, position)| (std::cmp::Reverse(count), position));
        // A column that is also given by itself has two slots.
        gaps.dedup();
        let mut counts = describe(&gaps, body);
        if 2 * self.rows < rows {
            counts += "; --ignore leaves a column out and keeps its rows";
        }
        if self.rows == 0 {
            return Err(format!("each of its {rows} rows has a missing value: {counts}"));
        }
        body.notices.push(format!(
            "dropped {} of {rows} rows for missing values: {counts}",
            rows - self.rows
        ));
        Ok(())
    }
}

fn describe(gaps: &[(usize, usize)], body: &Body) -> String {
    let describe = |&(count, at): &(usize, usize)| match body.source().defect(at) {
        Some(Defect::Formulas) => format!("{count} in {} ({FORMULAS})", quote(&body.names[at])),
        _ => format!("{count} in {}", quote(&body.names[at])),
    };
    let counts = gaps.iter().take(20).map(describe).collect::<Vec<_>>().join(", ");
    match gaps.len().saturating_sub(20) {
        0 => counts,
        more => format!("{counts} and some in {more} more columns"),
    }
}

/// Leaves out of `features` the columns with most gaps, until half of the rows are complete. Only
/// a column that lacks over a quarter of its values is left out, and never the last one. The rows
/// that count are those with a value in every `required` slot.
pub(super) fn leave_out_sparse(
    raw: &mut Raw,
    slots: &[Slot],
    features: &mut Vec<usize>,
    required: &[usize],
    body: &mut Body,
) -> Result<(), String> {
    let counts = |row: &&[f64]| required.iter().all(|&at| !row[at].is_nan());
    let (mut rows, mut gaps) = (0, vec![0; slots.len()]);
    raw.scan(|row| {
        if counts(&row) {
            rows += 1;
            gaps.iter_mut()
                .zip(row)
                .for_each(|(count, value)| *count += usize::from(value.is_nan()));
        }
    })?;
    let (mut sparse, steady): (Vec<usize>, Vec<usize>) =
        features.iter().partition(|&&at| !slots[at].is_demanded && 4 * gaps[at] > rows);
    sparse.sort_by_key(|&at| (std::cmp::Reverse(gaps[at]), std::cmp::Reverse(at)));
    // For each k, the rows that are complete without the first k sparse columns and no fewer.
    let mut gained = vec![0; sparse.len() + 1];
    if !sparse.is_empty() {
        raw.scan(|row| {
            if counts(&row) && steady.iter().all(|&at| !row[at].is_nan()) {
                gained
                    [sparse.iter().rposition(|&at| row[at].is_nan()).map_or(0, |last| last + 1)] +=
                    1;
            }
        })?;
    }
    let mut complete =
        gained.iter().scan(0, |sum, gained| Some(std::mem::replace(sum, *sum + gained) + gained));
    // Where scattered gaps cost most rows anyway, only the columns that are mostly empty go.
    let count = complete.position(|complete| 2 * complete >= rows);
    let count = count.unwrap_or_else(|| sparse.partition_point(|&at| 2 * gaps[at] > rows));
    sparse.truncate(count.min(features.len().saturating_sub(1)));
    for &at in &sparse {
        let flag = if slots[at].labels.len() == 0 { "--numeric" } else { "--categorical" };
        let reason = format!(
            "it has a value in only {} of {rows} rows; {flag} would keep it, and only those rows",
            rows - gaps[at]
        );
        leave_out(body, slots[at].position, &reason);
    }
    sparse.sort_unstable();
    features.retain(|at| sparse.binary_search(at).is_err());
    Ok(())
}
