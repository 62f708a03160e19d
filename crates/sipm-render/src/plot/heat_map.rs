//! Heat maps with a logarithmic colour scale.

use plotters::style::WHITE;

use super::scale::Scale;
use super::scene::{Anchor, Rect, Scene, Shape, Stroke};
use super::style::{self, GRID, INK, LABEL_SIZE, TICK_SIZE};
use super::{HeatMap, Panel, axes, font};

const KEY_WIDTH: f64 = 72.0;
const KEY_STEPS: u32 = 32;
const VALUE_SIZE: f64 = 9.0;

pub(super) fn draw(scene: &mut Scene, panel: &Panel, cell: Rect, map: &HeatMap) {
    let area = axes::frame(scene, panel, Rect { right: cell.right - KEY_WIDTH, ..cell }, &map.rows);
    let scale = Scale::covering(true, map.values.iter().flatten().flatten().copied());
    let width = area.width() / map.columns.len() as f64;
    let height = area.height() / map.rows.len() as f64;
    let stride = ((TICK_SIZE / height).ceil() as usize).max(1);
    axes::x_categories(scene, area, &map.columns);
    for (row, label) in map.rows.iter().enumerate() {
        let top = area.top + row as f64 * height;
        if row % stride == 0 {
            axes::y_label(scene, area, top + height / 2.0, label);
        }
        for column in 0..map.columns.len() {
            let value = map.values.get(row).and_then(|values| *values.get(column)?);
            let block =
                Rect::new(area.left + column as f64 * width, top, 0.98 * width, 0.98 * height);
            draw_cell(scene, block, value.filter(|value| value.is_finite()), scale);
        }
    }
    let key = Rect { left: area.right + 8.0, right: area.right + 18.0, ..area };
    draw_key(scene, key, scale);
    scene.text(
        &map.value_label,
        (cell.right - 12.0, area.centre().1),
        LABEL_SIZE,
        Anchor::Upright,
        area.height(),
    );
}

fn draw_cell(scene: &mut Scene, block: Rect, value: Option<f64>, scale: Scale) {
    let (fill, ink, label) = match value {
        Some(value) => {
            let fraction = scale.fraction(value);
            let decimals = usize::from(block.width() > 40.0);
            let label = if value == 0.0 { "0".to_owned() } else { format!("{value:.decimals$e}") };
            (style::heat(fraction), if fraction > 0.5 { WHITE } else { INK }, label)
        }
        None => (GRID, INK, "–".to_owned()),
    };
    scene.shapes.push(Shape::Block(block, fill));
    if block.height() > VALUE_SIZE && block.width() > font::width(&label, VALUE_SIZE) + 1.0 {
        scene.coloured_text(&label, block.centre(), VALUE_SIZE, Anchor::Middle, ink);
    }
}

fn draw_key(scene: &mut Scene, key: Rect, scale: Scale) {
    // Each step reaches the bottom and is covered by the next, which leaves no seams.
    for step in (1..=KEY_STEPS).rev() {
        let fraction = f64::from(step) / f64::from(KEY_STEPS);
        let block = Rect { top: key.bottom - fraction * key.height(), ..key };
        scene.shapes.push(Shape::Block(block, style::heat(fraction - 0.5 / f64::from(KEY_STEPS))));
    }
    for (fraction, label) in scale.ticks().iter().filter(|(_, label)| !label.is_empty()) {
        let y = key.bottom - fraction * key.height();
        scene.line([(key.right, y), (key.right + 3.0, y)], Stroke::thin(INK));
        scene.text(label, (key.right + 5.0, y), TICK_SIZE, Anchor::Start, 46.0);
    }
}
