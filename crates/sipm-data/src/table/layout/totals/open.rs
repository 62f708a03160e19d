//! The blocks of rows that a pass has met, and that no total has summed up yet.

use super::evidence::{Block, Figures};

/// Subtotals of subtotals.
const LEVELS: usize = 4;

/// The blocks that the next row could sum up.
#[derive(Default)]
pub(super) struct Open {
    /// The rows since the last total.
    pub run: Block,
    /// What that summed up, for an average after a total.
    pub last: Block,
    /// For each level, the groups that no higher total has summed up yet.
    closed: [Block; LEVELS],
    pub all: Block,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Run,
    Last,
    Level(usize),
    All,
}

impl Open {
    pub fn blocks(&self) -> impl Iterator<Item = (Scope, &Block)> {
        let closed = self.closed.iter().enumerate().map(|(level, it)| (Scope::Level(level), it));
        let after_total = closed.chain([(Scope::Last, &self.last)]).filter(|_| self.run.rows == 0);
        let all = Some((Scope::All, &self.all)).filter(|_| self.all.rows > self.run.rows);
        after_total.chain([(Scope::Run, &self.run)]).chain(all).filter(|(_, block)| block.rows > 0)
    }

    pub fn add(&mut self, figures: &Figures) {
        self.run.add(&figures.numbers);
        self.all.add(&figures.numbers);
    }

    pub fn merge(&mut self, block: &Block) {
        self.run.merge(block);
        self.all.merge(block);
    }

    pub fn close(&mut self, scope: Scope) {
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
