//! An entry's bytes: the format's name and version, a checksum, and the value in postcard form.
//!
//! The first line is `sipm-store 1`, and the checksum is a SHA-256 of the key and the value.
//! Postcard keeps every float's bits.

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::Hash;

const HEADER: &[u8] = b"sipm-store 1\n";

pub(super) fn encode(key: &Hash, value: &impl Serialize) -> postcard::Result<Vec<u8>> {
    let body = postcard::to_stdvec(value)?;
    Ok([HEADER, &checksum(key, &body), &body].concat())
}

/// Nothing, unless `bytes` are just what [`encode`] gave for `key`.
pub(super) fn decode<T: DeserializeOwned>(key: &Hash, bytes: &[u8]) -> Option<T> {
    let (stored, body) = bytes.strip_prefix(HEADER)?.split_first_chunk()?;
    (*stored == checksum(key, body)).then(|| postcard::from_bytes(body).ok())?
}

/// It covers the key, so that a sound entry under another's name counts as damaged.
fn checksum(key: &Hash, body: &[u8]) -> Hash {
    Sha256::new_with_prefix(key).chain_update(body).finalize().into()
}

#[cfg(test)]
mod tests {
    use super::{decode, encode};

    #[test]
    fn every_float_keeps_its_bits() {
        let odd_nan = f64::from_bits(0xfff8_0000_0000_0123);
        let values = [f64::NAN, odd_nan, f64::INFINITY, f64::NEG_INFINITY, -0.0, 5e-324, 0.1];
        let back: [f64; 7] = decode(&[1; 32], &encode(&[1; 32], &values).unwrap()).unwrap();
        assert_eq!(back.map(f64::to_bits), values.map(f64::to_bits));
    }

    #[test]
    fn any_cut_flip_or_other_key_is_found() {
        let bytes = encode(&[1; 32], &0.25).unwrap();
        assert_eq!(decode::<f64>(&[2; 32], &bytes), None);
        for index in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[index] ^= 1;
            assert_eq!(decode::<f64>(&[1; 32], &flipped), None);
            assert_eq!(decode::<f64>(&[1; 32], &bytes[..index]), None);
        }
    }
}
