//! Keeps users' text inert in HTML, CSV and file names.

use sha2::{Digest, Sha256};

const MAX_STEM_PREFIX: usize = 64;

/// Replaces control characters, and the two code points that XML forbids, by spaces.
pub(crate) fn single_line(text: &str) -> String {
    let unprintable =
        |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}');
    text.replace(unprintable, " ")
}

/// Escapes text for an HTML element or quoted attribute. Control characters become spaces.
pub fn escape_html(text: &str) -> String {
    single_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// Puts an apostrophe before a CSV text cell that a spreadsheet would run as a formula.
///
/// Not for numbers, whose minus sign must stay first. Quoting is left to the CSV writer.
pub fn csv_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula || text.starts_with(['\t', '\r', '\n']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// Turns any name into a file name, without extension, of at most 82 characters of `a-z0-9_-`.
///
/// A plain name such as `wine-quality` is kept. Any other gets `--` and 64 bits of its SHA-256,
/// so distinct names stay distinct, even on a file system that ignores case.
pub fn file_stem(name: &str) -> String {
    let lowercase = name.to_ascii_lowercase();
    let words: Vec<&str> = lowercase
        .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
        .collect();
    let mut stem = words.join("-");
    stem.truncate(MAX_STEM_PREFIX);
    if stem.is_empty() {
        stem.push_str("unnamed");
    }
    if stem == name && !is_windows_device(name) {
        return stem;
    }
    // A kept name never holds "--", so it cannot collide with a hashed one.
    let digest = Sha256::digest(name.as_bytes());
    format!("{stem}--{}", hex(&digest[..8]))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn is_windows_device(name: &str) -> bool {
    matches!(
        name.as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    )
}
