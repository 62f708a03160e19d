//! Draws a scene with plotters' bitmap backend, oversized and then shrunk to smooth its edges.

use ab_glyph::{Font, point};
use plotters::prelude::{BitMapBackend, Color, DrawingBackend};

use super::scene::{Anchor, Point, Scene, Shape, Stroke, Text, UNITS_PER_PIXEL, snap};
use super::{PlotError, font, palette};

/// Samples along each side of an output pixel.
const SAMPLES: usize = 3;
const ZOOM: f64 = UNITS_PER_PIXEL / SAMPLES as f64;
/// From the middle of the letters to the baseline, in ems.
const BASELINE: f64 = 0.33;

pub(super) fn render(scene: &Scene) -> Result<Vec<u8>, PlotError> {
    let [width, height] = [scene.width, scene.height].map(|length| (length * ZOOM).ceil() as usize);
    let mut samples = vec![u8::MAX; 3 * width * height * SAMPLES * SAMPLES];
    let size = ((width * SAMPLES) as u32, (height * SAMPLES) as u32);
    draw_shapes(&mut BitMapBackend::with_buffer(&mut samples, size), scene)?;
    let mut pixels = shrink(&samples, width);
    for text in &scene.texts {
        draw_text(&mut pixels, width, text);
    }
    palette::encode_png(&pixels, width).map_err(PlotError::from_cause)
}

fn draw_shapes(backend: &mut BitMapBackend<'_>, scene: &Scene) -> Result<(), PlotError> {
    for shape in &scene.shapes {
        match shape {
            Shape::Line(points, stroke) => stroke_pieces(points, stroke)
                .iter()
                .try_for_each(|piece| backend.fill_polygon(piece.map(snap), &stroke.colour)),
            Shape::Polygon(points, colour) => {
                backend.fill_polygon(points.iter().copied().map(snap), colour)
            }
            Shape::Block(block, colour) => {
                let corners = (snap((block.left, block.top)), snap((block.right, block.bottom)));
                backend.draw_rect(corners.0, corners.1, &colour.filled(), true)
            }
        }
        .map_err(PlotError::from_cause)?;
    }
    Ok(())
}

/// A line as filled pieces with pointed ends. The backend's own thick lines cannot be dashed,
/// and grow spikes at sharp turns.
fn stroke_pieces(points: &[Point], stroke: &Stroke) -> Vec<[Point; 6]> {
    // The backend fills a polygon's boundary too, which adds one sample to its width.
    let half = (stroke.width - 1.0 / UNITS_PER_PIXEL) / 2.0;
    let mut pattern = stroke.dashes.iter().copied().cycle();
    let (mut inked, mut dash_left) = (true, pattern.next().unwrap_or(f64::INFINITY));
    let mut pieces = Vec::new();
    for pair in points.windows(2) {
        let (x, y) = pair[0];
        let length = (pair[1].0 - x).hypot(pair[1].1 - y);
        let (cos, sin) = ((pair[1].0 - x) / length, (pair[1].1 - y) / length);
        let at = |(along, across): Point| {
            (x + along * cos - across * sin, y + along * sin + across * cos)
        };
        let tip = if stroke.dashes.is_empty() { half } else { half / 3.0 };
        let mut start = 0.0;
        while start < length {
            let end = length.min(start + dash_left);
            if inked {
                let outline = [
                    (start - tip, 0.0),
                    (start, half),
                    (end, half),
                    (end + tip, 0.0),
                    (end, -half),
                    (start, -half),
                ];
                pieces.push(outline.map(at));
            }
            dash_left -= end - start;
            start = end;
            if dash_left < 1e-9 {
                (inked, dash_left) = (!inked, pattern.next().unwrap_or(f64::INFINITY));
            }
        }
    }
    pieces
}

fn shrink(samples: &[u8], width: usize) -> Vec<[u8; 3]> {
    const COUNT: u16 = (SAMPLES * SAMPLES) as u16;
    let row_bytes = 3 * width * SAMPLES;
    let mut pixels = Vec::with_capacity(samples.len() / 3 / usize::from(COUNT));
    let mut sums = vec![0_u16; row_bytes];
    for rows in samples.chunks_exact(row_bytes * SAMPLES) {
        sums.fill(0);
        for row in rows.chunks_exact(row_bytes) {
            sums.iter_mut().zip(row).for_each(|(sum, &sample)| *sum += u16::from(sample));
        }
        pixels.extend(sums.chunks_exact(3 * SAMPLES).map(|sums| {
            let total =
                |channel| (0..SAMPLES).map(|sample| sums[3 * sample + channel]).sum::<u16>();
            [0, 1, 2].map(|channel| ((total(channel) + COUNT / 2) / COUNT) as u8)
        }));
    }
    pixels
}

/// Uses ab_glyph directly, as plotters drops the glyphs' side bearings and spaces them unevenly.
fn draw_text(pixels: &mut [[u8; 3]], width: usize, text: &Text) {
    let size = text.size * ZOOM;
    let shift = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle | Anchor::Upright => font::width(&text.content, size) / 2.0,
        Anchor::End => font::width(&text.content, size),
    };
    let [x, y] = [text.position.0, text.position.1].map(|length| (length * ZOOM).round() as i32);
    let ink = [text.colour.0, text.colour.1, text.colour.2];
    for (id, pen, _) in font::glyphs(&text.content, size) {
        let origin = point((pen - shift) as f32, (BASELINE * size).round() as f32);
        let glyph = id.with_scale_and_position(font::line_height(size), origin);
        let Some(outline) = font::FONT.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|along, down, coverage| {
            let (along, down) = (corner.x as i32 + along as i32, corner.y as i32 + down as i32);
            let (x, y) = if text.anchor == Anchor::Upright {
                (x + down, y - along)
            } else {
                (x + along, y + down)
            };
            if !(0..width as i32).contains(&x) || y < 0 {
                return;
            }
            let pixel = pixels.get_mut(y as usize * width + x as usize);
            for (channel, ink) in pixel.into_iter().flatten().zip(ink) {
                let old = f32::from(*channel);
                *channel = (old + (f32::from(ink) - old) * coverage.min(1.0) + 0.5) as u8;
            }
        });
    }
}
