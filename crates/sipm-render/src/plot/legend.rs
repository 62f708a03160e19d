//! The legend that all panels share.

use std::collections::HashSet;

use super::scene::{Anchor, Rect, Scene, Shape};
use super::style::{self, LABEL_SIZE};
use super::{Content, Panel, Series, font};

const MAX_ENTRIES: usize = 60;
const SAMPLE_WIDTH: f64 = 26.0;
const ROW_HEIGHT: f64 = 19.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sample {
    Line { dashed: bool },
    Marker,
    Block,
}

type Entry<'a> = (&'a str, usize, Sample);

/// Adds the legend at the bottom of the scene, which grows to hold it.
pub(super) fn append(scene: &mut Scene, panels: &[Panel]) {
    let mut seen = HashSet::new();
    let all = panels.iter().flat_map(|panel| entries(&panel.content));
    let all: Vec<Entry<'_>> =
        all.filter(|entry| !entry.0.is_empty() && seen.insert(*entry)).collect();
    let shown = &all[..all.len().min(MAX_ENTRIES)];
    if shown.is_empty() {
        return;
    }
    let room = scene.width - 24.0;
    let widest = shown.iter().map(|entry| font::width(entry.0, LABEL_SIZE)).fold(0.0, f64::max);
    let padding = SAMPLE_WIDTH + 22.0;
    let pitch = (widest + padding).min(room).min(420.0);
    let rows = shown.len().div_ceil(((room / pitch) as usize).max(1));
    let columns = shown.len().div_ceil(rows);
    let left = (scene.width - columns as f64 * pitch) / 2.0 + 8.0;
    for (index, &(label, style, sample)) in shown.iter().enumerate() {
        let x = left + (index % columns) as f64 * pitch;
        let y = scene.height + ((index / columns) as f64 + 0.75) * ROW_HEIGHT;
        let end = x + SAMPLE_WIDTH;
        match sample {
            Sample::Line { dashed } => scene.line([(x, y), (end, y)], style::stroke(style, dashed)),
            Sample::Marker => scene.shapes.push(style::marker(style, (end - 6.0, y), 4.0)),
            Sample::Block => scene.shapes.push(Shape::Block(
                Rect::new(end - 16.0, y - 5.0, 16.0, 10.0),
                style::colour(style),
            )),
        }
        scene.text(label, (end + 6.0, y), LABEL_SIZE, Anchor::Start, pitch - padding);
    }
    scene.height += (rows as f64 + 0.5) * ROW_HEIGHT;
    if all.len() > shown.len() {
        let remark = format!("and {} more", all.len() - shown.len());
        scene.text(
            &remark,
            (scene.width / 2.0, scene.height + 5.0),
            LABEL_SIZE,
            Anchor::Middle,
            room,
        );
        scene.height += ROW_HEIGHT;
    }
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
