//! The legend that all panels share. Plotters' legend has one column, so several stand in a row.

use std::collections::HashSet;

use plotters::prelude::{ChartBuilder, SeriesLabelPosition};

use super::chart::region;
use super::scene::{Area, Drawn, Shape, units};
use super::style::{self, INK, LABEL_SIZE};
use super::{Content, Panel, Series, font};

const MAX_ENTRIES: usize = 60;
const MAX_LABEL_WIDTH: f64 = 370.0;
/// The room for a sample, from its start to its label.
const SAMPLE_ROOM: f64 = 32.0;
const GAP: f64 = 16.0;
/// Plotters spaces the entries by 1.25 times its font size.
const ROW_HEIGHT: f64 = 1.25 * font::PLOTTERS_SIZE_PER_EM * LABEL_SIZE;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sample {
    Line { dashed: bool },
    Marker,
    Block,
    None,
}

type Entry<'a> = (&'a str, usize, Sample);

/// Draws the legend from `top` down, centred in `width` pixels, and returns its height.
pub(super) fn draw(root: &Area, panels: &[Panel], top: f64, width: f64) -> Drawn<f64> {
    let mut seen = HashSet::new();
    let all = panels.iter().flat_map(|panel| entries(&panel.content));
    let mut all: Vec<_> = all.filter(|entry| !entry.0.is_empty() && seen.insert(*entry)).collect();
    let remark = format!("and {} more", all.len().saturating_sub(MAX_ENTRIES));
    if all.len() > MAX_ENTRIES {
        all.splice(MAX_ENTRIES.., [(&*remark, 0, Sample::None)]);
    }
    let label = |entry: &Entry<'_>| font::fit(entry.0, LABEL_SIZE, MAX_LABEL_WIDTH);
    let column_width = |column: &[Entry<'_>]| {
        let labels: Vec<String> = column.iter().map(label).collect();
        SAMPLE_ROOM + font::widest(&labels, LABEL_SIZE).ceil() + GAP
    };
    let total = |rows: usize| all.chunks(rows).map(column_width).sum::<f64>();
    let Some(rows) = (1..=all.len()).find(|&rows| total(rows) <= width) else { return Ok(0.0) };

    let (mut x, height) = ((width - total(rows) + GAP) / 2.0, rows as f64 * ROW_HEIGHT);
    for column in all.chunks(rows) {
        let area = region(root, (x.round(), top + 0.75 * GAP), (column_width(column), height));
        let mut chart = ChartBuilder::on(&area).build_cartesian_2d(0..1, 0..1)?;
        for entry @ &(_, style, kind) in column {
            let series = chart.draw_series(None::<Shape<(i32, i32)>>)?;
            series.label(label(entry)).legend(move |at| sample(style, kind, at));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::Coordinate(0, 0))
            .margin(0)
            .legend_area_size(units(SAMPLE_ROOM))
            .label_font(style::text(LABEL_SIZE, INK))
            .draw()?;
        x += column_width(column);
    }
    Ok(height + GAP / 2.0)
}

fn sample(style: usize, kind: Sample, (x, y): (i32, i32)) -> Shape {
    let at = |(dx, dy): (f64, f64)| (x + units(dx), y + units(dy));
    let points = match kind {
        Sample::Line { .. } => [(0.0, 0.0), (26.0, 0.0)].map(at).to_vec(),
        Sample::Marker => style::marker(style, at((20.0, 0.0)), 4.0),
        Sample::Block => [(10.0, -5.0), (26.0, -5.0), (26.0, 5.0), (10.0, 5.0)].map(at).to_vec(),
        Sample::None => Vec::new(),
    };
    let paint = match kind {
        Sample::Line { dashed } => style::stroke(style, dashed),
        _ => style::fill(style),
    };
    Shape { points, paint }
}

fn entries(content: &Content) -> Vec<Entry<'_>> {
    fn line(series: &Series) -> Entry<'_> {
        (&series.label, series.style, Sample::Line { dashed: series.dashed })
    }
    match content {
        Content::Lines(all) | Content::Steps(all) => all.iter().map(line).collect(),
        Content::Scatter(all) => {
            all.iter().map(|group| (&*group.label, group.style, Sample::Marker)).collect()
        }
        Content::Bars { series, .. } => {
            series.iter().map(|bars| (&*bars.label, bars.style, Sample::Block)).collect()
        }
        Content::HeatMap(_) => Vec::new(),
    }
}
