//! How unlikely it is that a row agrees with the sum or the mean of a block by chance.
//!
//! An ordinary value falls within a window w of a given number with a chance of about w / s, where
//! s is the size of the block's values. Evidence is −log₁₀ of that, in *digits*, and adds up over
//! the columns. Small whole numbers thus give little, however well they agree.

/// The columns that are watched.
pub(super) const WIDTH: usize = 8;
/// The most decimals that are told from a float's noise.
const DECIMALS: usize = 9;
/// The relative error of a sum that was made in single precision.
const NOISE: f64 = 1e-6;
/// The digits that a column costs if it agrees with neither, as a ratio or an identifier does not.
const DISAGREEMENT: f64 = 0.5;

/// NaN is no number.
pub(super) type Numbers = [f64; WIDTH];

/// A row's numbers, and the decimals that each shows.
pub(super) struct Figures {
    pub numbers: Numbers,
    decimals: [u8; WIDTH],
}

const POWERS: [f64; DECIMALS + 1] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

impl Figures {
    pub fn new(numbers: Numbers) -> Self {
        let decimals = |value: f64| {
            let is_whole = |power: &f64| {
                let scaled = (value * power).abs();
                scaled.is_nan() || (scaled - (scaled + 0.5) as i64 as f64).abs() <= 1e-13 * scaled
            };
            POWERS.iter().position(is_whole).unwrap_or(DECIMALS) as u8
        };
        Self { numbers, decimals: numbers.map(decimals) }
    }

    /// The value of the last digit.
    fn unit(&self, at: usize) -> f64 {
        1.0 / POWERS[usize::from(self.decimals[at])]
    }
}

/// For each column, the greatest step of which all its values are multiples: 100 for 100, 200, 300.
pub(super) fn steps<'a>(rows: impl Iterator<Item = &'a Figures> + Clone) -> Numbers {
    fn divisor(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { divisor(b, a % b) }
    }
    std::array::from_fn(|at| {
        let power =
            POWERS[rows.clone().map(|row| usize::from(row.decimals[at])).max().unwrap_or(0)];
        let wholes = rows.clone().map(|row| (row.numbers[at].abs() * power).round() as u64);
        wholes.fold(0, divisor) as f64 / power
    })
}

/// Some rows, by all that the comparison needs of them.
#[derive(Clone)]
pub(super) struct Block {
    pub rows: usize,
    count: Numbers,
    sum: Numbers,
    least: Numbers,
    greatest: Numbers,
}

impl Default for Block {
    fn default() -> Self {
        let (count, sum) = ([0.0; WIDTH], [0.0; WIDTH]);
        Self { rows: 0, count, sum, least: [f64::MAX; WIDTH], greatest: [f64::MIN; WIDTH] }
    }
}

/// How a row agrees with a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub digits: f64,
    /// Whether every number is the sum or the mean, but for the last digit.
    pub is_exact: bool,
    /// The same but for rounding.
    pub is_whole: bool,
    pub is_sum: bool,
}

impl Block {
    #[inline]
    pub fn add(&mut self, numbers: &Numbers) {
        self.rows += 1;
        for (at, &value) in numbers.iter().enumerate() {
            self.count[at] += if value.is_nan() { 0.0 } else { 1.0 };
            self.sum[at] += if value.is_nan() { 0.0 } else { value };
            self.least[at] = if value < self.least[at] { value } else { self.least[at] };
            self.greatest[at] = if value > self.greatest[at] { value } else { self.greatest[at] };
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.rows += other.rows;
        for at in 0..WIDTH {
            self.count[at] += other.count[at];
            self.sum[at] += other.sum[at];
            self.least[at] = self.least[at].min(other.least[at]);
            self.greatest[at] = self.greatest[at].max(other.greatest[at]);
        }
    }

    fn largest(&self, at: usize) -> f64 {
        self.least[at].abs().max(self.greatest[at].abs())
    }

    fn shared<'a>(&'a self, row: &'a Figures) -> impl Iterator<Item = usize> {
        (0..WIDTH).filter(|&at| !row.numbers[at].is_nan() && self.count[at] > 0.0)
    }

    /// Whether some number lies outside the block's range, as the sum of many must.
    pub fn is_exceeded_by(&self, row: &Figures) -> bool {
        (0..WIDTH).any(|at| row.numbers[at] < self.least[at] || row.numbers[at] > self.greatest[at])
    }

