//! The compiled-in font, and fitting text to a width.

use std::sync::{LazyLock, OnceLock};

use ab_glyph::{Font, FontRef, GlyphId};

use crate::text::single_line;

/// More than fits in the widest figure; bounds the work on zero-width characters.
const MAX_CHARS: usize = 2000;
const UNITS_PER_EM: f64 = 2048.0;
/// Plotters lays text out as if its font size were this many ems.
pub(super) const PLOTTERS_SIZE_PER_EM: f64 = 1.24;
/// From the middle of the letters to the baseline, in ems.
pub(super) const BASELINE: f64 = 0.33;
/// From one line of a label to the next, in ems.
pub(super) const LINE_PITCH: f64 = 1.1;

pub(super) static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the compiled-in font is valid")
});

/// ab_glyph scales by line height, whereas SVG scales by the em.
pub(super) fn line_height(size: f64) -> f32 {
    FONT.height_unscaled() * (size / UNITS_PER_EM) as f32
}

/// Each character's glyph, and the pen position before and after it.
pub(super) fn glyphs(text: &str, size: f64) -> impl Iterator<Item = (GlyphId, f64, f64)> {
    let search = |c: char| (FONT.glyph_id(c), FONT.h_advance_unscaled(FONT.glyph_id(c)));
    // Searching the font would be most of the time that a layout takes.
    static ASCII: OnceLock<Vec<(GlyphId, f32)>> = OnceLock::new();
    let ascii = ASCII.get_or_init(|| ('\0'..='\x7f').map(search).collect());
    text.chars().take(MAX_CHARS).scan(0.0, move |pen, c| {
        let (glyph, advance) = ascii.get(c as usize).copied().unwrap_or_else(|| search(c));
        let start = *pen;
        *pen += f64::from(advance) * size / UNITS_PER_EM;
        Some((glyph, start, *pen))
    })
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    glyphs(text, size).last().map_or(0.0, |(_, _, end)| end)
}

pub(super) fn widest<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    texts.into_iter().map(|text| width(text, size)).fold(0.0, f64::max)
}

/// The length in bytes of the longest start of the text that fits.
fn fitting_len(text: &str, size: f64, room: f64) -> usize {
    let fitting = glyphs(text, size).take_while(|&(_, _, end)| end <= room + 1e-6);
    fitting.zip(text.chars()).map(|(_, c)| c.len_utf8()).sum()
}

/// The text as one printable line, ending in an ellipsis if it had to be cut.
pub(super) fn fit(text: &str, size: f64, room: f64) -> String {
    let text = single_line(text);
    if fitting_len(&text, size, room) == text.len() {
        return text;
    }
    format!("{}…", &text[..fitting_len(&text, size, room - size)])
}

/// Breaks the text at spaces into at most `max_lines` lines, and cuts the last.
pub(super) fn wrap(text: &str, size: f64, room: f64, max_lines: usize) -> Vec<String> {
    let text = single_line(text);
    let mut rest = text.trim();
    let mut lines = Vec::new();
    while !rest.is_empty() {
        let end = fitting_len(rest, size, room);
        if end == rest.len() || lines.len() + 1 >= max_lines {
            lines.push(fit(rest, size, room));
            break;
        }
        let end = rest[..end].rfind([' ', '-']).map_or(end, |index| index + 1);
        lines.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    lines
}
