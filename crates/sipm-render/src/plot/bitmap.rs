//! Draws a scene with plotters' bitmap backend, oversized and then shrunk to smooth its edges.

use ab_glyph::{Font, point};
use plotters::prelude::{BitMapBackend, DrawingBackend};

use super::path::Point;
use super::scene::{Paint, Scene, Shape, Text};
use super::{PlotError, font, palette};

/// Samples along each side of an output pixel. A sample is one of the scene's units.
const SAMPLES: usize = 3;

pub(super) fn render(scene: &Scene) -> Result<Vec<u8>, PlotError> {
    let [width, height] =
        [scene.size.0, scene.size.1].map(|units| (units as usize).div_ceil(SAMPLES));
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
    for Shape { points, paint } in scene.shapes.iter().filter(|shape| shape.points.len() > 1) {
        match *paint {
            Paint::Fill(colour) => backend.fill_polygon(points.iter().copied(), &colour),
            Paint::Stroke { colour, width, dashes } => stroke_pieces(points, width, dashes)
                .into_iter()
                .try_for_each(|piece| backend.fill_polygon(piece, &colour)),
        }
        .map_err(PlotError::from_cause)?;
    }
    Ok(())
}

/// A line as filled pieces with pointed ends. The backend's own thick lines cannot be dashed,
/// and grow spikes at sharp turns.
fn stroke_pieces(points: &[(i32, i32)], width: u32, dashes: &[u32]) -> Vec<[(i32, i32); 6]> {
    // A line one pixel wide runs through the middles of pixels, to stay sharp.
    let step = if width as usize == SAMPLES { SAMPLES as i32 } else { 1 };
    let settle = |at: i32| f64::from(at / step * step + step / 2);
    let points: Vec<Point> = points.iter().map(|&(x, y)| (settle(x), settle(y))).collect();
    // The backend fills a polygon's boundary too, which adds one sample to its width.
    let half = f64::from(width - 1) / 2.0;
    let mut pattern = dashes.iter().copied().map(f64::from).cycle();
    let (mut inked, mut dash_left) = (true, pattern.next().unwrap_or(f64::INFINITY));
    let mut pieces = Vec::new();
    for pair in points.windows(2) {
        let (x, y) = pair[0];
        let length = (pair[1].0 - x).hypot(pair[1].1 - y);
        let (cos, sin) = ((pair[1].0 - x) / length, (pair[1].1 - y) / length);
        let at = |(along, across): Point| {
            let (x, y) = (x + along * cos - across * sin, y + along * sin + across * cos);
            (x.round() as i32, y.round() as i32)
        };
        let tip = if dashes.is_empty() { half } else { half / 3.0 };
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
    let Text { content, position, look } = text;
    let size = f64::from(look.em) / SAMPLES as f64;
    let shift = font::width(content, size) * f64::from(look.halves_before) / 2.0;
    let [x, y] = [position.0, position.1].map(|units| (units + 1) / SAMPLES as i32);
    let ink: [u8; 3] = look.colour.into();
    for (id, pen, _) in font::glyphs(content, size) {
        let origin = point((pen - shift) as f32, 0.0);
        let glyph = id.with_scale_and_position(font::line_height(size), origin);
        let Some(outline) = font::FONT.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|along, down, coverage| {
            let (along, down) = (corner.x as i32 + along as i32, corner.y as i32 + down as i32);
            let (x, y) =
                if look.reads_upwards { (x + down, y - along) } else { (x + along, y + down) };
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