    /// Whether at least half of the numbers are far too large to be among the block's.
    pub fn is_dwarfed_by(&self, row: &Figures) -> bool {
        let large =
            self.shared(row).filter(|&at| row.numbers[at].abs() > 2.0 * self.largest(at)).count();
        self.rows > 2 && large > 0 && 2 * large >= self.shared(row).count()
    }

    /// `is_named` says that a label already calls the row a total, so that fewer columns will do.
    /// `is_expected` that the row's place does, so that a few rounded cells need not add up exactly.
    pub fn fit(
        &self,
        row: &Figures,
        steps: &Numbers,
        is_named: bool,
        is_expected: bool,
    ) -> Option<Fit> {
        let (mut sums, mut means) = (Agreement::default(), Agreement::default());
        let (mut columns, mut neither) = (0, 0);
        for at in self.shared(row) {
            let (sum, mean) = (
                self.as_sum(row, at, steps[at], is_named || is_expected),
                self.as_mean(row, at, steps[at]),
            );
            columns += 1;
            neither += usize::from(sum.is_none() && mean.is_none());
            sums.add(sum);
            means.add(mean);
        }
        let is_exact = neither == 0 && sums.inexact == 0;
        let as_total =
            (sums.columns > 0 && (is_named || 3 * sums.columns >= columns)).then_some(Fit {
                digits: sums.digits - DISAGREEMENT * neither as f64,
                is_exact,
                is_whole: neither == 0,
                is_sum: true,
            });
        // One cell that was filled in with its column's mean does not make an average of its row.
        let others = columns - means.columns;
        let as_average = (means.columns > 0
            && (others == 0 || is_named && means.columns >= others))
            .then_some(Fit {
                digits: means.digits - DISAGREEMENT * others as f64,
                is_exact: others == 0,
                is_whole: others == 0,
                is_sum: false,
            });
        as_average.into_iter().chain(as_total).max_by(|a, b| a.digits.total_cmp(&b.digits))
    }

    /// The digits, and whether the last one agrees too.
    fn as_sum(&self, row: &Figures, at: usize, step: f64, is_lenient: bool) -> Option<(f64, bool)> {
        let (value, sum, largest) = (row.numbers[at], self.sum[at], self.largest(at));
        let (error, size) = ((value - sum).abs(), sum.abs().max(largest));
        let is_exact = error <= 0.5 * row.unit(at).min(step) + 1e-12 * size;
        // Where each cell was rounded, the errors add up as a random walk. But in 1, 2, 4, 8 each
        // number is also nearly the sum of those before it.
        let may_be_rounded = is_lenient || sum.abs() > 2.5 * largest;
        let rounding = row.unit(at) * (0.5 + 0.9 * self.count[at].sqrt()) + NOISE * size;
        if !(is_exact || may_be_rounded && error <= rounding) {
            return None;
        }
        // A zero, or a copy of one value, agrees all the time.
        if value == 0.0 || sum == self.least[at] || sum == self.greatest[at] {
            return is_exact.then_some((0.0, true));
        }
        let window = (step + 2.0 * error).max(1e-9 * size);
        // A value beyond all the others is less likely again.
        Some(((size / window * size / largest).log10().max(0.0), is_exact || error <= NOISE * size))
    }

    fn as_mean(&self, row: &Figures, at: usize, step: f64) -> Option<(f64, bool)> {
        let (value, mean) = (row.numbers[at], self.sum[at] / self.count[at]);
        let (error, unit) = ((value - mean).abs(), row.unit(at));
        if error > 0.51 * unit + NOISE * mean.abs() {
            return None;
        }
        let spread = (mean - self.least[at]).min(self.greatest[at] - mean) / 2.0;
        let window = step.max(unit).max(2.0 * error).max(1e-9 * mean.abs());
        Some((if value == 0.0 { 0.0 } else { (spread / window).max(1.0).log10() }, true))
    }
}

/// The columns that agree in one way.
#[derive(Default)]
struct Agreement {
    columns: usize,
    inexact: usize,
    each: Numbers,
    digits: f64,
}

impl Agreement {
    fn add(&mut self, column: Option<(f64, bool)>) {
        if let Some((digits, is_exact)) = column {
            // A column that is a multiple of another gives the same digits, and nothing new.
            let is_new =
                self.each[..self.columns].iter().all(|known| (known - digits).abs() > 1e-6);
            self.each[self.columns] = digits;
            self.columns += 1;
            self.inexact += usize::from(!is_exact);
            self.digits += if is_new { digits } else { 0.0 };
        }
    }
}
