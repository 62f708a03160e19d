//! Goes down and up the rows, and compares each with the blocks that it could sum up.

use super::evidence::{self, Block, Figures, Fit, Numbers};
use super::words::Word;
use crate::table::layout::END_ROWS;

/// The digits of evidence that a row needs by itself at an end of the table: one chance in 10⁵.
/// Elsewhere it needs more, since every row gets its chance.
const UNMARKED: f64 = 5.0;
/// The same if it lacks the label that the others have.
const BLANK: f64 = 3.5;
/// The same if it is called a total, or cannot be data.
const NAMED: f64 = 2.0;
/// Subtotals of subtotals.
const LEVELS: usize = 4;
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
    fn is_named(self) -> bool {
        !matches!(self, Self::Plain | Self::Blank)
    }
}

pub(super) enum Entry {
    Row { index: usize, number: usize, label: Box<str>, mark: Mark, figures: Figures },
    Run(Box<Block>),
}

impl Entry {
    pub fn figures(&self) -> Option<&Figures> {
        match self {
            Self::Row { figures, .. } => Some(figures),
            Self::Run(_) => None,
        }
    }

    fn mark(&self) -> Mark {
        match self {
            Self::Row { mark, .. } => *mark,
            Self::Run(_) => Mark::Plain,
        }
    }
}

/// Three ways to read a table.
#[derive(Clone, Copy, PartialEq)]
enum Theory {
    /// Each total shows itself by its own evidence.
    Single,
    /// The named rows are the totals, and no block includes them.
    Named,
    /// The table is nothing but groups with their subtotals, which are weak evidence one by one.
    Groups,
}

/// The blocks that the next row could sum up.
#[derive(Default)]
struct Open {
    /// The rows since the last total.
    run: Block,
    /// What that summed up, for an average after a total.
    last: Block,
    /// For each level, the groups that no higher total has summed up yet.
    closed: [Block; LEVELS],
    all: Block,
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Run,
    Last,
    Level(usize),
    All,
}

impl Open {
    fn blocks(&self) -> impl Iterator<Item = (Scope, &Block)> {
        let closed = self.closed.iter().enumerate().map(|(level, it)| (Scope::Level(level), it));
        let after_total = closed.chain([(Scope::Last, &self.last)]).filter(|_| self.run.rows == 0);
        let all = Some((Scope::All, &self.all)).filter(|_| self.all.rows > self.run.rows);
        after_total.chain([(Scope::Run, &self.run)]).chain(all).filter(|(_, block)| block.rows > 0)
    }

    fn close(&mut self, scope: Scope) {
        let (block, level) = match scope {
            Scope::Last => return,
            Scope::Run => (std::mem::take(&mut self.run), 0),
            Scope::Level(level) => {
                (std::mem::take(&mut self.closed[level]), (level + 1).min(LEVELS - 1))
            }
            Scope::All => {
                (self.run, self.closed) = Default::default();
                (self.all.clone(), LEVELS - 1)
            }
        };
        self.closed[level].merge(&block);
        self.last = block;
    }
}

/// One pass through the entries in some order.
struct Pass<'a> {
    entries: &'a [Entry],
    order: &'a [usize],
    steps: &'a Numbers,
    theory: Theory,
}

/// What a pass has found.
#[derive(Default)]
struct Finding {
    entries: Vec<usize>,
    digits: f64,
    /// Named rows within the table that are no totals.
    unexplained: usize,
    /// The rows that no total covers, and those that one does.
    rows_left: usize,
    rows_covered: usize,
}

