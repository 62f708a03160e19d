//! Finds where the table starts among a file's first rows.

use std::collections::HashSet;

use super::profile::Shapes;
use crate::table::cells::core::{lower_half, span, usual};
use crate::table::cells::{Cell, Row};
use crate::table::message::quote;
use crate::table::names;
use crate::table::request::Request;
use crate::table::spelling::{Missing, Shape};

const YEARS: std::ops::RangeInclusive<f64> = 1700.0..=2200.0;

/// What a table's first row is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    Header,
    /// A header that could pass for data.
    Years,
    Data,
}

/// The index of the table's first row, and what it is. `rows` is not empty.
pub(super) fn locate(
    rows: &[Row],
    request: Request,
    missing: &Missing,
    is_text: bool,
) -> Result<(usize, Start), String> {
    let (rows, header) = (&rows[..rows.len().min(200)], request.format.header);
    let expected: HashSet<_> = request.expected_names().into_iter().map(names::fold).collect();
    if header != Some(false) && !expected.is_empty() {
        let has_names = |row: &Row| {
            expected.is_subset(&row.filled().map(|cell| names::fold(&cell.to_text())).collect())
        };
        if let Some(index) = rows.iter().position(has_names) {
            return Ok((index, Start::Header));
        }
    }
    let core = span(rows, missing);
    let lower = lower_half(core.clone());
    let shapes = Shapes::of(&rows[lower.clone()], missing);
    let profiles: Vec<_> = rows.iter().map(|row| shapes.profile(row, missing)).collect();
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
        (at + 1..rows.len().min(core.start.max(at + 6))).any(|next| {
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
    let is_unnamed = request.model().is_some_and(|schema| !schema.header);
    if let Some(at) = first_data.filter(|_| header != Some(false) && !is_unnamed)
        && best.is_none_or(|title| 2 * profiles[title].words <= profiles[at].values)
        && has_years(&rows[at], &rows[at + 1..core.end.max(at + 1)], &shapes)
    {
        return Ok((at, if header.is_some() { Start::Header } else { Start::Years }));
    }
    let mut first = best.or(first_data).unwrap_or(0);
    if best.is_some() || header == Some(true) {
        return Ok((first, if header == Some(false) { Start::Data } else { Start::Header }));
    }
    // Sparse rows above are data with missing values, not titles.
    let is_sparse_data = |at: usize| {
        profiles[at].words == 0 && profiles[at].values > 0 && (!is_text || rows[at].len() == length)
    };
    while first > 0 && is_sparse_data(first - 1) {
        first -= 1;
    }
    if header.is_none() && (profiles[first].words > 0 || !is_unnamed && counts_up(&rows[first..])) {
        let cells: Vec<_> = rows[first].filled().take(20).map(Cell::to_text).collect();
        return Err(format!(
            "row {} ({}) may be a header or data; give --header or --no-header, or --skip-rows \
             if it is a title",
            rows[first].number,
            quote(&cells.join(", "))
        ));
    }
    Ok((first, Start::Data))
}

/// Whether a row has years in order, and no other number, above numbers that are not years.
fn has_years(row: &Row, below: &[Row], shapes: &Shapes) -> bool {
    let number = |row: &Row, at: usize| row.get(at).to_text().parse::<f64>().ok();
    let is_year = |value: f64| value.fract() == 0.0 && YEARS.contains(&value);
    let numeric = (0..shapes.0.len()).filter(|&at| shapes.0[at] == Shape::Number);
    let (columns, years): (Vec<_>, Vec<_>) =
        numeric.filter_map(|at| Some((at, number(row, at)?))).unzip();
    let is_ordered = years.is_sorted_by(|a, b| a < b) || years.is_sorted_by(|a, b| a > b);
    // One number alone must stand well apart from the others.
    let is_alike = |value: f64| {
        if years.len() > 1 {
            is_year(value)
        } else {
            value.fract() == 0.0 && (1e3..3e3).contains(&value)
        }
    };
    let is_like_it = |row: &&Row| columns.iter().all(|&at| number(row, at).is_some_and(is_alike));
    let is_plain =
        |at: usize| number(row, at).is_some() || !row.get(at).shape(&Missing::default()).is_value();
    (!years.is_empty() && !below.is_empty() && is_ordered)
        && years.iter().all(|year| is_year(*year))
        && (0..row.len()).all(is_plain)
        && below.iter().filter(is_like_it).count()
            <= if years.len() > 2 { below.len() / 10 } else { 0 }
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
