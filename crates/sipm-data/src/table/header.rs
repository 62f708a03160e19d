//! Finds where the table starts among a file's first rows.

use std::collections::HashSet;

use super::row::{Cell, Row, quote, usual};
use super::value::Missing;
use super::{date, names, number};

/// What a cell looks like.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Missing,
    Number,
    Date,
    Word,
}

impl Shape {
    pub fn of(cell: Cell, missing: &Missing) -> Self {
        match cell {
            Cell::Number(value) if value.is_nan() => Self::Missing,
            Cell::Number(_) => Self::Number,
            Cell::Text(text) if missing.has_in_numbers(text) => Self::Missing,
            Cell::Text(text) if number::read(text).is_some() => Self::Number,
            Cell::Text(text) if date::is_date(text) => Self::Date,
            Cell::Text(_) => Self::Word,
        }
    }
}

/// A row's cells, with words and values counted only in columns that hold numbers or dates.
struct Profile {
    filled: usize,
    words: usize,
    values: usize,
}

/// The index of the table's first row, and whether that is a header. `rows` is not empty.
/// A row that holds all the `expected` names is the header.
pub(super) fn locate(
    rows: &[Row],
    header: Option<bool>,
    missing: &Missing,
    expected: &[String],
    is_text: bool,
) -> Result<(usize, bool), String> {
    let rows = &rows[..rows.len().min(200)];
    if header != Some(false) && !expected.is_empty() {
        let expected: HashSet<_> = expected.iter().map(|name| names::fold(name)).collect();
        let has_names = |row: &Row| {
            expected.is_subset(&row.filled().map(|cell| names::fold(&cell.to_text())).collect())
        };
        if let Some(index) = rows.iter().position(has_names) {
            return Ok((index, true));
        }
    }
    let profiles = profiles(rows, missing);
    let lower = rows.len() / 2..;
    let (length, _) = usual(rows[lower.clone()].iter().map(Row::len));
    let (usually_filled, _) = usual(profiles[lower].iter().map(|profile| profile.filled));
    let is_wide = |at: usize| {
        // pandas leaves the name of its row labels empty.
        let has_index = rows[at].get(0).is_empty() && rows[at].extent() == length;
        2 * (profiles[at].filled + usize::from(has_index)) > usually_filled
    };
    let is_wordy = |at: usize| profiles[at].words > profiles[at].values;
    let is_data = |at: usize| profiles[at].values > 0 && !is_wordy(at);
    let precedes_header = |at: usize| {
        (at + 1..rows.len().min(at + 6)).any(|next| {
            profiles[next].values == 0
                && is_wordy(next)
                && profiles[next].filled > profiles[at].filled
        })
    };
    let first_data = (0..rows.len()).find(|&at| is_wide(at) && is_data(at) && !precedes_header(at));

    // Of several rows of words, the header is the fullest, or the one after an empty line.
    let mut best: Option<usize> = None;
    for at in (0..first_data.unwrap_or(rows.len().min(10))).filter(|&at| is_wide(at)) {
        let is_better = |best: usize| {
            let is_apart = rows[at].number > rows[at - 1].number + 1;
            let rank = |at: usize| (!is_text || rows[at].len() == length, profiles[at].filled);
            is_wordy(at) && (rank(at) > rank(best) || is_apart && rank(at) == rank(best))
        };
        if (is_wordy(at) || first_data.is_none() || header.is_some()) && best.is_none_or(is_better)
        {
            best = Some(at);
        }
    }
    let mut first = best.or(first_data).unwrap_or(0);
    if best.is_some() || header == Some(true) {
        return Ok((first, header.unwrap_or(true)));
    }
    // Sparse rows above are data with missing values, not titles.
    let is_sparse_data = |at: usize| {
        profiles[at].words == 0 && profiles[at].values > 0 && (!is_text || rows[at].len() == length)
    };
    while first > 0 && is_sparse_data(first - 1) {
        first -= 1;
    }
    if header.is_none() && (profiles[first].words > 0 || counts_up(&rows[first..])) {
        let cells: Vec<_> = rows[first].filled().take(20).map(Cell::to_text).collect();
        return Err(format!(
            "row {} ({}) may be a header or data; give --header or --no-header, or --skip-rows \
             if it is a title",
            rows[first].number,
            quote(&cells.join(", "))
        ));
    }
    Ok((first, false))
}

/// Whether the first row has words, and nothing else, in several columns of numbers.
pub(super) fn starts_with_units(rows: &[Row], missing: &Missing) -> bool {
    let profiles = profiles(&rows[..rows.len().min(20)], missing);
    profiles.first().is_some_and(|first| first.values == 0 && first.words > 1)
}

fn profiles(rows: &[Row], missing: &Missing) -> Vec<Profile> {
    let shapes: Vec<Vec<_>> = (rows.iter())
        .map(|row| (0..row.len()).map(|at| Shape::of(row.get(at), missing)).collect())
        .collect();
    // Values less words, below any titles.
    let mut balance = vec![0_i32; rows.iter().map(Row::len).max().unwrap_or(0)];
    let mut has_value = vec![false; balance.len()];
    for (position, shape) in shapes[rows.len() / 2..].iter().flat_map(|row| row.iter().enumerate())
    {
        match shape {
            Shape::Missing => {}
            Shape::Word => balance[position] -= 1,
            _ => (balance[position], has_value[position]) = (balance[position] + 1, true),
        }
    }
    let profile = |(row, shapes): (&Row, &Vec<Shape>)| {
        let count = |wanted: &[Shape]| {
            let is_counted = |at: usize| has_value[at] && balance[at] >= 0;
            (0..shapes.len()).filter(|&at| is_counted(at) && wanted.contains(&shapes[at])).count()
        };
        let (words, values) = (count(&[Shape::Word]), count(&[Shape::Number, Shape::Date]));
        Profile { filled: row.filled().count(), words, values }
    };
    rows.iter().zip(&shapes).map(profile).collect()
}

/// Whether the first row alone counts 0, 1, 2 or through years, as numeric names do.
fn counts_up(rows: &[Row]) -> bool {
    let is_count = |row: &Row| {
        let numbers: Vec<i64> =
            row.filled().filter_map(|cell| cell.to_text().parse().ok()).collect();
        numbers.len() >= 3
            && numbers.len() + 1 >= row.filled().count()
            && matches!(numbers[0], 0 | 1900..=2100)
            && numbers.iter().zip(numbers[0]..).all(|(number, count)| *number == count)
    };
    rows.len() > 1 && is_count(&rows[0]) && !rows[1..].iter().any(is_count)
}
