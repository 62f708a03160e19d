//! Where the entries of the factor lie.
//!
//! A *supernode* is a run of columns with the same rows below them. It is stored as a dense *panel*,
//! column after column: first its own rows, and then those below.

use std::ops::Range;

use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;

pub(super) struct Supernode {
    pub(super) columns: Range<usize>,
    /// Its part of [`Supernodes::rows`].
    below: Range<usize>,
    /// Where its panel starts in the factor.
    pub(super) start: usize,
}

impl Supernode {
    #[inline(always)]
    pub(super) fn height(&self) -> usize {
        self.columns.len() + self.below.len()
    }
}

/// Those of a supernode's rows below that are columns of a later one.
pub(super) struct Update {
    pub(super) source: u32,
    pub(super) rows: Range<u32>,
}

#[derive(Default)]
pub(super) struct Supernodes {
    pub(super) all: Vec<Supernode>,
    rows: Vec<u32>,
    /// The supernode of each column.
    owners: Vec<u32>,
    /// The matrix's number for each column of the factor, and the reverse.
    pub(super) sequence: Vec<usize>,
    pub(super) places: Vec<usize>,
    /// Sorted by the supernode that they change, and where each one's list starts.
    updates: Vec<Update>,
    update_starts: Vec<usize>,
}

impl Supernodes {
    pub(super) fn new(
        symbolic: &SymbolicSupernodalCholesky<usize>,
        given: &[usize],
        signs: &[i8],
    ) -> Self {
        let (begins, ends) = (symbolic.supernode_begin(), symbolic.supernode_end());
        let (row_starts, starts) = (symbolic.col_ptr_for_row_idx(), symbolic.col_ptr_for_val());
        let all = Vec::from_iter((0..symbolic.n_supernodes()).map(|number| Supernode {
            columns: begins[number]..ends[number],
            below: row_starts[number]..row_starts[number + 1],
            start: starts[number],
        }));
        // In falling order, a column of the upper triangle is one of the panel, and not a row.
        let (mut sequence, mut owners) = (given.to_vec(), vec![0; given.len()]);
        for (number, node) in (0..).zip(&all) {
            owners[node.columns.clone()].fill(number);
            for run in sequence[node.columns.clone()].chunk_by_mut(|&a, &b| signs[a] == signs[b]) {
                run.sort_unstable_by_key(|&column| std::cmp::Reverse(column));
            }
        }
        let mut places = vec![0; given.len()];
        sequence.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        let mut rows =
            Vec::from_iter(symbolic.row_idx().iter().map(|&it| places[given[it]] as u32));
        all.iter().for_each(|node| rows[node.below.clone()].sort_unstable());

        let mut targeted = Vec::new();
        for (source, node) in (0..).zip(&all) {
            let (mut first, owner) = (0, |&row: &u32| owners[row as usize]);
            for run in rows[node.below.clone()].chunk_by(|a, b| owner(a) == owner(b)) {
                let rows = first..first + run.len() as u32;
                first = rows.end;
                targeted.push((owner(&run[0]), Update { source, rows }));
            }
        }
        targeted.sort_by_key(|it| it.0);
        let mut update_starts = vec![0; all.len() + 1];
        targeted.iter().for_each(|it| update_starts[it.0 as usize + 1] += 1);
        (0..all.len()).for_each(|number| update_starts[number + 1] += update_starts[number]);
        let updates = targeted.into_iter().map(|it| it.1).collect();
        Self { all, rows, owners, sequence, places, updates, update_starts }
    }

    /// The rising numbers of the rows below a supernode's own.
    #[inline(always)]
    pub(super) fn below(&self, node: &Supernode) -> &[u32] {
        &self.rows[node.below.clone()]
    }

    /// What the earlier supernodes subtract from this one.
    #[inline(always)]
    pub(super) fn updates_of(&self, number: usize) -> &[Update] {
        &self.updates[self.update_starts[number]..self.update_starts[number + 1]]
    }

    /// Where an entry of the matrix goes in the factor.
    pub(super) fn position(&self, row: usize, column: usize) -> usize {
        let (one, other) = (self.places[row], self.places[column]);
        let (row, column) = (one.max(other), one.min(other));
        let node = &self.all[self.owners[column] as usize];
        let local = match row < node.columns.end {
            true => row - node.columns.start,
            false => node.columns.len() + self.below(node).partition_point(|&it| it < row as u32),
        };
        node.start + (column - node.columns.start) * node.height() + local
    }
}
