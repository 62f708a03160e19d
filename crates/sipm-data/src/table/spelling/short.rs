//! Parses the short decimals that fill most files, eight bytes at a time and without a branch
//! on their sign or length.

const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The value and the count of the leading digits, of which it takes at most eight.
#[inline(always)]
fn digits(bytes: &[u8]) -> Option<(u64, usize)> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?) ^ (0x30 * EACH_BYTE);
    let count = non_digits(word).trailing_zeros() / 8;
    Some((value(word.unbounded_shl(64 - 8 * count)), count as usize))
}

/// The high bit of each byte that is over 9. Only the lowest is certain.
#[inline(always)]
fn non_digits(word: u64) -> u64 {
    (word.wrapping_add(0x76 * EACH_BYTE) | word) & (0x80 * EACH_BYTE)
}

/// The number whose eight digits are the bytes, the first in the lowest.
#[inline(always)]
fn value(word: u64) -> u64 {
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// A bit for each of the first 64 bytes that is the delimiter, or none if there are fewer.
#[inline(always)]
pub(crate) fn delimiters(bytes: &[u8], delimiter: u8) -> u64 {
    let Some(bytes) = bytes.first_chunk::<64>() else { return 0 };
    let mut flags = [0; 64];
    flags.iter_mut().zip(bytes).for_each(|(flag, byte)| *flag = u8::from(*byte == delimiter));
    let gather =
        |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, word| bits << 8 | gather(word))
}

/// The number in the first `length` bytes, if it has up to eight digits and a mark among them.
#[inline(always)]
pub(crate) fn parse_field(bytes: &[u8], length: usize, mark: u8) -> Option<f64> {
    const SCALES: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    let bytes = bytes.first_chunk::<16>()?;
    let sign = usize::from(bytes[0] == b'-');
    let load =
        |at: usize| Some(u64::from_le_bytes(*bytes[at..].first_chunk()?) ^ (0x30 * EACH_BYTE));
    let (first, second) = (load(sign)?, load(sign + 1)?);
    let whole = (non_digits(first) | 1 << 63).trailing_zeros() as usize / 8;
    let count = length.wrapping_sub(sign + 1);
    if count > 8 || whole >= count || bytes[sign + whole] != mark || count - whole > 7 {
        return None;
    }
    // The digits after the mark come from one byte further on, which closes the gap.
    let after = u64::MAX << (8 * whole);
    let word = (first & !after | second & after) << (64 - 8 * count);
    if non_digits(word) != 0 {
        return None;
    }
    // Both are exact, so the quotient is rounded correctly.
    let size = value(word) as i64 as f64 / SCALES[count - whole];
    Some(f64::from_bits(size.to_bits() | (sign as u64) << 63))
}

/// The number of up to seven digits and eight decimals that `bytes` start with, and its length.
/// The caller must check that the field ends there.
#[inline(always)]
pub(crate) fn parse(bytes: &[u8], mark: Option<u8>) -> Option<(f64, usize)> {
    let bytes = bytes.first_chunk::<24>()?;
    let sign = usize::from(bytes[0] == b'-');
    let (mut mantissa, count) =
        digits(&bytes[sign..]).filter(|(_, count)| (1..8).contains(count))?;
    let (mut length, mut scale) = (sign + count, 1);
    if Some(bytes[length]) == mark {
        let (fraction, count) = digits(&bytes[length + 1..])?;
        scale = POWERS[count];
        mantissa = mantissa * scale + fraction;
        length += 1 + count;
    }
    // Both are below 2^53, so the quotient is rounded correctly.
    let size = mantissa as i64 as f64 / scale as i64 as f64;
    Some((f64::from_bits(size.to_bits() | (sign as u64) << 63), length))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    #[test]
    fn fields_are_read_as_the_standard_library_reads_them() {
        let (mut random, mut taken) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
        for _ in 0..300_000 {
            let alphabet = b"01234567890123456789...--e,:/\xb5";
            let bytes: [u8; 64] =
                std::array::from_fn(|_| alphabet[random.random_range(0..alphabet.len())]);
            let commas = (0..64).filter(|&at| bytes[at] == b',').map(|at| 1_u64 << at);
            assert_eq!(super::delimiters(&bytes, b','), commas.sum::<u64>());
            let length = random.random_range(0..12);
            if let Some(found) = super::parse_field(&bytes, length, b'.') {
                let expected: f64 = str::from_utf8(&bytes[..length]).unwrap().parse().unwrap();
                assert_eq!(found.to_bits(), expected.to_bits());
                taken += 1;
            }
        }
        assert!(taken > 10_000);
    }
}
