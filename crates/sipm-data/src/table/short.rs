//! Parses the short decimals that fill most files, eight bytes at a time and without a branch
//! on their sign or length.

const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The value and the count of the leading digits, of which it takes at most eight.
#[inline(always)]
fn digits(bytes: &[u8]) -> Option<(u64, usize)> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?) ^ (0x30 * EACH_BYTE);
    let others = (word.wrapping_add(0x76 * EACH_BYTE) | word) & (0x80 * EACH_BYTE);
    let count = others.trailing_zeros() / 8;
    let word = word.unbounded_shl(64 - 8 * count);
    let pairs = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours * 10_000 + (fours >> 32)) & 0xffff_ffff, count as usize))
}

/// The number of up to seven digits and eight decimals that `bytes` start with, and its length.
/// The caller must check that the field ends there.
#[inline(always)]
pub(super) fn parse(bytes: &[u8], mark: Option<u8>) -> Option<(f64, usize)> {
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
