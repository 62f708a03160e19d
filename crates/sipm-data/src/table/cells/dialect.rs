//! Finds a text file's delimiter.
//!
//! A `sep=;` line decides. Otherwise it is the one of comma, semicolon, tab, pipe and space that
//! splits the first lines most evenly.

use super::core::{is_sentence, lower_half, span, usual};
use super::delimited::Delimited;
use super::{Cell, Row, Rows};
use crate::table::bytes::Text;
use crate::table::names;
use crate::table::request::Request;
use crate::table::spelling::{Missing, date, number};

/// The delimiter that Excel's `sep=;` line declares.
pub(crate) fn declared_delimiter(line: &[u8]) -> Option<u8> {
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    let (word, rest) = line.split_at_checked(4)?;
    let (&mark, rest) = rest.split_first()?;
    let is_alone = rest.iter().all(|byte| *byte == mark || b"\" ".contains(byte));
    (word.eq_ignore_ascii_case(b"sep=") && is_alone && mark.is_ascii()).then_some(mark)
}

/// The delimiter that splits the first lines most evenly into the cleanest fields. That of a
/// model's file comes first, and wins outright if it yields the model's names.
pub(super) fn find_delimiter(head: &[u8], request: Request) -> u8 {
    let remembered = request.remembered().and_then(|it| u8::try_from(it.delimiter?).ok());
    let remembered = remembered.filter(|mark| mark.is_ascii_punctuation() || b" \t".contains(mark));
    let expected = request.expected_names();
    if let Some(delimiter) = remembered.filter(|_| !expected.is_empty()) {
        let has =
            |row: &Row, name: &str| row.texts().any(|it| names::fold(it) == names::fold(name));
        let has_names = |row: &Row| expected.iter().take(20).all(|name| has(row, name));
        if sample(head, delimiter).first().is_some_and(has_names) {
            return delimiter;
        }
    }
    let mut best = (b',', 0.0);
    for delimiter in remembered.into_iter().chain(*b"\t;,| ") {
        let score = if head.contains(&delimiter) { score(head, delimiter) } else { 0.0 };
        if score > best.1 {
            best = (delimiter, score);
        }
    }
    best.0
}

fn sample(head: &[u8], delimiter: u8) -> Vec<Row> {
    let mut source = Delimited::new(Text::of_lines(head), delimiter);
    let (mut row, mut rows) = (Row::default(), Vec::new());
    // The head may end inside a quote, so an error only ends the sample.
    while rows.len() < 200 && source.next(&mut row, &[]).unwrap_or(false) {
        let is_comment = matches!(row.get(0), Cell::Text(text) if text.starts_with('#'));
        if row.extent() > 0 && (!is_comment || row.len() > 1 && delimiter != b' ') {
            rows.push(row.clone());
        }
    }
    rows
}

fn score(head: &[u8], delimiter: u8) -> f64 {
    let rows = sample(head, delimiter);
    let core = lower_half(span(&rows, &Missing::default()));
    let (width, _) = usual(rows[core].iter().map(Row::len));
    let mut even: Vec<_> = rows.iter().filter(|row| row.len() == width).collect();
    // Where some rows hold numbers, sentences without any are notes, which vouch for no delimiter.
    let has_value =
        |row: &&Row| row.filled().any(|cell| cell.shape(&Missing::default()).is_value());
    if even.iter().copied().filter(has_value).count() > 2 {
        even.retain(|row| !row.get(0).text().is_some_and(is_sentence) || has_value(row));
    }
    if width < 2 {
        return 0.0;
    }
    let worth = |cell| match cell {
        Cell::Text(text) if text.contains(['\t', ';', '|']) => 0.0,
        Cell::Text(text) if number::read(text).is_some() || date::is_date(text) => 1.0,
        Cell::Text(text) if is_aligned_numbers(text) => -1.0,
        Cell::Text(text) if delimiter == b' ' && text.contains(',') => 0.0,
        _ => 0.6,
    };
    let cells: Vec<f64> = even.iter().flat_map(|row| row.filled()).take(5000).map(worth).collect();
    let cleanliness = 0.05 + (cells.iter().sum::<f64>() / cells.len() as f64).max(0.0);
    // Spaces also occur inside names, dates and numbers, so they need the clearest case.
    let trust = if delimiter == b' ' { 0.3 } else { 1.0 };
    trust * cleanliness * even.len() as f64 / rows.len() as f64
}

/// Columns that were lined up with spaces, and not split.
fn is_aligned_numbers(text: &str) -> bool {
    text.contains("  ") && text.split_whitespace().all(|word| number::read(word).is_some())
}
