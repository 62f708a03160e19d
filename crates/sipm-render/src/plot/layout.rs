//! Stacks a figure's heading, panels and legend into a scene.

use plotters::style::RGBColor;

use super::scene::{Anchor, Rect, Scene};
use super::style::{INK, LABEL_SIZE};
use super::{Content, Figure, MAX_PANELS, Panel, PlotError, bars, curves, font, heat_map, legend};

const MARGIN: f64 = 8.0;
const NOTE_COLOUR: RGBColor = RGBColor(150, 50, 0);

pub(super) fn compose(figure: &Figure) -> Result<Scene, PlotError> {
    let count = figure.panels.len();
    if count > MAX_PANELS {
        return Err(PlotError(format!("it has {count} panels, and the limit is {MAX_PANELS}")));
    }
    let columns = match figure.columns {
        0 => count.div_ceil(count.div_ceil(4).max(1)),
        columns => columns.min(count),
    }
    .max(1);
    let (width, height) = match columns {
        1 | 2 if figure.panels.iter().any(is_crowded) => (660.0, 260.0),
        1 => (600.0, 360.0),
        2 => (420.0, 300.0),
        // A colour key takes room from the cells.
        _ if figure.panels.iter().any(is_heat_map) => (410.0, 260.0),
        _ => (330.0, 260.0),
    };
    let mut scene = Scene { width: columns as f64 * width, height: MARGIN, ..Scene::default() };
    heading(&mut scene, &figure.title, 16.0, INK);
    heading(&mut scene, figure.note.as_deref().unwrap_or(""), LABEL_SIZE, NOTE_COLOUR);
    for row in figure.panels.chunks(columns) {
        for (column, panel) in row.iter().enumerate() {
            let cell = Rect::new(column as f64 * width, scene.height, width, height);
            match &panel.content {
                Content::Lines(all) | Content::Steps(all) | Content::Scatter(all) => {
                    curves::draw(&mut scene, panel, cell, all)
                }
                Content::Bars { categories, series } => {
                    bars::draw(&mut scene, panel, cell, categories, series)
                }
                Content::HeatMap(map) => heat_map::draw(&mut scene, panel, cell, map),
            }
        }
        scene.height += height;
    }
    legend::append(&mut scene, &figure.panels);
    scene.height = (scene.height + MARGIN).ceil();
    Ok(scene)
}

/// Whether the panel has too many bars for the usual width.
fn is_crowded(panel: &Panel) -> bool {
    matches!(&panel.content, Content::Bars { categories, series } if categories.len() * series.len() > 30)
}

fn is_heat_map(panel: &Panel) -> bool {
    matches!(panel.content, Content::HeatMap(_))
}

fn heading(scene: &mut Scene, text: &str, size: f64, colour: RGBColor) {
    for line in font::wrap(text, size, scene.width - 4.0 * MARGIN, 3) {
        scene.coloured_text(
            &line,
            (scene.width / 2.0, scene.height + 0.75 * size),
            size,
            Anchor::Middle,
            colour,
        );
        scene.height += 1.5 * size;
    }
}
