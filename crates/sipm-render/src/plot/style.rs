//! Colours, type sizes, dash patterns and markers.

use std::f64::consts::TAU;

use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, IntoFont, RGBColor, TextStyle};

use super::scene::{Paint, UNITS_PER_PIXEL, units};
use super::{STYLE_COUNT, font};

pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const QUIET: RGBColor = RGBColor(102, 102, 102);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);
pub(super) const TICK_SIZE: f64 = 11.0;
pub(super) const LABEL_SIZE: f64 = 12.0;
pub(super) const HEADING_SIZE: f64 = 13.0;
pub(super) const TITLE_SIZE: f64 = 16.0;
pub(super) const TICK_LENGTH: f64 = 3.5;
/// Widths of lines, in the scene's units, as are the dashes.
pub(super) const THIN: u32 = 3;
const THICK: u32 = 7;

/// Seven colours of Okabe and Ito (their yellow is too faint on white), then three of Paul Tol.
const COLOURS: [RGBColor; STYLE_COUNT] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
];
const DASHES: [&[u32]; 4] = [&[], &[20, 10], &[8, 8], &[28, 8, 8, 8]];
/// Tol's colours are each near one of the others for some readers, so they start out dashed.
const FIRST_DASHES: [usize; STYLE_COUNT] = [0, 0, 0, 0, 0, 0, 0, 1, 2, 3];
const LONG_DASHES: &[u32] = &[36, 18];

pub(super) fn text(size: f64, colour: RGBColor) -> TextStyle<'static> {
    ("sans-serif", size * UNITS_PER_PIXEL * font::PLOTTERS_SIZE_PER_EM).into_font().color(&colour)
}

pub(super) fn centred(size: f64, colour: RGBColor) -> TextStyle<'static> {
    text(size, colour).pos(Pos::new(HPos::Center, VPos::Center))
}

pub(super) fn colour(style: usize) -> RGBColor {
    COLOURS[style % STYLE_COUNT]
}

pub(super) fn fill(style: usize) -> Paint {
    Paint::Fill(colour(style).to_rgba())
}

pub(super) fn stroke(style: usize, dashed: bool) -> Paint {
    let own = DASHES[(FIRST_DASHES[style % STYLE_COUNT] + style / STYLE_COUNT) % DASHES.len()];
    let dashes = if dashed { LONG_DASHES } else { own };
    Paint::Stroke { colour: colour(style).to_rgba(), width: THICK, dashes }
}

/// The corners of an octagon, triangle, square, inverted triangle or diamond, all of one area.
pub(super) fn marker(style: usize, (x, y): (i32, i32), radius: f64) -> Vec<(i32, i32)> {
    let shapes = [(8, 0.5), (3, 0.0), (4, 0.5), (3, 0.5), (4, 0.0)];
    let (corners, turn) = shapes[(style % STYLE_COUNT + style / STYLE_COUNT) % shapes.len()];
    let sector = TAU / f64::from(corners);
    let reach = radius * (sector / sector.sin()).sqrt();
    let points = (0..corners).map(|corner| {
        let (sin, cos) = ((f64::from(corner) + turn) * sector).sin_cos();
        (x + units(reach * sin), y - units(reach * cos))
    });
    points.collect()
}
