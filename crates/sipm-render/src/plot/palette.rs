//! Indexed PNG files, which are much smaller than true-colour ones.
//!
//! The commonest colours enter the palette unchanged, so the paper stays white and each series
//! keeps its exact colour, which a general quantiser does not promise.

use std::cmp::Reverse;
use std::collections::HashMap;

type Rgb = [u8; 3];

const MAX_COLOURS: usize = 256;
/// These many of the commonest colours are kept however close they are.
const EXACT_COLOURS: usize = 96;

pub(super) fn encode_png(pixels: &[Rgb], width: usize) -> Result<Vec<u8>, png::EncodingError> {
    let runs = || pixels.chunk_by(|a, b| a == b);
    let mut counts: HashMap<Rgb, usize> = HashMap::new();
    for run in runs() {
        // Flat areas count for more than the scattered blends along edges.
        *counts.entry(run[0]).or_default() += 4 * run.len() - 3;
    }
    let mut colours: Vec<Rgb> = counts.keys().copied().collect();
    colours.sort_by_cached_key(|colour| (Reverse(counts[colour]), *colour));
    let (palette, nearest) = choose(&colours);
    let index: HashMap<Rgb, u8> = colours.into_iter().zip(nearest).collect();
    let mut indices = Vec::with_capacity(pixels.len());
    for run in runs() {
        indices.resize(indices.len() + run.len(), index[&run[0]]);
    }

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (pixels.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.as_flattened());
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&indices)?;
    writer.finish()?;
    Ok(bytes)
}

/// Takes the first colours, then always the one that is served worst. Also returns the nearest
/// palette entry to each colour.
fn choose(colours: &[Rgb]) -> (Vec<Rgb>, Vec<u8>) {
    let mut palette = Vec::new();
    let mut nearest = vec![0; colours.len()];
    let mut errors = vec![u32::MAX; colours.len()];
    let mut worst = (0, 0);
    for entry in 0..MAX_COLOURS.min(colours.len()) {
        let chosen = colours[if entry < EXACT_COLOURS { entry } else { worst.1 }];
        palette.push(chosen);
        worst = (0, 0);
        for (index, colour) in colours.iter().enumerate() {
            let square =
                |channel: usize| u32::from(colour[channel].abs_diff(chosen[channel])).pow(2);
            let error = square(0) + square(1) + square(2);
            if error < errors[index] {
                (errors[index], nearest[index]) = (error, entry as u8);
            }
            if errors[index] > worst.0 {
                worst = (errors[index], index);
            }
        }
    }
    (palette, nearest)
}
