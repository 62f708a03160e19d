//! Pieces of the readable summaries.

use sipm_learn::{Accuracy, LinearFit};
use sipm_render::table::{Cell, ColumnGroup, Format, Table};

/// A summary lists no more than this; `--json` has everything.
pub(crate) const MAX_ROWS: usize = 60;
pub(crate) const MAX_COLUMNS: usize = 12;

/// A number to five significant digits.
pub(crate) fn number(value: f64) -> Cell {
    let format = match value.abs() {
        0.0 => Format::Fixed(0),
        size @ 1e-4..1e9 => Format::Fixed((4.0 - size.log10().floor()).max(0.0) as u8),
        _ => Format::Scientific(4),
    };
    Cell::number(value, format)
}

/// The same in running text, without trailing zeros.
pub(crate) fn short(value: f64) -> String {
    format!("{:?}", format!("{value:.4e}").parse().unwrap_or(value))
}

pub(crate) fn count(value: usize) -> Cell {
    Cell::number(value as f64, Format::Fixed(0))
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A table with named rows, cut to what a terminal can show.
pub(crate) fn table<'a>(
    caption: &str,
    headers: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = (&'a str, Vec<Cell>)>,
) -> String {
    let (mut headers, mut rows) = (headers.into_iter(), rows.into_iter());
    let row = |(name, cells): (&str, Vec<Cell>)| {
        [Cell::text(name)].into_iter().chain(cells.into_iter().take(MAX_COLUMNS)).collect()
    };
    let mut table = Table {
        caption: caption.into(),
        groups: vec![ColumnGroup::new("", headers.by_ref().take(MAX_COLUMNS + 1))],
        rows: rows.by_ref().take(MAX_ROWS).map(row).collect(),
        notes: Vec::new(),
    };
    for (left_out, noun) in [(rows.count(), "more row"), (headers.count(), "more column")] {
        table.notes.extend((left_out > 0).then(|| counted(left_out, noun) + " in --json."));
    }
    table.to_text()
}

/// The model's errors beside those of a constant.
pub(crate) fn errors(fit: &LinearFit, constant: &str) -> String {
    let (target, scores) = (fit.model.encoding().target_name().unwrap_or_default(), fit.scores);
    let cells = |Accuracy { rows, rmse, mae, median_error, .. }| {
        vec![count(rows), number(rmse), number(mae), number(median_error)]
    };
    let is_sampled = scores.training.is_some_and(|score| score.model.rows < fit.rows);
    let training = if is_sampled { "sampled training rows" } else { "training rows" };
    let sets = [
        (training, scores.training),
        ("held-out rows", scores.validation),
        ("cross-validated", fit.cross_validation),
    ];
    let rows = sets.into_iter().filter_map(|(name, score)| {
        Some([(name, cells(score?.model)), (constant, cells(score?.constant))])
    });
    let headers = ["", "rows", "RMSE", "mean absolute", "median absolute"];
    table(&format!("Error in {target}"), headers, rows.flatten())
}
