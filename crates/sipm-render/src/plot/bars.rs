//! Grouped bars with whiskers.

use super::scale::{Scale, is_shown};
use super::scene::{Rect, Scene, Shape, Stroke};
use super::style::{self, INK};
use super::{BarSeries, Panel, axes};

/// The share of a category's slot that its bars fill.
const GROUP_WIDTH: f64 = 0.8;

pub(super) fn draw(
    scene: &mut Scene,
    panel: &Panel,
    cell: Rect,
    categories: &[String],
    all: &[BarSeries],
) {
    let log = panel.y.log;
    let values = || {
        all.iter()
            .flat_map(|series| series.values.iter().copied())
            .filter(|&value| is_shown(log, value))
    };
    let whiskers =
        all.iter().flat_map(|series| &series.whiskers).flat_map(|&(low, high)| [low, high]);
    // Bars rise from zero, or on a log axis from far enough down to show the shortest.
    let base = values().reduce(f64::min).map(|least| if log { least / 2.0 } else { 0.0 });
    let scale = Scale::covering(log, values().chain(whiskers).chain(base));
    let area = axes::frame_with_scale(scene, panel, cell, scale);
    let place = |value: f64| area.bottom - scale.fraction(value) * area.height();

    let mut labels = categories.to_vec();
    let count = all.iter().map(|series| series.values.len()).fold(labels.len(), usize::max);
    labels.resize(count, String::new());
    axes::x_categories(scene, area, &labels);
    let slot = area.width() / count as f64;
    let width = GROUP_WIDTH * slot / all.len() as f64;
    for (position, series) in all.iter().enumerate() {
        for (category, &value) in
            series.values.iter().enumerate().filter(|(_, value)| is_shown(log, **value))
        {
            let x = area.left
                + (category as f64 + (1.0 - GROUP_WIDTH) / 2.0) * slot
                + (position as f64 + 0.5) * width;
            let (end, base) = (place(value), place(0.0));
            let bar = Rect::new(x - 0.45 * width, end.min(base), 0.9 * width, (end - base).abs());
            scene.shapes.push(Shape::Block(bar, style::colour(series.style)));
            let whisker =
                series.whiskers.get(category).filter(|ends| !ends.0.is_nan() && !ends.1.is_nan());
            if let Some(&(low, high)) = whisker {
                let cap = (0.3 * width).min(4.0);
                let (low, high) = (place(low), place(high));
                let path = [
                    (x - cap, low),
                    (x + cap, low),
                    (x, low),
                    (x, high),
                    (x - cap, high),
                    (x + cap, high),
                ];
                scene.line(path, Stroke::thin(INK));
            }
        }
    }
    axes::spines(scene, area);
}
