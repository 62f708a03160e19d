//! A plotters backend that records what is drawn, for the SVG and PNG writers to replay.

use std::convert::Infallible;

use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::{DrawingArea, DrawingAreaErrorKind, FontTransform, RGBAColor};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::font;

pub(super) type Area = DrawingArea<Scene, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<Infallible>>;
type Recorded = Result<(), DrawingErrorKind<Infallible>>;

/// Plotters takes whole coordinates, so it works in fractions of a CSS pixel.
pub(super) const UNITS_PER_PIXEL: f64 = 4.0;

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

/// Shapes in painting order, and the texts on top of them. Lengths are in units.
#[derive(Default)]
pub(super) struct Scene {
    pub size: BackendCoord,
    pub shapes: Vec<Shape>,
    pub texts: Vec<Text>,
}

/// A line or a polygon. It is also a plotters element, since plotters' own dashed line has no
/// dash-dot pattern and draws each dash as a path.
pub(super) struct Shape<Coord = BackendCoord> {
    pub points: Vec<Coord>,
    pub paint: Paint,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Paint {
    /// `dashes` alternates lengths of ink and gap, and is empty for a solid line.
    Stroke {
        colour: RGBAColor,
        width: u32,
        dashes: &'static [u32],
    },
    Fill(RGBAColor),
}

pub(super) struct Text {
    pub content: String,
    /// On the baseline.
    pub position: BackendCoord,
    pub look: Look,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Look {
    pub em: i32,
    pub colour: (u8, u8, u8),
    /// How many halves of the text come before its position.
    pub halves_before: u8,
    pub reads_upwards: bool,
}

impl Scene {
    fn push(&mut self, points: impl IntoIterator<Item = BackendCoord>, paint: Paint) -> Recorded {
        self.shapes.push(Shape { points: points.into_iter().collect(), paint });
        Ok(())
    }
}

fn rgba(BackendColor { rgb, alpha }: BackendColor) -> RGBAColor {
    RGBAColor(rgb.0, rgb.1, rgb.2, alpha)
}

impl DrawingBackend for Scene {
    type ErrorType = Infallible;

    /// As good as endless: the size is set once all is drawn.
    fn get_size(&self) -> (u32, u32) {
        (1 << 24, 1 << 24)
    }

    fn ensure_prepared(&mut self) -> Recorded {
        Ok(())
    }

    fn present(&mut self) -> Recorded {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Recorded {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, a: BackendCoord, b: BackendCoord, s: &S) -> Recorded {
        self.draw_path([a, b], s)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        a: BackendCoord,
        b: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Recorded {
        let corners = [a, (b.0, a.1), b, (a.0, b.1)];
        match fill {
            _ if style.color().alpha == 0.0 => Ok(()),
            true => self.fill_polygon(corners, style),
            false => self.draw_path(corners.into_iter().chain([a]), style),
        }
    }

    fn draw_path<S: BackendStyle, I>(&mut self, path: I, style: &S) -> Recorded
    where
        I: IntoIterator<Item = BackendCoord>,
    {
        let (colour, width) = (rgba(style.color()), style.stroke_width());
        self.push(path, Paint::Stroke { colour, width, dashes: &[] })
    }

    fn fill_polygon<S: BackendStyle, I>(&mut self, corners: I, style: &S) -> Recorded
    where
        I: IntoIterator<Item = BackendCoord>,
    {
        self.push(corners, Paint::Fill(rgba(style.color())))
    }

    /// Further lines of the text go below the first. Any turned text reads upwards.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, s: &S, at: BackendCoord) -> Recorded {
        let em = s.size() / font::PLOTTERS_SIZE_PER_EM;
        let look = Look {
            em: em.round() as i32,
            colour: s.color().rgb,
            halves_before: match s.anchor().h_pos {
                HPos::Left => 0,
                HPos::Center => 1,
                HPos::Right => 2,
            },
            reads_upwards: !matches!(s.transform(), FontTransform::None),
        };
        let first_middle = match s.anchor().v_pos {
            VPos::Top => 0.5,
            VPos::Center => 0.0,
            VPos::Bottom => -0.5,
        };
        let drop = (font::BASELINE * em).round() as i32;
        for (index, line) in text.lines().enumerate() {
            let middle = (first_middle + font::LINE_PITCH * index as f64) * em;
            let (dx, dy) = s.transform().transform(0, middle.round() as i32);
            let (x, y) = (at.0 + dx, at.1 + dy);
            let position = if look.reads_upwards { (x + drop, y) } else { (x, y + drop) };
            self.texts.push(Text { content: line.to_owned(), position, look });
        }
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(
        &self,
        text: &str,
        style: &S,
    ) -> Result<(u32, u32), DrawingErrorKind<Infallible>> {
        let em = style.size() / font::PLOTTERS_SIZE_PER_EM;
        Ok((font::width(text, em) as u32, em as u32))
    }
}

impl<'a, Coord> PointCollection<'a, Coord> for &'a Shape<Coord> {
    type Point = &'a Coord;
    type IntoIter = &'a [Coord];

    fn point_iter(self) -> Self::IntoIter {
        &self.points
    }
}

impl<Coord> Drawable<Scene> for Shape<Coord> {
    fn draw<I>(&self, points: I, scene: &mut Scene, _: (u32, u32)) -> Recorded
    where
        I: Iterator<Item = BackendCoord>,
    {
        scene.push(points, self.paint)
    }
}