impl Pass<'_> {
    fn run(&self) -> Finding {
        let (mut open, mut finding) = (Open::default(), Finding::default());
        // Named rows that end the table are its footer, if one of them is a total of all.
        let is_named = |at: &&usize| self.entries[**at].mark().is_named();
        let footer =
            self.order.len() - self.order.iter().rev().take(END_ROWS).take_while(is_named).count();
        let mut has_footer = false;
        for (place, &at) in self.order.iter().enumerate() {
            let (mark, figures) = match &self.entries[at] {
                Entry::Row { mark, figures, .. } => (*mark, figures),
                Entry::Run(block) => {
                    open.run.merge(block);
                    open.all.merge(block);
                    continue;
                }
            };
            let is_at_end = place + END_ROWS / 2 >= self.order.len();
            let is_separator = self.theory == Theory::Named && mark.is_named();
            if let Some((scope, fit)) = self.best_fit(&open, figures, mark, is_at_end) {
                open.close(scope);
                finding.entries.push(at);
                finding.digits += fit.digits;
                has_footer |= place >= footer && open.last.rows == open.all.rows;
            } else if !is_separator {
                open.run.add(&figures.numbers);
                open.all.add(&figures.numbers);
            } else if place >= footer
                && (mark == Mark::Footer
                    || mark == Mark::Word(Word::Sum) && open.all.is_dwarfed_by(figures))
            {
                // It does not add up, as where rows were filtered out, but it is not data either.
                finding.entries.push(at);
                finding.digits += NAMED;
                has_footer = true;
            } else {
                finding.unexplained += usize::from(place < footer && open.run.rows > 0);
                open.close(if open.run.rows > 0 && place < footer {
                    Scope::Run
                } else {
                    Scope::Last
                });
            }
        }
        if has_footer {
            let is_statistic = |at: &&usize| self.entries[**at].mark() != Mark::Stray;
            let rest = self.order[footer..]
                .iter()
                .filter(is_statistic)
                .filter(|at| !finding.entries.contains(at));
            finding.entries.extend(rest.collect::<Vec<_>>());
        }
        (finding.rows_left, finding.rows_covered) = (open.run.rows, open.all.rows - open.run.rows);
        finding
    }

    fn best_fit(
        &self,
        open: &Open,
        figures: &Figures,
        mark: Mark,
        is_at_end: bool,
    ) -> Option<(Scope, Fit)> {
        let is_named = self.theory == Theory::Named;
        let is_ordinary =
            open.run.rows > LONG_RUN && !is_at_end && !open.run.is_exceeded_by(figures);
        if if is_named { !mark.is_named() } else { is_ordinary } {
            return None;
        }
        let fits = open.blocks().filter_map(|(scope, block)| {
            let is_trusted = is_named && (mark != Mark::Word(Word::Other) || scope == Scope::Last);
            let fit = block.fit(figures, self.steps, is_trusted, self.theory == Theory::Groups)?;
            let is_enough = match self.theory {
                // `All` and `Average` are as often ordinary categories.
                Theory::Named if mark == Mark::Word(Word::Other) && scope != Scope::Last => {
                    block.rows > 2 && fit.digits >= if fit.is_sum { BLANK } else { NAMED }
                }
                Theory::Named => fit.is_exact && fit.is_sum || fit.digits >= NAMED / 2.0,
                Theory::Groups => {
                    let may_be_alone = !matches!(mark, Mark::Plain | Mark::Word(Word::Other));
                    (fit.is_exact && fit.is_sum || fit.is_whole && fit.digits >= BLANK)
                        && (block.rows > 1 || may_be_alone)
                }
                Theory::Single => {
                    let is_grand = is_at_end && block.rows == open.all.rows;
                    let chances = if is_grand { 0.0 } else { (self.order.len() as f64).log10() };
                    let needed = if mark == Mark::Blank { BLANK } else { UNMARKED };
                    block.rows > 2 && fit.digits >= needed + chances
                }
            };
            is_enough.then_some((scope, fit))
        });
        fits.reduce(|best, next| if next.1.digits > best.1.digits { next } else { best })
    }

    /// Whether the finding as a whole bears the theory out.
    fn holds(&self, finding: &Finding) -> bool {
        let count = finding.entries.len();
        match self.theory {
            // Three rows that happen to add up to a fourth are not yet a group.
            Theory::Single => {
                count > 1 || finding.rows_left < END_ROWS / 2 || finding.rows_covered > 4
            }
            Theory::Named => finding.digits >= NAMED && finding.unexplained <= count / 2,
            // Each subtotal could have come at another place.
            Theory::Groups => {
                count > 1 && finding.rows_left == 0 && finding.digits >= UNMARKED + count as f64
            }
        }
    }
}

fn steps(entries: &[Entry]) -> Numbers {
    evidence::steps(entries.iter().take(1_000).filter_map(Entry::figures))
}

/// The theories worth a pass.
fn theories(entries: &[Entry]) -> impl Iterator<Item = Theory> + Clone {
    let has_names = entries.iter().any(|entry| entry.mark().is_named());
    [Theory::Single, Theory::Groups].into_iter().chain(has_names.then_some(Theory::Named))
}

/// For each entry, whether it is a total or an average.
pub(super) fn totals(entries: &[Entry]) -> Vec<bool> {
    let (steps, mut found) = (steps(entries), vec![false; entries.len()]);
    // Once the totals at one end are gone, those at the other may add up.
    for _ in 0..3 {
        let down: Vec<_> = (0..entries.len()).filter(|&at| !found[at]).collect();
        let up: Vec<_> = down.iter().rev().copied().collect();
        let passes = [&up, &down].into_iter().flat_map(|order| {
            theories(entries).map(|theory| Pass { entries, order, steps: &steps, theory })
        });
        let findings = passes.filter_map(|pass| Some(pass.run()).filter(|it| pass.holds(it)));
        match findings.max_by(|a, b| a.digits.total_cmp(&b.digits)) {
            Some(best) if !best.entries.is_empty() => {
                best.entries.iter().for_each(|&at| found[at] = true)
            }
            _ => break,
        }
    }
    found
}

/// Whether the first rows of a long table hold several subtotals.
pub(super) fn has_subtotals(entries: &[Entry]) -> bool {
    let (steps, down) = (steps(entries), Vec::from_iter(0..entries.len()));
    // Upwards a pass must start with a whole group, so just above the likeliest subtotal.
    let size = |at: &usize| {
        entries[*at].figures().map_or(0.0, |it| it.numbers.iter().map(|it| it.abs().max(0.0)).sum())
    };
    let end = (entries.len() / 2..entries.len()).max_by(|a, b| f64::total_cmp(&size(a), &size(b)));
    let up: Vec<_> = (0..end.unwrap_or(0)).rev().collect();
    let mut passes = [&down, &up].into_iter().flat_map(|order| {
        theories(entries).map(|theory| Pass { entries, order, steps: &steps, theory })
    });
    passes.any(|pass| {
        let Finding { entries, digits, unexplained, .. } = pass.run();
        entries.len() > 2.max(unexplained) && digits >= UNMARKED + entries.len() as f64
    })
}
