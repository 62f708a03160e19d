//! Shapes in CSS pixels, with the origin at the top left.

use plotters::style::{RGBAColor, RGBColor};

use super::font;
use super::style::INK;

pub(super) type Point = (f64, f64);

/// The backends take whole coordinates, so they work in fractions of a pixel.
pub(super) const UNITS_PER_PIXEL: f64 = 4.0;

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

pub(super) fn snap((x, y): Point) -> (i32, i32) {
    (units(x), units(y))
}

#[derive(Clone, Copy)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        (self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub colour: RGBColor,
    pub width: f64,
    /// Alternating lengths of ink and gap; empty for a solid line.
    pub dashes: &'static [f64],
}

impl Stroke {
    pub fn thin(colour: RGBColor) -> Self {
        Self { colour, width: 0.75, dashes: &[] }
    }
}

pub(super) enum Shape {
    Line(Vec<Point>, Stroke),
    Polygon(Vec<Point>, RGBAColor),
    Block(Rect, RGBColor),
}

/// Which part of a text sits at its position. The position is always half way up the letters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upwards.
    Upright,
}

pub(super) struct Text {
    pub content: String,
    pub position: Point,
    pub size: f64,
    pub anchor: Anchor,
    pub colour: RGBColor,
}

/// Shapes in painting order, and the texts on top of them.
#[derive(Default)]
pub(super) struct Scene {
    pub width: f64,
    pub height: f64,
    pub shapes: Vec<Shape>,
    pub texts: Vec<Text>,
}

impl Scene {
    pub fn line(&mut self, points: impl Into<Vec<Point>>, stroke: Stroke) {
        let points = points.into();
        if points.len() > 1 {
            self.shapes.push(Shape::Line(points, stroke));
        }
    }

    /// Adds dark text, cut to `room` pixels.
    pub fn text(&mut self, text: &str, position: Point, size: f64, anchor: Anchor, room: f64) {
        self.coloured_text(&font::fit(text, size, room), position, size, anchor, INK);
    }

    /// Adds text that is known to be printable and to fit.
    pub fn coloured_text(
        &mut self,
        text: &str,
        position: Point,
        size: f64,
        anchor: Anchor,
        colour: RGBColor,
    ) {
        if !text.is_empty() {
            self.texts.push(Text { content: text.to_owned(), position, size, anchor, colour });
        }
    }
}
