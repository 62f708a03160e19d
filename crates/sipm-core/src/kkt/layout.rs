//! Which part of the reduced system each variable feeds, and the sparse pattern that results.
//!
//! Its nodes are the rows of `A`, then the kept variables, then the borders.

use sipm_linalg::{SparsePattern, SparseRows, packed};

use super::Shape;
use crate::cone::Structure;
use crate::{Error, Hessian};

/// A column with more entries than this would fill a dense block of `AHAᵀ`, so it stays out of it.
const CROWDED_COLUMN: usize = 100;
/// The same for a cone in more rows than this, if its `H` is diagonal plus rank two.
const CROWDED_CONE: usize = 60;
/// Columns with an entry in one of this many rows are quicker to multiply with their zeros, if there are
/// as many of them as the second constant, and they have as many entries.
const FILLED_SHARE: usize = 4;
const LEAST_FILLED: usize = 16;
/// A free variable with less curvature is not condensed, as its `H` would swamp the others.
const LEAST_CONDENSED_CURVATURE: f64 = 1e-6;
/// Limits that keep the matrix and its factor within about 4 GB.
const MAX_ENTRIES: usize = 60_000_000;
const MAX_FACTOR: usize = 300_000_000;
/// An entry has a value and a row, here and in the permuted copy that is factored.
const BYTES_PER_ENTRY: usize = 40;

/// A term `±ccᵀ` of `AHAᵀ` that becomes a row and column of the matrix instead.
#[derive(Debug, Clone, Copy)]
pub(super) enum Border {
    /// A crowded column of a cone that is diagonal plus rank two.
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
    pub(super) shapes: Vec<Shape>,
    /// `Aᵀ`.
    pub(super) columns: SparseRows,
    /// `P`, which meets no curved cone.
    pub(super) quadratic: Hessian,
    /// Its diagonal without and with the factored terms.
    pub(super) curvatures: [Vec<f64>; 2],
    pub(super) is_free: Vec<bool>,
    /// Condensed variables that are a block of `P + Θ` by themselves.
    pub(super) separable: Vec<usize>,
    /// Variables of low-rank cones whose diagonal entry of `H` goes into `AHAᵀ`.
    pub(super) low_rank_diagonal: Vec<usize>,
    /// Those of both kinds whose columns are multiplied as dense ones, and `A` with only the others.
    pub(super) filled: Vec<usize>,
    pub(super) condensed: SparseRows,
    pub(super) dense: Vec<Meeting>,
    pub(super) low_rank: Vec<Meeting>,
    pub(super) kept: Vec<usize>,
    /// The node of each kept variable.
    pub(super) nodes: Vec<usize>,
    pub(super) borders: Vec<Border>,
}

impl Layout {
    pub(super) fn new(shapes: Vec<Shape>, matrix: &SparseRows, quadratic: Hessian) -> Self {
        let (columns, dimension) = (matrix.transposed(), matrix.columns());
        let (mut is_free, mut is_curved) = (vec![true; dimension], vec![false; dimension]);
        let (mut dense, mut low_rank) = (Vec::new(), Vec::new());
        let (mut low_rank_diagonal, mut borders) = (Vec::new(), Vec::new());
        for (number, Shape { range, structure, .. }) in shapes.iter().enumerate() {
            is_free[range.clone()].fill(false);
            if *structure == Structure::Diagonal {
                continue;
            }
            is_curved[range.clone()].fill(true);
            let meeting = Meeting::new(number, range.clone(), &columns);
            if *structure == Structure::Dense || meeting.rows.len() <= CROWDED_CONE {
                dense.push(meeting);
            } else {
                borders.extend([Border::Added(low_rank.len()), Border::Subtracted(low_rank.len())]);
                low_rank.push(meeting);
                low_rank_diagonal.extend(range.clone());
            }
        }

        let curvatures = [false, true].map(|all| quadratic.diagonal_entries(all));
        let is_coupled = quadratic.coupled();
        let (mut kept, mut separable): (Vec<_>, Vec<_>) =
            (0..dimension).filter(|&index| !is_curved[index]).partition(|&index| {
                is_coupled[index]
                    || (is_free[index] && curvatures[0][index] < LEAST_CONDENSED_CURVATURE)
            });
        // Where most columns are crowded, the block is dense anyway and smaller than its borders.
        let is_crowded = |&variable: &usize| columns.row(variable).len() > CROWDED_COLUMN;
        let crowded =
            separable.iter().chain(&low_rank_diagonal).filter(|it| is_crowded(it)).count();
        if 2 * crowded < matrix.rows() {
            kept.extend(separable.extract_if(.., |variable| is_crowded(variable)));
            kept.sort_unstable();
            let of_cones = low_rank_diagonal.extract_if(.., |variable| is_crowded(variable));
            borders.extend(of_cones.map(Border::Crowded));
        }
        let mut nodes = vec![usize::MAX; dimension];
        (matrix.rows()..).zip(&kept).for_each(|(node, &variable)| nodes[variable] = node);
        let (mut is_condensed, mut condensed) =
            (vec![false; dimension], SparseRows::empty(dimension));
        separable.iter().chain(&low_rank_diagonal).for_each(|&it| is_condensed[it] = true);
        let least = (matrix.rows() / FILLED_SHARE).max(LEAST_FILLED);
        let is_filled = |&it: &usize| is_condensed[it] && columns.row(it).len() >= least;
        let mut filled: Vec<_> = (0..dimension).filter(is_filled).collect();
        if filled.len() < LEAST_FILLED {
            filled.clear();
        }
        filled.iter().for_each(|&it| is_condensed[it] = false);
        for row in 0..matrix.rows() {
            condensed.push_row(matrix.row(row).iter().copied().filter(|it| is_condensed[it.0]));
        }
        Self {
            shapes,
            columns,
            quadratic,
            curvatures,
            is_free,
            separable,
            low_rank_diagonal,
            filled,
            condensed,
            dense,
            low_rank,
            kept,
            nodes,
            borders,
        }
    }

