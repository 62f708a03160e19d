//! The title, labels, ticks and grid around a panel's data.

use super::scale::{Scale, Tick};
use super::scene::{Anchor, Rect, Scene, Stroke};
use super::style::{GRID, INK, LABEL_SIZE, TICK_SIZE};
use super::{Panel, font};

const MAX_TICK_LABEL_WIDTH: f64 = 90.0;

/// Writes the panel's title and axis labels, and returns the area left for the data.
pub(super) fn frame<'a>(
    scene: &mut Scene,
    panel: &Panel,
    cell: Rect,
    y_labels: impl IntoIterator<Item = &'a String>,
) -> Rect {
    // The lower bound lines up the panels of a figure in the usual case.
    let label_width = font::widest(y_labels, TICK_SIZE).clamp(32.0, MAX_TICK_LABEL_WIDTH);
    let area = Rect {
        left: cell.left + 33.0 + label_width.ceil(),
        top: cell.top + 28.0,
        right: cell.right - 16.0,
        bottom: cell.bottom - 48.0,
    };
    let (x, y) = area.centre();
    let room = area.width() + 28.0;
    scene.text(&panel.title, (x, cell.top + 15.0), 13.0, Anchor::Middle, room);
    scene.text(&panel.x.label, (x, cell.bottom - 12.0), LABEL_SIZE, Anchor::Middle, room);
    scene.text(
        &panel.y.label,
        (cell.left + 15.0, y),
        LABEL_SIZE,
        Anchor::Upright,
        area.height() + 48.0,
    );
    area
}

/// Like [`frame`], and also draws a numeric vertical axis with its grid.
pub(super) fn frame_with_scale(scene: &mut Scene, panel: &Panel, cell: Rect, scale: Scale) -> Rect {
    let ticks = scale.ticks();
    let area = frame(scene, panel, cell, ticks.iter().map(|(_, label)| label));
    // One path along the axis holds all the ticks, which keeps the SVG small.
    let mut comb = Vec::new();
    for (fraction, label) in &ticks {
        let y = area.bottom - fraction * area.height();
        if !label.is_empty() {
            scene.line([(area.left, y), (area.right, y)], Stroke::thin(GRID));
            y_label(scene, area, y, label);
        }
        comb.extend([(area.left, y), (area.left - tick_length(label), y), (area.left, y)]);
    }
    scene.line(comb, Stroke::thin(INK));
    if !scale.has_data {
        scene.text("no data", area.centre(), LABEL_SIZE, Anchor::Middle, area.width());
    }
    area
}

pub(super) fn y_label(scene: &mut Scene, area: Rect, y: f64, label: &str) {
    scene.text(label, (area.left - 7.0, y), TICK_SIZE, Anchor::End, MAX_TICK_LABEL_WIDTH);
}

/// Draws the horizontal ticks and grid, leaving out labels that would collide.
pub(super) fn x_ticks(scene: &mut Scene, area: Rect, ticks: &[Tick]) {
    let mut free_from = f64::NEG_INFINITY;
    let mut comb = Vec::new();
    for (fraction, label) in ticks {
        let x = area.left + fraction * area.width();
        comb.extend([(x, area.bottom), (x, area.bottom + tick_length(label)), (x, area.bottom)]);
        if label.is_empty() {
            continue;
        }
        scene.line([(x, area.top), (x, area.bottom)], Stroke::thin(GRID));
        let half = font::width(label, TICK_SIZE) / 2.0;
        if x - half >= free_from && x + half <= area.right + 16.0 {
            scene.text(label, (x, area.bottom + 14.0), TICK_SIZE, Anchor::Middle, area.width());
            free_from = x + half + 5.0;
        }
    }
    scene.line(comb, Stroke::thin(INK));
}

/// Labels equal slots along the bottom, on up to two lines; only some if they are narrow.
pub(super) fn x_categories(scene: &mut Scene, area: Rect, labels: &[String]) {
    let slot = area.width() / labels.len() as f64;
    let least_room = font::widest(labels, TICK_SIZE).min(24.0) + 3.0;
    let stride = ((least_room / slot).ceil() as usize).max(1);
    for (index, label) in labels.iter().enumerate().step_by(stride) {
        let x = area.left + (index as f64 + 0.5) * slot;
        let room = slot * stride as f64 - 3.0;
        for (line, y) in font::wrap(label, TICK_SIZE, room, 2).iter().zip([10.0, 22.0]) {
            scene.coloured_text(line, (x, area.bottom + y), TICK_SIZE, Anchor::Middle, INK);
        }
    }
}

pub(super) fn spines(scene: &mut Scene, area: Rect) {
    let Rect { left, top, right, bottom } = area;
    scene.line([(left, top), (left, bottom), (right, bottom)], Stroke::thin(INK));
}

fn tick_length(label: &str) -> f64 {
    if label.is_empty() { 2.0 } else { 4.0 }
}
