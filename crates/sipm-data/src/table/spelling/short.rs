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
    let pairs = word.wrapping_mul(10).wrapping_add(word >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
    10_000 * (fours & 0xffff) + (fours >> 32)
}

/// A bit for each of the first 64 bytes that is the delimiter, or none if there are fewer.
#[inline(always)]
pub(crate) fn delimiters(bytes: &[u8], delimiter: u8) -> u64 {
    let Some(bytes) = bytes.first_chunk::<64>() else { return 0 };
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        let wanted = pulp::cast([delimiter; 32]);
        let [low, high]: [_; 2] = pulp::cast(*bytes);
        let low = simd.avx2._mm256_movemask_epi8(simd.avx2._mm256_cmpeq_epi8(low, wanted));
        let high = simd.avx2._mm256_movemask_epi8(simd.avx2._mm256_cmpeq_epi8(high, wanted));
        return u64::from(low as u32) | u64::from(high as u32) << 32;
    }
    let mut flags = [0; 64];
    flags.iter_mut().zip(bytes).for_each(|(flag, byte)| *flag = u8::from(*byte == delimiter));
    let gather =
        |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, word| bits << 8 | gather(word))
}

/// Fields that are gathered, so that vector instructions can parse them all at once.
pub(crate) struct Fields {
    /// The eight bytes after any sign, and the eight from one further on.
    words: [[u64; Self::MOST]; 2],
    /// Without the sign, which is the highest bit.
    lengths: [u64; Self::MOST],
    pub values: [f64; Self::MOST],
}

impl Fields {
    pub const MOST: usize = 64;

    pub fn new() -> Self {
        Self { words: [[0; Self::MOST]; 2], lengths: [0; Self::MOST], values: [0.0; Self::MOST] }
    }

    /// The field is the first `length` bytes.
    #[inline(always)]
    pub fn set(&mut self, number: usize, bytes: &[u8; 16], length: usize) {
        let sign = usize::from(bytes[0] == b'-');
        let load = |at: usize| u64::from_le_bytes(bytes[at..].as_chunks().0[0]);
        (self.words[0][number], self.words[1][number]) = (load(sign), load(sign + 1));
        self.lengths[number] = length.wrapping_sub(sign) as u32 as u64 | (sign as u64) << 63;
    }

    /// Each of the first `count` values becomes its number, if that has up to eight digits and perhaps a
    /// point before the last. Otherwise it is NaN.
    #[inline(always)]
    pub fn parse(&mut self, count: usize) {
        for at in 0..count.next_multiple_of(8).min(Self::MOST) {
            self.values[at] = parse_words([self.words[0][at], self.words[1][at]], self.lengths[at]);
        }
    }
}

#[inline(always)]
fn parse_words(words: [u64; 2], length: u64) -> f64 {
    let (first, second) = (words[0] ^ (0x30 * EACH_BYTE), words[1] ^ (0x30 * EACH_BYTE));
    let (sign, length) = (length & 1 << 63, length & !(1 << 63));
    // A 1 in the byte of the first non-digit, if that is a point within the field.
    let flags = non_digits(first);
    let odd = (flags & flags.wrapping_neg()) >> 7;
    let is_within = length >= 8 || odd < 1 << ((8 * length) % 64);
    let is_point = first & odd.wrapping_mul(0xff) == odd.wrapping_mul(u64::from(b'.' ^ 0x30));
    let point = if is_within & is_point { odd } else { 0 };
    // The digits after the point come from one byte further on, which closes the gap.
    let (count, after) = (length.wrapping_sub(u64::from(point != 0)), point.wrapping_neg());
    let shift = 64_u64.wrapping_sub(count.wrapping_mul(8)) % 64;
    let word = (first & !after | second & after) << shift;
    let scale = if point == 0 { 1 } else { 10 * value(point << shift) };
    // Both are exact, so the quotient is rounded correctly.
    let size = f64::from(value(word) as i32) / f64::from(scale as i32);
    let is_number = (count.wrapping_sub(1) < 8) & (non_digits(word) == 0) & (scale != 0);
    if is_number { f64::from_bits(size.to_bits() | sign) } else { f64::NAN }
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
        let mut fields = super::Fields::new();
        for _ in 0..300_000 {
            let alphabet = b"01234567890123456789...--e,:/\xb5";
            let bytes: [u8; 64] =
                std::array::from_fn(|_| alphabet[random.random_range(0..alphabet.len())]);
            let commas = (0..64).filter(|&at| bytes[at] == b',').map(|at| 1_u64 << at);
            assert_eq!(super::delimiters(&bytes, b','), commas.sum::<u64>());
            let length = random.random_range(0..12);
            fields.set(0, bytes.first_chunk().unwrap(), length);
            fields.parse(1);
            if let Some(found) = Some(fields.values[0]).filter(|value| !value.is_nan()) {
                let expected: f64 = str::from_utf8(&bytes[..length]).unwrap().parse().unwrap();
                assert_eq!(found.to_bits(), expected.to_bits());
                taken += 1;
            }
        }
        assert!(taken > 10_000);
    }
}
