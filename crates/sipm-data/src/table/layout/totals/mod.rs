//! Rows that are totals, subtotals or averages of others, known by their arithmetic.
//!
//! A total may come first, so nothing is decided before the last row. Until then a [`Ledger`] keeps
//! a few numbers of each row, or of each long run of ordinary rows.
//!
//! A total sums up all other rows, a group above or below it, or several groups. It needs no label,
//! and rounded cells and columns that do not add up, such as ratios, are allowed for. The
//! comparison uses the first four and the last four columns that are read as numbers.
//!
//! Small whole numbers often add up by chance, so the agreement must be unlikely enough;
//! `theory.rs` has the thresholds. Within the table an unnamed row needs more than at an end,
//! unless subtotals close all the groups and so vouch for each other. A row that is called a total
//! at an end and does not add up is left out if its numbers are over twice any other's, or if its
//! label stands among numbers. Otherwise it is kept, with a notice. Rows such as `Median` next to a
//! total go with it.
//!
//! If the first 16,384 rows have no subtotals, later rows are compared only at the end, and from a
//! number that is 20 times the usual size on.

mod evidence;
mod open;
mod search;
mod theory;
mod words;

use crate::table::cells::Row;
use crate::table::message::Tally;
use evidence::{Block, Figures, Numbers, WIDTH};
use search::Entry;
use theory::Mark;
use words::Word;
pub(crate) use words::names_total;

/// The first rows, which are kept one by one.
const HEAD_ROWS: usize = 16_384;
/// Later, a number this many times the usual size may be a total, and is kept apart.
const OUTLYING: f64 = 20.0;
/// So are this many rows after it, since the groups that follow may be short.
const AFTER_OUTLIER: usize = 1_024;
/// Until there are this many entries.
const MOST_ENTRIES: usize = 65_536;

/// What the caller knows of a row besides its numbers.
pub(crate) struct Sighting<'a> {
    /// Its index among the rows of the table.
    pub index: usize,
    pub row: &'a Row,
    pub is_near_end: bool,
    /// It has a word where a number should be.
    pub has_stray: bool,
}

pub(crate) struct Ledger {
    /// Where the watched numbers are among a row's.
    places: Vec<usize>,
    /// The columns of text that label most rows.
    labels: Vec<usize>,
    entries: Vec<Entry>,
    /// The ordinary rows since the last entry.
    run: Block,
    bounds: Numbers,
    /// How many more rows are kept one by one.
    apart: usize,
}

/// The rows that are not data.
#[derive(Default)]
pub(crate) struct Totals {
    /// Their indices, in order.
    pub rows: Vec<usize>,
    found: Tally,
    /// Rows that are called a total and are none.
    doubtful: Tally,
}

impl Ledger {
    /// Watches the first and the last few of `places`.
    pub fn new(mut places: Vec<usize>, labels: Vec<usize>) -> Self {
        if places.len() > WIDTH {
            places.drain(WIDTH / 2..places.len() - WIDTH / 2);
        }
        let (entries, run) = Default::default();
        Self { places, labels, entries, run, bounds: [f64::INFINITY; WIDTH], apart: HEAD_ROWS }
    }

    /// `values` has NaN for what is missing.
    #[inline]
    pub fn push(&mut self, values: &[f64], sighting: Sighting) {
        if sighting.is_near_end && !self.places.is_empty() || !self.absorb(values) {
            self.keep(self.watched(values), &sighting);
        }
    }

    /// Takes a row by its numbers alone, or returns false if it needs to be [pushed](Self::push).
    #[inline]
    pub fn absorb(&mut self, values: &[f64]) -> bool {
        if self.places.is_empty() {
            return true;
        }
        let numbers = self.watched(values);
        let is_outlier =
            (0..WIDTH).fold(false, |any, at| any | (numbers[at].abs() > self.bounds[at]));
        if is_outlier && self.entries.len() < MOST_ENTRIES {
            self.apart = self.apart.max(AFTER_OUTLIER);
        }
        if self.apart == 0 {
            self.run.add(&numbers);
        }
        self.apart == 0
    }

