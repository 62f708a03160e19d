//! The ratios as bars beside their targets, with losses in a colour of their own.

use sipm_render::plot::{Axis, BarSeries, Content, Figure, Panel};

use super::rows::Target;
use super::verdict::Verdict;

/// The most rows in a panel, which leaves room for their names.
const ROWS: usize = 3;
/// A panel whose bars differ by more than this factor has a logarithmic axis.
const SPREAD: f64 = 20.0;

pub fn of(rows: &[Verdict], note: &str) -> Figure {
    let is_drawn =
        |row: &&Verdict| row.ratio.is_some() && !matches!(row.target, Target::Expected(_));
    let rows: Vec<_> = rows.iter().filter(is_drawn).collect();
    let panels: Vec<_> = rows
        .chunk_by(|a, b| names(a).0 == names(b).0)
        .flat_map(|alike| alike.chunks(alike.len().div_ceil(alike.len().div_ceil(ROWS))))
        .map(panel)
        .collect();
    Figure {
        title: "Speed beside the peers and the machine's limits".into(),
        note: Some(note.into()),
        columns: panels.len().clamp(1, 4),
        panels,
    }
}

/// Of the row's panel, and of its bars.
fn names(row: &Verdict) -> (&str, &str) {
    row.title.split_once(": ").unwrap_or((&row.title, &row.against))
}

fn panel(rows: &[&Verdict]) -> Panel {
    let name = |row: &&Verdict| {
        format!("{}{}", names(row).1, if row.is_bound { " (at least)" } else { "" })
    };
    let bars = |label: &str, style, value: fn(&Verdict) -> Option<f64>| BarSeries {
        label: label.into(),
        style,
        values: rows.iter().map(|row| value(row).unwrap_or(f64::NAN)).collect(),
        whiskers: Vec::new(),
    };
    // The target stands in the middle, so that it is next to either.
    let series = vec![
        bars("We are faster", 0, |row| row.ratio.filter(|_| !row.is_slower())),
        bars("Target", 5, |row| match row.target {
            Target::AtLeast(target) => Some(target),
            _ => None,
        }),
        bars("We are slower", 3, |row| row.ratio.filter(|_| row.is_slower())),
    ];
    let values = || series.iter().flat_map(|bars| bars.values.iter().copied());
    let is_spread = values().fold(0.0, f64::max) > SPREAD * values().fold(f64::INFINITY, f64::min);
    Panel {
        title: names(rows[0]).0.into(),
        x: Axis::default(),
        y: Axis { log: is_spread, ..Axis::linear("Their time over ours") },
        content: Content::Bars { categories: rows.iter().map(name).collect(), series },
    }
}
