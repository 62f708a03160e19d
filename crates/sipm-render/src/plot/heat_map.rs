//! Heat maps with a logarithmic colour scale.

use plotters::prelude::{ChartBuilder, Color, RGBColor, Rectangle, Text, ViridisRGB, WHITE};

use super::chart::{Chart, draw_mesh};
use super::range::Range;
use super::scene::{Area, Drawn, units};
use super::style::{self, GRID, INK, TICK_SIZE};
use super::{Axis, HeatMap, font};

const MAX_ROW_LABEL_WIDTH: f64 = 90.0;
/// The width of the key's bar, and of the gap before it.
const KEY_BAR: f64 = 9.0;
const KEY_STEPS: u32 = 24;
const VALUE_SIZE: f64 = 9.0;

pub(super) fn ranges(map: &HeatMap, (width, height): (f64, f64)) -> (Range, Range) {
    let rows = map.rows.iter().rev().map(|label| font::fit(label, TICK_SIZE, MAX_ROW_LABEL_WIDTH));
    let stride = (TICK_SIZE * map.rows.len() as f64 / height).ceil() as usize;
    (Range::categories(&map.columns, width), Range::slots(rows, stride))
}

fn value_range(map: &HeatMap) -> Range {
    Range::covering(&Axis::log(""), map.values.iter().flatten().flatten().copied())
}

/// From yellow at 0 to purple at 1, so that small losses stand out.
fn heat(fraction: f64) -> RGBColor {
    ViridisRGB::get_color(1.0 - fraction.clamp(0.0, 1.0))
}

pub(super) fn draw(chart: &mut Chart<'_>, map: &HeatMap, (width, height): (f64, f64)) -> Drawn {
    let range = value_range(map);
    let (width, height) = (width / map.columns.len() as f64, height / map.rows.len() as f64);
    for (row, y) in (0..map.rows.len()).rev().enumerate() {
        for column in 0..map.columns.len() {
            let value = map.values.get(row).and_then(|values| *values.get(column)?);
            let (fill, ink, label) = match value.filter(|value| value.is_finite()) {
                Some(value) => {
                    let fraction = (range.place(value) - range.low) / (range.high - range.low);
                    let decimals = usize::from(width > 38.0);
                    let label =
                        if value == 0.0 { "0".into() } else { format!("{value:.decimals$e}") };
                    (heat(fraction), if fraction > 0.5 { WHITE } else { INK }, label)
                }
                None => (GRID, INK, "–".to_owned()),
            };
            let at = |offset: f64| (column as f64 + offset, y as f64 + offset);
            chart.draw_series([Rectangle::new([at(0.02), at(1.0)], fill.filled())])?;
            if height > VALUE_SIZE && width > font::width(&label, VALUE_SIZE) + 2.0 {
                chart.draw_series([Text::new(label, at(0.51), style::centred(VALUE_SIZE, ink))])?;
            }
        }
    }
    Ok(())
}

/// The pixels that the colour key takes, with its labels.
pub(super) fn key_width(map: &HeatMap) -> f64 {
    let labels = font::widest(value_range(map).ticks.iter().map(|tick| &tick.1), TICK_SIZE);
    2.0 * KEY_BAR + labels.ceil() + 26.0
}

pub(super) fn draw_key(area: &Area, map: &HeatMap, label: String) -> Drawn {
    let range = value_range(map);
    let (low, span) = (range.low, range.high - range.low);
    let mut key = ChartBuilder::on(area)
        .margin_left(units(KEY_BAR))
        .right_y_label_area_size(units(key_width(map) - 2.0 * KEY_BAR))
        .build_cartesian_2d(Range::categories(&[], KEY_BAR), range)?;
    // Each step reaches the bottom and is covered by the next, which leaves no seams.
    key.draw_series((1..=KEY_STEPS).rev().map(|step| {
        let [top, middle] = [0.0, 0.5].map(|less| (f64::from(step) - less) / f64::from(KEY_STEPS));
        Rectangle::new([(0.0, low + top * span), (1.0, low)], heat(middle).filled())
    }))?;
    draw_mesh(key.configure_mesh().disable_mesh().y_desc(label))
}
