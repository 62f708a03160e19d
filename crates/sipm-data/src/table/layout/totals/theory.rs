//! How much evidence makes a row a total, under each way to read a table.

use super::evidence::{Block, Figures, Fit, Numbers};
use super::open::{Open, Scope};
use super::words::Word;
use crate::table::layout::END_ROWS;

/// The digits of evidence that a row needs by itself at an end of the table: one chance in 10⁵.
/// Elsewhere it needs more, since every row gets its chance.
pub(super) const UNMARKED: f64 = 5.0;
/// The same if it lacks the label that the others have.
const BLANK: f64 = 3.5;
/// The same if it is called a total, or cannot be data.
pub(super) const NAMED: f64 = 2.0;
/// After this many rows, only an outlier is compared with them.
const LONG_RUN: usize = 256;

/// What sets a row apart, other than its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Plain,
    Blank,
    /// A word for a total.
    Word(Word),
    /// Any word, in a column of numbers.
    Stray,
    /// A word for a total, in a column of numbers.
    Footer,
}

impl Mark {
    pub fn is_named(self) -> bool {
        !matches!(self, Self::Plain | Self::Blank)
    }
}

/// Three ways to read a table.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Theory {
    /// Each total shows itself by its own evidence.
    Single,
    /// The named rows are the totals, and no block includes them.
    Named,
    /// The table is nothing but groups with their subtotals, which are weak evidence one by one.
    Groups,
}

/// A row that may be a total.
pub(super) struct Candidate<'a> {
    pub figures: &'a Figures,
    pub mark: Mark,
    pub is_at_end: bool,
    /// The rows of the pass, each of which gets its chance to fit.
    pub rivals: usize,
}

/// What a pass has found.
#[derive(Default)]
pub(super) struct Finding {
    pub entries: Vec<usize>,
    pub digits: f64,
    /// Named rows within the table that are no totals.
    pub unexplained: usize,
    /// The rows that no total covers, and those that one does.
    pub rows_left: usize,
    pub rows_covered: usize,
}

impl Finding {
    pub fn add(&mut self, entry: usize, digits: f64) {
        self.entries.push(entry);
        self.digits += digits;
    }
}

impl Theory {
    /// The block that the row sums up best, if it sums up any well enough.
    pub fn best_fit(self, open: &Open, row: &Candidate, steps: &Numbers) -> Option<(Scope, Fit)> {
        let is_worth_a_look = match self {
            Self::Named => row.mark.is_named(),
            _ => open.run.rows <= LONG_RUN || row.is_at_end || open.run.is_exceeded_by(row.figures),
        };
        if !is_worth_a_look {
            return None;
        }
        let fits = open.blocks().filter_map(|(scope, block)| {
            let fit = match self {
                Self::Single => row.fit_alone(block, block.rows == open.all.rows, steps),
                Self::Named => row.fit_by_name(block, scope, steps),
                Self::Groups => row.fit_as_subtotal(block, steps),
            };
            Some((scope, fit?))
        });
        fits.reduce(|best, next| if next.1.digits > best.1.digits { next } else { best })
    }

    /// Whether the finding as a whole bears the theory out.
    pub fn holds(self, finding: &Finding) -> bool {
        let count = finding.entries.len();
        match self {
            // Three rows that happen to add up to a fourth are not yet a group.
            Self::Single => {
                count > 1 || finding.rows_left < END_ROWS / 2 || finding.rows_covered > 4
            }
            Self::Named => finding.digits >= NAMED && finding.unexplained <= count / 2,
            // Each subtotal could have come at another place.
            Self::Groups => {
                count > 1 && finding.rows_left == 0 && finding.digits >= UNMARKED + count as f64
            }
        }
    }
}

impl Candidate<'_> {
    fn fit_alone(&self, block: &Block, is_all: bool, steps: &Numbers) -> Option<Fit> {
        let fit = block.fit(self.figures, steps, false, false)?;
        let chances = if self.is_at_end && is_all { 0.0 } else { (self.rivals as f64).log10() };
        let needed = if self.mark == Mark::Blank { BLANK } else { UNMARKED };
        (block.rows > 2 && fit.digits >= needed + chances).then_some(fit)
    }

    fn fit_by_name(&self, block: &Block, scope: Scope, steps: &Numbers) -> Option<Fit> {
        // `All` and `Average` are as often ordinary categories.
        let is_trusted = self.mark != Mark::Word(Word::Other) || scope == Scope::Last;
        let fit = block.fit(self.figures, steps, is_trusted, false)?;
        let is_enough = if is_trusted {
            fit.is_exact && fit.is_sum || fit.digits >= NAMED / 2.0
        } else {
            block.rows > 2 && fit.digits >= if fit.is_sum { BLANK } else { NAMED }
        };
        is_enough.then_some(fit)
    }

    fn fit_as_subtotal(&self, block: &Block, steps: &Numbers) -> Option<Fit> {
        let fit = block.fit(self.figures, steps, false, true)?;
        let may_be_alone = !matches!(self.mark, Mark::Plain | Mark::Word(Word::Other));
        let adds_up = fit.is_exact && fit.is_sum || fit.is_whole && fit.digits >= BLANK;
        (adds_up && (block.rows > 1 || may_be_alone)).then_some(fit)
    }

    /// Whether a named row that does not add up, as where rows were filtered out, is no data either.
    pub fn is_plainly_a_footer(&self, all: &Block) -> bool {
        self.mark == Mark::Footer
            || self.mark == Mark::Word(Word::Sum) && all.is_dwarfed_by(self.figures)
    }
}