    pub(super) fn row_count(&self) -> usize {
        self.columns.columns()
    }

    pub(super) fn pattern(&self) -> Result<SparsePattern, Error> {
        let (count, quadratic) = (self.row_count(), &self.quadratic);
        let rows_of = |variable: usize| self.columns.row(variable).iter().map(|entry| entry.0);
        let condensed = self.separable.iter().chain(&self.low_rank_diagonal);
        let mut cliques: Vec<Vec<_>> = condensed.map(|&it| rows_of(it).collect()).collect();
        cliques.extend(self.dense.iter().map(|meeting| meeting.rows.clone()));
        for term in quadratic.terms.iter().filter(|term| term.rank.is_none()) {
            cliques.push(term.coordinates.iter().map(|&variable| self.nodes[variable]).collect());
        }
        require_entries(packed::length(cliques.iter().map(Vec::len).max().unwrap_or(0)))?;
        let mut memberships = vec![Vec::new(); count + self.kept.len()];
        for clique in &cliques {
            let places = clique.iter().enumerate();
            places.for_each(|(place, &node)| memberships[node].push(&clique[..place]));
        }

        let (mut starts, mut rows) = (vec![0], Vec::new());
        let (mut seen_in, mut checked) = (vec![usize::MAX; memberships.len()], 0);
        for (column, earlier) in memberships.iter().enumerate() {
            let mut add = |row: usize| {
                if row < column && std::mem::replace(&mut seen_in[row], column) != column {
                    rows.push(row);
                }
            };
            if let Some(&variable) = column.checked_sub(count).map(|place| &self.kept[place]) {
                rows_of(variable).for_each(&mut add);
                quadratic.sparse.row(variable).iter().for_each(|entry| add(self.nodes[entry.0]));
            }
            earlier.iter().copied().flatten().copied().for_each(add);
            rows[starts[column]..].sort_unstable();
            rows.push(column);
            starts.push(rows.len());
            if rows.len() > checked + checked / 4 {
                checked = rows.len();
                require_entries(checked)?;
            }
        }
        let mut signs = vec![1; count];
        signs.resize(memberships.len(), -1);
        for &border in &self.borders {
            match border {
                Border::Crowded(variable) => rows.extend(rows_of(variable)),
                Border::Added(cone) | Border::Subtracted(cone) => {
                    rows.extend(&self.low_rank[cone].rows)
                }
            }
            rows.push(signs.len());
            starts.push(rows.len());
            signs.push(if matches!(border, Border::Subtracted(_)) { 1 } else { -1 });
        }

        // A row that only bounds one kept variable adds to its diagonal, and fills nothing. Taken
        // first, it spares a free variable a pivot that is mere regularisation.
        let mut occurrences = vec![0; signs.len()];
        rows.iter().for_each(|&row| occurrences[row] += 1);
        let is_bound = |&row: &usize| {
            !memberships[row].is_empty() && occurrences[row] + starts[row + 1] - starts[row] == 3
        };
        let first: Vec<_> = (0..count).filter(is_bound).collect();
        let entries = rows.len();
        let pattern = SparsePattern::new(starts, rows, &signs, &first)
            .ok_or(Error::Factorisation("the Newton system"))?;
        let what = "the number of entries in the Newton system's factor";
        Error::require_within(what, pattern.factor_size(), MAX_FACTOR)?;
        Error::require_memory(
            BYTES_PER_ENTRY * entries + size_of::<f64>() * pattern.factor_size(),
        )?;
        Ok(pattern)
    }
}

fn require_entries(count: usize) -> Result<(), Error> {
    Error::require_within("the number of entries in the Newton system", count, MAX_ENTRIES)?;
    Error::require_memory(BYTES_PER_ENTRY * count)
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
