//! A SHA-256 of the whole file, kept in its own key-value metadata.
//!
//! Checking it before decoding finds changed values, and keeps damaged lengths from the decoder.
//! The hash is taken with zeros in its own place.

use sha2::{Digest, Sha256};

pub(super) const KEY: &str = "sipm.checksum";
const MARKER: &str = "sipm-sha256:";
const HEX_DIGITS: usize = 64;

/// The metadata value that [`seal`] fills in.
pub(super) fn placeholder() -> String {
    MARKER.to_owned() + &"0".repeat(HEX_DIGITS)
}

pub(super) fn seal(file: &mut [u8]) {
    if let Some((start, hash)) = compute(file) {
        file[start..start + HEX_DIGITS].copy_from_slice(hash.as_bytes());
    }
}

/// Whether the file matches its checksum, if it has one.
pub(super) fn matches(file: &[u8]) -> Option<bool> {
    compute(file).map(|(start, hash)| file[start..].starts_with(hash.as_bytes()))
}

/// The metadata follows all data and names in the file, so the last marker is ours.
fn compute(file: &[u8]) -> Option<(usize, String)> {
    let start =
        file.windows(MARKER.len()).rposition(|window| window == MARKER.as_bytes())? + MARKER.len();
    let digest = Sha256::new()
        .chain_update(&file[..start])
        .chain_update([b'0'; HEX_DIGITS])
        .chain_update(file.get(start + HEX_DIGITS..)?)
        .finalize();
    Some((start, digest.iter().map(|byte| format!("{byte:02x}")).collect()))
}
