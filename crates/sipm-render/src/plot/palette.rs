//! Indexed PNG files, which are much smaller than true-colour ones.
//!
//! The colours of flat areas enter the palette unchanged, so the paper stays white and each series
//! keeps its exact colour, which a general quantiser does not promise.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::iter::repeat_n;

type Rgb = [u8; 3];

const MAX_COLOURS: usize = 256;
/// Flat areas leave the rest of the palette to the blends along edges.
const MAX_FLAT_COLOURS: usize = 176;
/// A colour is flat if it has `FLAT_PIXELS` in runs of at least `FLAT_RUN`.
const FLAT_RUN: usize = 8;
const FLAT_PIXELS: usize = 80;
/// A blend this close to a palette entry takes that entry: few colours compress well.
const TOLERANCE: u32 = 32;

pub(super) fn encode_png(pixels: &[Rgb], width: usize) -> Result<Vec<u8>, png::EncodingError> {
    let runs = || pixels.chunk_by(|a, b| a == b);
    let mut counts: HashMap<Rgb, (usize, usize)> = HashMap::new();
    for run in runs() {
        let (in_long_runs, in_all) = counts.entry(run[0]).or_default();
        *in_long_runs += if run.len() >= FLAT_RUN { run.len() } else { 0 };
        *in_all += run.len();
    }
    let is_flat = |colour: &Rgb| counts[colour].0 >= FLAT_PIXELS;
    let mut colours: Vec<Rgb> = counts.keys().copied().collect();
    colours.sort_by_cached_key(|colour| (!is_flat(colour), Reverse(counts[colour].1), *colour));
    let mut palette: Vec<Rgb> = Vec::new();
    for colour in &colours {
        let is_exact = is_flat(colour) && palette.len() < MAX_FLAT_COLOURS;
        if palette.len() < MAX_COLOURS
            && (is_exact || nearest(&palette, colour).0 > TOLERANCE.pow(2))
        {
            palette.push(*colour);
        }
    }
    let index: HashMap<_, _> = colours.iter().map(|own| (own, nearest(&palette, own).1)).collect();
    let indices: Vec<u8> = runs().flat_map(|run| repeat_n(index[&run[0]], run.len())).collect();

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (pixels.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.as_flattened());
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&indices)?;
    writer.finish()?;
    Ok(bytes)
}

/// The squared distance to the nearest entry, and its index. Grey stays grey, or text is tinted.
fn nearest(palette: &[Rgb], colour: &Rgb) -> (u32, u8) {
    let square = |(a, b): (&u8, &u8)| u32::from(a.abs_diff(*b)).pow(2);
    let is_grey = |[red, green, blue]: &Rgb| red == green && green == blue;
    let entries = palette.iter().zip(0..=u8::MAX).filter(|own| is_grey(own.0) || !is_grey(colour));
    let distance = |entry: &Rgb| entry.iter().zip(colour).map(square).sum();
    entries.map(|(entry, index)| (distance(entry), index)).min().unwrap_or((u32::MAX, 0))
}
