//! Which part of `AHAᵀ` each variable feeds, and the sparse pattern that results.

use sipm_linalg::{SparsePattern, SparseRows};

use crate::Error;
use crate::cone::{Product, Structure};

/// A column with more entries than this, or a cone in more rows, is kept out of `AHAᵀ` if it can
/// be, because it would fill a dense block.
const CROWDED: usize = 200;
/// Limits that keep the matrix and its factor within about 4 GB.
const MAX_ENTRIES: usize = 60_000_000;
const MAX_FACTOR: usize = 300_000_000;

/// A term `±ccᵀ` of `AHAᵀ` that becomes a row and column of the matrix instead.
#[derive(Debug, Clone, Copy)]
pub(super) enum Border {
    /// A free variable. These come first, in order.
    Free(usize),
    /// A variable with a diagonal entry of `H` and a crowded column.
    Crowded(usize),
    /// The rank-one terms of a cone, by its place in [`Layout::low_rank`].
    Added(usize),
    Subtracted(usize),
}

/// The rows of `A` that meet one cone.
#[derive(Debug, Clone)]
pub(super) struct Meeting {
    pub(super) block: usize,
    pub(super) rows: Vec<usize>,
    /// Each row's entries, numbered within the cone.
    pub(super) entries: Vec<Vec<(usize, f64)>>,
}

#[derive(Debug)]
pub(super) struct Layout {
    /// `Aᵀ`.
    pub(super) columns: SparseRows,
    /// Variables whose diagonal entry of `H` goes into `AHAᵀ`.
    pub(super) diagonal: Vec<usize>,
    pub(super) dense: Vec<Meeting>,
    pub(super) low_rank: Vec<Meeting>,
    pub(super) borders: Vec<Border>,
    pub(super) free: Vec<usize>,
}

impl Layout {
    pub(super) fn new(cones: &Product, matrix: &SparseRows) -> Self {
        let columns = matrix.transposed();
        let free: Vec<_> = cones.free_coordinates().into_iter().flatten().collect();
        let mut borders: Vec<_> = free.iter().copied().map(Border::Free).collect();
        let (mut diagonal, mut dense, mut low_rank) = (Vec::new(), Vec::new(), Vec::new());
        for (number, block) in cones.blocks().iter().enumerate() {
            if block.structure != Structure::Diagonal {
                let meeting = Meeting::new(number, block.range.clone(), &columns);
                if block.structure == Structure::Dense || meeting.rows.len() <= CROWDED {
                    dense.push(meeting);
                    continue;
                }
                borders.extend([Border::Added(low_rank.len()), Border::Subtracted(low_rank.len())]);
                low_rank.push(meeting);
            }
            diagonal.extend(block.range.clone());
        }
        // Where most columns are crowded, the block is dense anyway and smaller than its borders.
        let is_crowded = |&variable: &usize| columns.row(variable).len() > CROWDED;
        if 2 * diagonal.iter().filter(|variable| is_crowded(variable)).count() < matrix.rows() {
            borders.extend(
                diagonal.extract_if(.., |variable| is_crowded(variable)).map(Border::Crowded),
            );
        }
        Self { columns, diagonal, dense, low_rank, borders, free }
    }

    pub(super) fn pattern(&self) -> Result<SparsePattern, Error> {
        let count = self.columns.columns();
        let rows_of = |variable: usize| {
            self.columns.row(variable).iter().map(|entry| entry.0).collect::<Vec<_>>()
        };
        let mut cliques: Vec<_> = self.diagonal.iter().map(|&variable| rows_of(variable)).collect();
        cliques.extend(self.dense.iter().map(|meeting| meeting.rows.clone()));
        let largest = cliques.iter().map(Vec::len).max().unwrap_or(0);
        let what = "the number of entries in the Newton system";
        Error::require_within(what, sipm_linalg::packed::length(largest), MAX_ENTRIES)?;
        let mut memberships = vec![Vec::new(); count];
        for clique in &cliques {
            clique
                .iter()
                .enumerate()
                .for_each(|(place, &row)| memberships[row].push(&clique[..place]));
        }

        let (mut starts, mut rows, mut seen_in) = (vec![0], Vec::new(), vec![usize::MAX; count]);
        for (column, earlier) in memberships.iter().enumerate() {
            for &row in earlier.iter().copied().flatten() {
                if std::mem::replace(&mut seen_in[row], column) != column {
                    rows.push(row);
                }
            }
            rows[starts[column]..].sort_unstable();
            rows.push(column);
            starts.push(rows.len());
            Error::require_within(what, rows.len(), MAX_ENTRIES)?;
        }
        let mut signs = vec![1; count];
        for &border in &self.borders {
            match border {
                Border::Free(variable) | Border::Crowded(variable) => {
                    rows.extend(rows_of(variable))
                }
                Border::Added(cone) | Border::Subtracted(cone) => {
                    rows.extend(&self.low_rank[cone].rows)
                }
            }
            rows.push(signs.len());
            starts.push(rows.len());
            signs.push(if matches!(border, Border::Subtracted(_)) { 1 } else { -1 });
        }
        let pattern = SparsePattern::new(starts, rows, signs)
            .ok_or(Error::Factorisation("the Newton system"))?;
        Error::require_within(
            "the number of entries in the Newton system's factor",
            pattern.factor_size(),
            MAX_FACTOR,
        )?;
        Ok(pattern)
    }
}

impl Meeting {
    fn new(block: usize, variables: std::ops::Range<usize>, columns: &SparseRows) -> Self {
        let mut by_row = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (place, variable) in variables.enumerate() {
            for &(row, value) in columns.row(variable) {
                by_row.entry(row).or_default().push((place, value));
            }
        }
        let (rows, entries) = by_row.into_iter().unzip();
        Self { block, rows, entries }
    }
}
