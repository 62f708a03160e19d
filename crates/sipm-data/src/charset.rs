//! Recognises the encoding of text by its first bytes.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encoding that a byte-order mark names.
pub(crate) fn by_mark(head: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(head).map(|(encoding, _)| encoding)
}

/// UTF-16 without a mark. Every other byte of ASCII text is then zero.
pub(crate) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) > head.len() / 8 && even.min(odd) <= even.max(odd) / 4)
        .then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// How to read a unit of UTF-32, if the text starts with its mark or with two ASCII letters in it.
pub(crate) fn utf32(head: &[u8]) -> Option<fn([u8; 4]) -> u32> {
    match head {
        [0xff, 0xfe, 0, 0, ..] | [9..=126, 0, 0, 0, 9..=126, 0, 0, 0, ..] => {
            Some(u32::from_le_bytes)
        }
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 9..=126, 0, 0, 0, 9..=126, ..] => {
            Some(u32::from_be_bytes)
        }
        _ => None,
    }
}

/// A whole text in any Unicode encoding, or else in Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let text = if let Some(unit) = utf32(bytes) {
        let letter = |bytes: &[u8; 4]| char::from_u32(unit(*bytes)).unwrap_or('\u{fffd}');
        bytes.as_chunks().0.iter().map(letter).collect()
    } else if let Some(encoding) = by_mark(bytes).or(utf16(bytes)) {
        encoding.decode(bytes).0.into_owned()
    } else {
        str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode(bytes).0, Into::into).into_owned()
    };
    text.trim_start_matches('\u{feff}').to_owned()
}
