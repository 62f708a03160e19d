//! A sparse symmetric matrix and its factors. faer orders it and finds the supernodes.

mod factor;
mod solve;
mod supernodes;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use faer::Side;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, amd};

use crate::{Dense, vector, view};
use factor::Factoring;
use supernodes::Supernodes;

/// Supernodes are merged up to each width while they hold less than that share of zeros. Every solve
/// reads those zeros, so the shares are smaller than is usual.
const MERGING: [(usize, f64); 4] = [(4, 0.3), (16, 0.15), (48, 0.1), (usize::MAX, 0.05)];

/// The pattern of a symmetric matrix's upper triangle, by columns, with its ordering worked out.
pub struct SparsePattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
    /// The sign that each pivot should have, in the factor's order.
    signs: Vec<f64>,
    nodes: Supernodes,
    /// Where each entry goes in the factor.
    positions: Vec<usize>,
    factor_size: usize,
    work: f64,
}

impl SparsePattern {
    /// Analyses a pattern whose columns are sorted and end with the diagonal. The columns in `first`
    /// are eliminated before all others. `None` if memory runs out.
    pub fn new(
        starts: Vec<usize>,
        rows: Vec<usize>,
        signs: &[i8],
        first: &[usize],
    ) -> Option<Self> {
        let order = u32::try_from(signs.len()).ok()? as usize;
        let shape = SymbolicSparseColMatRef::new_checked(order, order, &starts, None, &rows);
        let (mut sequence, mut places) = (vec![0; order], vec![0; order]);
        let mut scratch =
            MemBuffer::try_new(amd::order_scratch::<usize>(order, rows.len())).ok()?;
        let stack = MemStack::new(&mut scratch);
        let counts =
            amd::order(&mut sequence, &mut places, shape, Default::default(), stack).ok()?;
        drop(scratch);
        let mut can_wait = vec![true; order];
        first.iter().for_each(|&column| can_wait[column] = false);
        sequence.sort_by_key(|&column| can_wait[column]);
        sequence.iter().enumerate().for_each(|(place, &column)| places[column] = place);

        let mut parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
            ..Default::default()
        };
        parameters.supernodal_params.relax = Some(&MERGING);
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&sequence, &places, order));
        let symbolic =
            factorize_symbolic_cholesky(shape, Side::Upper, ordering, parameters).ok()?;
        let nodes = match symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(found) => Supernodes::new(found, &sequence, signs),
            // Only a matrix of order 0 is given none.
            SymbolicCholeskyRaw::Simplicial(_) => Supernodes::default(),
        };
        let mut positions = Vec::with_capacity(rows.len());
        for (column, bounds) in starts.windows(2).enumerate() {
            let own = &rows[bounds[0]..bounds[1]];
            positions.extend(own.iter().map(|&row| nodes.position(row, column)));
        }
        let signs = nodes.sequence.iter().map(|&column| f64::from(signs[column])).collect();
        let (factor_size, work) = (symbolic.len_val(), counts.n_mult_subs_ldl);
        Some(Self { starts, rows, signs, nodes, positions, factor_size, work })
    }

    /// For each column, whether it is eliminated before all those of the other sign that it meets.
    pub fn leaders(&self) -> Vec<bool> {
        let (places, mut leads) = (&self.nodes.places, vec![true; self.signs.len()]);
        for (column, bounds) in self.starts.windows(2).enumerate() {
            for &row in &self.rows[bounds[0]..bounds[1]] {
                if self.signs[places[row]] != self.signs[places[column]] {
                    leads[if places[row] < places[column] { column } else { row }] = false;
                }
            }
        }
        leads
    }

    /// The numbers that the factor holds.
    pub fn factor_size(&self) -> usize {
        self.factor_size
    }

    /// The multiplications of one factorisation.
    pub fn work(&self) -> f64 {
        self.work
    }
}

/// A sparse quasi-definite matrix, and its factors `LDLᵀ`. Its diagonal should be near ±1.
#[derive(Clone)]
pub struct SparseLdlt {
    pattern: Arc<SparsePattern>,
    values: Vec<f64>,
    factor: Vec<f64>,
    pivots: Vec<f64>,
    factoring: Factoring,
    scratch: [Vec<f64>; 2],
}

impl fmt::Debug for SparseLdlt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "SparseLdlt of order {}", self.order())
    }
}

impl SparseLdlt {
    /// A matrix of zeros.
    pub fn new(pattern: Arc<SparsePattern>) -> Self {
        let zeros = vec![0.0; pattern.signs.len()];
        Self {
            values: vec![0.0; pattern.rows.len()],
            factor: vec![0.0; pattern.factor_size],
            factoring: Factoring::new(zeros.len()),
            scratch: [zeros.clone(), zeros.clone()],
            pivots: zeros,
            pattern,
        }
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.pattern.signs.len()
    }

