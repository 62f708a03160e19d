//! Parquet's runs of small integers, each repeated or packed in bits.

/// Reads the runs in a page's bytes, a few values at a time.
#[derive(Default)]
pub(super) struct Hybrid {
    /// The bits of each value.
    width: usize,
    next_header: usize,
    end: usize,
    /// The values that are left in the current run.
    left: usize,
    /// Its value, or else the bit at which its next value is.
    repeated: Option<u32>,
    bit: usize,
}

impl Hybrid {
    pub fn new(bytes: std::ops::Range<usize>, width: u8) -> Option<Self> {
        let hybrid = Self {
            width: width.into(),
            next_header: bytes.start,
            end: bytes.end,
            ..Self::default()
        };
        (width <= 32).then_some(hybrid)
    }

    /// Passes `count` values if one run repeats `value` that often.
    pub fn pass_repeated(&mut self, page: &[u8], value: u32, count: usize) -> Option<bool> {
        self.find_run(page)?;
        let is_repeated = self.repeated == Some(value) && self.left >= count;
        self.left -= if is_repeated { count } else { 0 };
        Some(is_repeated)
    }

    /// Replaces `values` by the next `count`. `None` if the runs end before that.
    pub fn take(&mut self, page: &[u8], count: usize, values: &mut Vec<u32>) -> Option<()> {
        values.clear();
        while values.len() < count {
            self.find_run(page)?;
            let taken = self.left.min(count - values.len());
            self.left -= taken;
            if let Some(value) = self.repeated {
                values.resize(values.len() + taken, value);
                continue;
            }
            let (first, width) = (self.bit, self.width);
            self.bit += taken * width;
            if self.bit > 8 * self.end {
                return None;
            }
            let start = values.len();
            values.resize(start + taken, 0);
            match width {
                ..=14 => unpack::<4>(page, first, width, &mut values[start..]),
                15..=28 => unpack::<2>(page, first, width, &mut values[start..]),
                _ => unpack::<1>(page, first, width, &mut values[start..]),
            }
        }
        Some(())
    }

    fn find_run(&mut self, page: &[u8]) -> Option<()> {
        while self.left == 0 {
            let rest = page.get(self.next_header..self.end)?;
            let length = 1 + rest.iter().take(5).position(|byte| *byte < 0x80)?;
            let header =
                rest[..length].iter().rfold(0, |sum, byte| sum << 7 | usize::from(byte & 0x7f));
            let (count, start) = (header >> 1, self.next_header + length);
            // The lowest bit tells groups of eight packed values from one that is repeated.
            if header & 1 == 1 {
                (self.left, self.repeated, self.bit) = (8 * count, None, 8 * start);
                self.next_header = start + count * self.width;
            } else {
                self.next_header =
                    Some(start + self.width.div_ceil(8)).filter(|it| *it <= self.end)?;
                (self.left, self.repeated) =
                    (count, Some((word(page, 8 * start) & mask(self.width)) as u32));
            }
        }
        Some(())
    }
}

/// Takes `N` values from each word.
fn unpack<const N: usize>(page: &[u8], first: usize, width: usize, values: &mut [u32]) {
    let fill = |group: &mut [u32], index: usize| {
        let mut word = word(page, first + index * N * width);
        for value in group {
            (*value, word) = ((word & mask(width)) as u32, word >> width);
        }
    };
    let (groups, rest) = values.as_chunks_mut::<N>();
    groups.iter_mut().enumerate().for_each(|(index, group)| fill(group, index));
    fill(rest, groups.len());
}

fn mask(width: usize) -> u64 {
    (1 << width) - 1
}

/// At least 57 bits from this one on, with zeros past the page's end.
#[inline]
fn word(page: &[u8], bit: usize) -> u64 {
    let rest = page.get(bit / 8..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => rest.iter().rfold(0, |word, byte| word << 8 | u64::from(*byte)),
    };
    word >> (bit % 8)
}
