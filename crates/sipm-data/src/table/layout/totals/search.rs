//! Goes down and up the rows, and compares each with the blocks that it could sum up.

use super::evidence::{self, Block, Figures, Numbers};
use super::open::{Open, Scope};
use super::theory::{Candidate, Finding, Mark, NAMED, Theory, UNMARKED};
use crate::table::layout::END_ROWS;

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

/// One pass through the entries in some order.
struct Pass<'a> {
    entries: &'a [Entry],
    order: &'a [usize],
    steps: &'a Numbers,
    theory: Theory,
}

impl Pass<'_> {
    fn run(&self) -> Finding {
        let (mut open, mut finding) = (Open::default(), Finding::default());
        let (footer, rivals, mut has_footer) = (self.footer_start(), self.order.len(), false);
        for (place, &at) in self.order.iter().enumerate() {
            let row = match &self.entries[at] {
                Entry::Row { mark, figures, .. } => {
                    let is_at_end = place + END_ROWS / 2 >= rivals;
                    Candidate { figures, mark: *mark, is_at_end, rivals }
                }
                Entry::Run(block) => {
                    open.merge(block);
                    continue;
                }
            };
            let is_in_footer = place >= footer;
            if let Some((scope, fit)) = self.theory.best_fit(&open, &row, self.steps) {
                open.close(scope);
                finding.add(at, fit.digits);
                has_footer |= is_in_footer && open.last.rows == open.all.rows;
            } else if self.theory != Theory::Named || !row.mark.is_named() {
                open.add(row.figures);
            } else if is_in_footer && row.is_plainly_a_footer(&open.all) {
                finding.add(at, NAMED);
                has_footer = true;
            } else if !is_in_footer && open.run.rows > 0 {
                finding.unexplained += 1;
                open.close(Scope::Run);
            }
        }
        if has_footer {
            self.add_statistics(footer, &mut finding);
        }
        (finding.rows_left, finding.rows_covered) = (open.run.rows, open.all.rows - open.run.rows);
        finding
    }

    /// Named rows that end the table are its footer, if one of them is a total of all.
    fn footer_start(&self) -> usize {
        let is_named = |at: &&usize| self.entries[**at].mark().is_named();
        self.order.len() - self.order.iter().rev().take(END_ROWS).take_while(is_named).count()
    }

    /// The rest of a footer, such as a median, need not add up.
    fn add_statistics(&self, footer: usize, finding: &mut Finding) {
        for &at in &self.order[footer..] {
            if self.entries[at].mark() != Mark::Stray && !finding.entries.contains(&at) {
                finding.add(at, 0.0);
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
        let findings =
            passes.filter_map(|pass| Some(pass.run()).filter(|it| pass.theory.holds(it)));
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
