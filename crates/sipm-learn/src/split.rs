//! A choice of held-out rows, kept as a bit for each row.
//!
//! With its index that is 1.25 bits a row. Weights and folds keep a few numbers a row.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Rows between two stored counts.
const STRIDE: usize = 256;

pub(crate) struct Split {
    bits: Vec<u64>,
    /// The held-out rows before each multiple of the stride.
    before: Vec<usize>,
    pub held: usize,
}

impl Split {
    /// Holds out a uniformly random `fraction` of the rows, but not all. `None` if that is no row.
    pub fn new(rows: usize, fraction: f64, seed: u64) -> Option<Self> {
        let wanted = ((fraction * rows as f64).round() as usize).min(rows.saturating_sub(1));
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        (wanted > 0)
            .then(|| Self::of(rows, |row, held| random.random_range(0..rows - row) < wanted - held))
    }

    /// Asks of each row in turn whether to hold it out, and tells how many are so far.
    pub fn of(rows: usize, mut is_held: impl FnMut(usize, usize) -> bool) -> Self {
        let mut split = Self { bits: vec![0; rows.div_ceil(64)], before: Vec::new(), held: 0 };
        for row in 0..rows {
            if row.is_multiple_of(STRIDE) {
                split.before.push(split.held);
            }
            if is_held(row, split.held) {
                split.bits[row / 64] |= 1 << (row % 64);
                split.held += 1;
            }
        }
        split
    }

    pub fn is_held(&self, row: usize) -> bool {
        self.bits[row / 64] >> (row % 64) & 1 == 1
    }

    /// The held-out rows or the others, from the `first` of them on. Take no more than there are.
    pub fn members(&self, is_held: bool, first: usize) -> impl Iterator<Item = usize> + Clone {
        let before =
            |at: usize| if is_held { self.before[at] } else { at * STRIDE - self.before[at] };
        let (mut low, mut high) = (0, self.before.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if before(middle) <= first { &mut low } else { &mut high }) = middle;
        }
        let rows = low * STRIDE..64 * self.bits.len();
        rows.filter(move |&row| self.is_held(row) == is_held).skip(first - before(low))
    }
}
