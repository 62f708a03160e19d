//! Which of a file's first rows are surely the table, whatever titles and notes surround it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Row;
use crate::table::spelling::{Missing, date};

/// From the first to the last row that is rich in numbers and dates, or else all of them.
pub(crate) fn span(rows: &[Row], missing: &Missing) -> Range<usize> {
    let values = |row: &Row| row.filled().filter(|cell| cell.shape(missing).is_value()).count();
    let mut counts: Vec<_> = rows.iter().map(values).collect();
    // Notes may hold numbers too. A table may also start each row with a sentence, though.
    let is_prose = |row: &Row| row.get(0).text().is_some_and(is_sentence);
    if rows.iter().zip(&counts).filter(|(row, count)| **count > 0 && !is_prose(row)).count() > 2 {
        counts
            .iter_mut()
            .zip(rows)
            .filter(|(_, row)| is_prose(row))
            .for_each(|(count, _)| *count = 0);
    }
    // By squares, so that many poor rows do not outvote a few rich.
    let mut shares = BTreeMap::new();
    counts.iter().for_each(|count| *shares.entry(*count).or_insert(0) += count * count);
    let typical = shares.into_iter().max_by_key(|&(_, share)| share).map_or(0, |(count, _)| count);
    let is_rich = |count: &usize| 2 * count > typical;
    match (counts.iter().position(is_rich), counts.iter().rposition(is_rich)) {
        (Some(first), Some(last)) if first < last => first..last + 1,
        _ => 0..rows.len(),
    }
}

/// Such as `Source: our books`, or any text of four words.
pub(crate) fn is_sentence(text: &str) -> bool {
    let is_label = text.ends_with(':') || text.contains(": ") || text.contains('`');
    (is_label || text.split_whitespace().nth(3).is_some()) && !date::is_date(text)
}

/// The lower half of a span. Titles that hold numbers may be in the upper.
pub(crate) fn lower_half(span: Range<usize>) -> Range<usize> {
    span.start + span.len() / 2..span.end
}

/// The most frequent of some lengths, and its count. A tie goes to the longer.
pub(crate) fn usual(lengths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    lengths.for_each(|length| *counts.entry(length).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}
