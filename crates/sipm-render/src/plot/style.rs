//! Colours, dash patterns and markers.

use std::f64::consts::TAU;

use plotters::style::{Color, RGBColor};

use super::STYLE_COUNT;
use super::scene::{Point, Shape, Stroke};

pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);
pub(super) const TICK_SIZE: f64 = 11.0;
pub(super) const LABEL_SIZE: f64 = 12.0;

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
const DASHES: [&[f64]; 4] = [&[], &[5.0, 2.5], &[2.0, 2.0], &[7.0, 2.0, 2.0, 2.0]];
/// Tol's colours are each near one of the others for some readers, so they start out dashed.
const FIRST_DASHES: [usize; STYLE_COUNT] = [0, 0, 0, 0, 0, 0, 0, 1, 2, 3];
const LONG_DASHES: &[f64] = &[9.0, 4.5];

pub(super) fn colour(style: usize) -> RGBColor {
    COLOURS[style % STYLE_COUNT]
}

pub(super) fn stroke(style: usize, dashed: bool) -> Stroke {
    let own = DASHES[(FIRST_DASHES[style % STYLE_COUNT] + style / STYLE_COUNT) % DASHES.len()];
    Stroke { colour: colour(style), width: 1.75, dashes: if dashed { LONG_DASHES } else { own } }
}

/// An octagon, triangle, square, inverted triangle or diamond, all of one area.
pub(super) fn marker(style: usize, (x, y): Point, radius: f64) -> Shape {
    let shapes = [(8, 0.5), (3, 0.0), (4, 0.5), (3, 0.5), (4, 0.0)];
    let (corners, turn) = shapes[(style % STYLE_COUNT + style / STYLE_COUNT) % shapes.len()];
    let sector = TAU / f64::from(corners);
    let reach = radius * (sector / sector.sin()).sqrt();
    let points = (0..corners).map(|corner| {
        let (sin, cos) = ((f64::from(corner) + turn) * sector).sin_cos();
        (x + reach * sin, y - reach * cos)
    });
    Shape::Polygon(points.collect(), colour(style).to_rgba())
}

/// Viridis, from yellow at 0 to purple at 1, so that small losses stand out.
pub(super) fn heat(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] = [
        [253.0, 231.0, 37.0],
        [94.0, 201.0, 98.0],
        [33.0, 145.0, 140.0],
        [59.0, 82.0, 139.0],
        [68.0, 1.0, 84.0],
    ];
    let position = fraction.clamp(0.0, 1.0) * 4.0;
    let index = (position as usize).min(3);
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let (from, to) = (STOPS[index][channel], STOPS[index + 1][channel]);
        (from + (to - from) * (position - index as f64)).round() as u8
    });
    RGBColor(red, green, blue)
}
