//! Grouped bars with whiskers.

use plotters::prelude::{Color, PathElement, Rectangle};

use super::chart::Chart;
use super::range::Range;
use super::scene::Drawn;
use super::style::{self, INK, THIN};
use super::{Axis, BarSeries};

/// The share of a category's slot that its bars fill.
const GROUP_WIDTH: f64 = 0.8;

pub(super) fn ranges(
    axis: &Axis,
    categories: &[String],
    all: &[BarSeries],
    width: f64,
) -> (Range, Range) {
    let mut labels = categories.to_vec();
    let count = all.iter().map(|series| series.values.len()).fold(labels.len(), usize::max);
    labels.resize(count, String::new());

    let values = all.iter().flat_map(|series| series.values.iter().copied());
    let whiskers =
        all.iter().flat_map(|series| &series.whiskers).flat_map(|&(low, high)| [low, high]);
    let values = values.chain(whiskers).filter(|&value| axis.shows(value));
    // Bars rise from zero, or on a log axis from far enough down to show the shortest.
    let least = values.clone().reduce(f64::min);
    let base = least.map(|least| if axis.log { least / 2.0 } else { 0.0 });
    let axis = Axis { floor: axis.floor.or(base.filter(|_| base <= least)), ..axis.clone() };
    (Range::categories(&labels, width), Range::covering(&axis, values.chain(base)))
}

pub(super) fn draw(chart: &mut Chart<'_>, axis: &Axis, all: &[BarSeries]) -> Drawn {
    let range = chart.as_coord_spec().y_spec().clone();
    let width = GROUP_WIDTH / all.len() as f64;
    let mut whiskers = Vec::new();
    for (position, series) in all.iter().enumerate() {
        let mut bars = Vec::new();
        for (slot, &value) in series.values.iter().enumerate().filter(|bar| axis.shows(*bar.1)) {
            let x = slot as f64 + (1.0 - GROUP_WIDTH) / 2.0 + (position as f64 + 0.5) * width;
            let corners =
                [(x - 0.45 * width, range.place(value)), (x + 0.45 * width, range.place(0.0))];
            bars.push(Rectangle::new(corners, style::colour(series.style).filled()));
            // Plotters' `ErrorBar` would put a circle on the top of the bar.
            let ends =
                series.whiskers.get(slot).filter(|ends| !ends.0.is_nan() && !ends.1.is_nan());
            if let Some((low, high)) = ends.map(|ends| (range.place(ends.0), range.place(ends.1))) {
                let cap = (0.3 * width).min(0.06);
                let path =
                    [(-cap, low), (cap, low), (0.0, low), (0.0, high), (-cap, high), (cap, high)];
                whiskers.push(PathElement::new(
                    path.map(|(dx, y)| (x + dx, y)),
                    INK.stroke_width(THIN),
                ));
            }
        }
        chart.draw_series(bars)?;
    }
    chart.draw_series(whiskers).map(drop)
}