    /// Sets every entry to zero.
    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    /// The rows and values of a column, down to the diagonal.
    #[inline]
    pub fn column(&mut self, column: usize) -> (&[usize], &mut [f64]) {
        let range = self.pattern.starts[column]..self.pattern.starts[column + 1];
        (&self.pattern.rows[range.clone()], &mut self.values[range])
    }

    /// Adds `(row, value)` terms, by rising row and within the pattern, to a column.
    #[inline]
    pub fn add_to_column(&mut self, column: usize, terms: impl Iterator<Item = (usize, f64)>) {
        let (rows, values) = self.column(column);
        if rows.len() == column + 1 {
            return terms.for_each(|(row, value)| values[row] += value);
        }
        let mut at = 0;
        for (row, value) in terms {
            if rows[at] != row {
                at += rows[at..].partition_point(|&other| other < row);
            }
            values[at] += value;
            at += 1;
        }
    }

    /// The product of the matrix and `v`.
    pub fn product(&mut self, v: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; v.len()];
        for (column, own) in v.iter().enumerate() {
            let (rows, values) = self.column(column);
            let mut sum = 0.0;
            for (&row, value) in rows.iter().zip(&*values) {
                image[row] += value * own;
                sum += value * v[row];
            }
            // No later column has reached this entry yet, and the diagonal must count once.
            image[column] = sum;
        }
        image
    }

    /// Factors the matrix. A pivot lost to rounding is replaced by one of the right sign.
    pub fn factor(&mut self) -> Option<()> {
        let SparsePattern { signs, nodes, positions, .. } = &*self.pattern;
        self.factor.fill(0.0);
        positions.iter().zip(&self.values).for_each(|(&at, &value)| self.factor[at] = value);
        self.factoring.run(nodes, signs, [&mut self.factor, &mut self.pivots]);
        self.pivots.iter().all(|pivot| pivot.is_finite()).then_some(())
    }

    /// For a pattern whose pivots should all be negative, whether they are.
    pub fn is_negative_definite(&mut self) -> bool {
        self.factor().is_some() && self.factoring.lost_pivots == 0
    }

    /// Solves in place with the last factors.
    pub fn solve(&mut self, side: &mut [f64]) {
        let (nodes, [ordered, scratch]) = (&self.pattern.nodes, &mut self.scratch);
        ordered.iter_mut().zip(&nodes.sequence).for_each(|(out, &at)| *out = side[at]);
        solve::solve(nodes, [&self.factor, &self.pivots], ordered, scratch);
        ordered.iter().zip(&nodes.sequence).for_each(|(&value, &at)| side[at] = value);
    }

    /// Adds `factor·SᵀK⁻¹S` to the lower triangle of `sum`. `sides` holds the rows of `S`, one after
    /// another, and is overwritten.
    pub fn add_inverse_gram(&self, sides: &mut [f64], factor: f64, sum: &mut [f64]) {
        const BLOCK: usize = 256;
        let (nodes, width) = (&self.pattern.nodes, sides.len() / self.order());
        let (mut solved, mut weighted) = (Vec::new(), Vec::new());
        let columns =
            nodes.all.iter().flat_map(|node| node.columns.clone().map(move |it| (node, it)));
        for (node, place) in columns {
            // Forward substitution, with all sides at once.
            let row = &sides[nodes.sequence[place] * width..][..width];
            if row.iter().any(|&entry| entry != 0.0) {
                let weight = self.pivots[place].recip();
                solved.extend_from_slice(row);
                weighted.extend(row.iter().map(|entry| weight * entry));
                let below = nodes.below(node).iter().map(|&row| row as usize);
                let first = node.start + (place - node.columns.start) * (node.height() + 1) + 1;
                let entries = (place + 1..node.columns.end).chain(below).zip(&self.factor[first..]);
                for (later, entry) in entries.filter(|it| *it.1 != 0.0) {
                    let later = &mut sides[nodes.sequence[later] * width..][..width];
                    vector::add_scaled(later, -entry, &solved[solved.len() - width..]);
                }
            }
            if solved.len() == BLOCK * width || place + 1 == self.order() {
                let [left, right] =
                    [&weighted, &solved].map(|it| view(it, width, it.len() / width));
                Dense::default().add_lower_product(sum, factor, left, right.transpose());
                solved.clear();
                weighted.clear();
            }
        }
    }
}