    #[inline]
    fn watched(&self, values: &[f64]) -> Numbers {
        std::array::from_fn(|at| self.places.get(at).map_or(f64::NAN, |&place| values[place]))
    }

    fn keep(&mut self, numbers: Numbers, Sighting { index, row, has_stray, .. }: &Sighting) {
        if self.run.rows > 0 {
            self.entries.push(Entry::Run(Box::new(std::mem::take(&mut self.run))));
        }
        let is_blank = |at: &usize| row.get(*at).is_empty();
        // A block beside the table may have such words too, so only these cells count.
        let cells = row.first_filled().into_iter().chain(self.labels.iter().copied());
        let mut texts = cells.filter_map(|at| row.get(at).text());
        let word = texts.clone().find_map(|text| Some((text, words::find(text)?)));
        let mark = match (word, has_stray) {
            (Some(_), true) => Mark::Footer,
            (Some((_, word)), false) => Mark::Word(word),
            (None, true) => Mark::Stray,
            _ if self.labels.iter().any(is_blank) => Mark::Blank,
            _ => Mark::Plain,
        };
        let label =
            word.map(|it| it.0).or_else(|| texts.find(|text| text.contains(char::is_alphabetic)));
        let label = label.unwrap_or_default().chars().take(61).collect();
        let figures = Figures::new(numbers);
        self.entries.push(Entry::Row { index: *index, number: row.number, label, mark, figures });
        self.apart = self.apart.saturating_sub(1);
        if self.entries.len() == HEAD_ROWS {
            self.end_head();
        }
    }

    /// A table whose first rows have subtotals is kept whole.
    fn end_head(&mut self) {
        if search::has_subtotals(&self.entries) {
            self.apart = usize::MAX;
        }
        // A total on top would raise the bounds.
        let later = self.entries[super::END_ROWS..].iter().filter_map(Entry::figures);
        for (at, bound) in self.bounds.iter_mut().enumerate() {
            let sizes = later.clone().map(|it| it.numbers[at].abs()).filter(|size| *size > 0.0);
            let (count, sum) =
                sizes.fold((0.0, 0.0), |(count, sum), size| (count + 1.0, sum + size));
            *bound = OUTLYING * sum / count;
        }
    }

    pub fn finish(self) -> Totals {
        let (found, mut totals) = (search::totals(&self.entries), Totals::default());
        let has_totals = found.contains(&true);
        for (at, entry) in self.entries.iter().enumerate() {
            let Entry::Row { index, number, label, mark, .. } = entry else { continue };
            let is_doubtful = match mark {
                Mark::Word(Word::Sum) if has_totals => true,
                Mark::Word(_) => (at == 0 || at + 1 == found.len()) && self.is_lone(label),
                _ => false,
            };
            if found[at] {
                totals.rows.push(*index);
                totals.found.add_row(*number, label);
            } else if is_doubtful {
                totals.doubtful.add_row(*number, label);
            }
        }
        totals
    }

    fn is_lone(&self, text: &str) -> bool {
        let is_same =
            |entry: &&Entry| matches!(entry, Entry::Row { label, .. } if **label == *text);
        self.entries.iter().filter(is_same).count() == 1
    }
}

impl Totals {
    pub fn includes(&self, index: usize) -> bool {
        self.rows.binary_search(&index).is_ok()
    }

    pub fn notices(&self) -> impl Iterator<Item = String> {
        let what =
            if self.rows.len() == 1 { "a total or an average" } else { "totals or averages" };
        let found = self.found.rows().map(|rows| {
            format!("left out {rows} as {what} of other rows; --keep-totals keeps such rows")
        });
        let doubtful = self.doubtful.rows().map(|rows| {
            format!("kept {rows} as data, since the other rows do not add up to the numbers there")
        });
        found.into_iter().chain(doubtful)
    }
}
