//! Draws a scene with plotters' SVG backend.

use plotters::prelude::{Color, DrawingBackend, FontTransform, IntoFont, SVGBackend, WHITE};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::PlotError;
use super::scene::{Anchor, Scene, Shape, Text, UNITS_PER_PIXEL, snap, units};
use crate::escape_html;

/// The backend divides font sizes by this.
const BACKEND_FONT_RATIO: f64 = 1.24;
/// What the backend repeats on its elements, although they inherit it or it is the default.
const REDUNDANT: [&str; 3] =
    [r#" opacity="1""#, r#" font-family="sans-serif""#, r#" stroke="none""#];

pub(super) fn render(scene: &Scene, title: &str) -> Result<String, PlotError> {
    let (width, height) = snap((scene.width, scene.height));
    let mut drawn = String::new();
    draw(&mut SVGBackend::with_string(&mut drawn, (width as u32, height as u32)), scene)?;

    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" \
         style=\"max-width:100%;height:auto\" role=\"img\" aria-label=\"{}\" stroke-linejoin=\"round\" \
         font-family=\"DejaVu Sans,Verdana,sans-serif\">",
        scene.width,
        scene.height,
        escape_html(title),
    );
    let body = drawn.split_once('>').map_or("", |(_root, body)| body);
    svg += &with_dashes(body, scene);
    Ok(REDUNDANT.iter().fold(svg, |svg, attribute| svg.replace(attribute, "")))
}

/// The backend has no dash patterns, but writes one `<polyline` for each line, in order.
fn with_dashes(body: &str, scene: &Scene) -> String {
    let mut patterns = scene.shapes.iter().filter_map(|shape| match shape {
        Shape::Line(_, stroke) => Some(stroke.dashes),
        _ => None,
    });
    let mut out = String::new();
    for piece in body.split_inclusive("<polyline") {
        out += piece;
        if let Some(dashes) = patterns.next().filter(|dashes| !dashes.is_empty()) {
            let lengths: Vec<String> =
                dashes.iter().map(|&length| units(length).to_string()).collect();
            out += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
        }
    }
    out
}

fn draw(backend: &mut SVGBackend<'_>, scene: &Scene) -> Result<(), PlotError> {
    backend
        .draw_rect((0, 0), snap((scene.width, scene.height)), &WHITE, true)
        .map_err(PlotError::from_cause)?;
    for shape in &scene.shapes {
        match shape {
            Shape::Line(points, stroke) => backend.draw_path(
                points.iter().copied().map(snap),
                &stroke.colour.stroke_width(units(stroke.width) as u32),
            ),
            Shape::Polygon(points, colour) => {
                backend.fill_polygon(points.iter().copied().map(snap), colour)
            }
            Shape::Block(block, colour) => backend.draw_rect(
                snap((block.left, block.top)),
                snap((block.right, block.bottom)),
                colour,
                true,
            ),
        }
        .map_err(PlotError::from_cause)?;
    }
    scene.texts.iter().try_for_each(|text| draw_text(backend, text))?;
    backend.present().map_err(PlotError::from_cause)
}

fn draw_text(backend: &mut SVGBackend<'_>, text: &Text) -> Result<(), PlotError> {
    let (side, rotation) = match text.anchor {
        Anchor::Start => (HPos::Left, FontTransform::None),
        Anchor::Middle => (HPos::Center, FontTransform::None),
        Anchor::End => (HPos::Right, FontTransform::None),
        Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
    };
    let font = ("sans-serif", text.size * UNITS_PER_PIXEL * BACKEND_FONT_RATIO).into_font();
    let style = font.transform(rotation).color(&text.colour).pos(Pos::new(side, VPos::Center));
    backend.draw_text(&text.content, &style, snap(text.position)).map_err(PlotError::from_cause)
}
