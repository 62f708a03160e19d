use std::fmt;
use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Par, Side};

use crate::view_mut;

/// The pattern of a symmetric matrix's upper triangle, by columns, with its ordering worked out.
pub struct SparsePattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
    /// The sign that each pivot should have.
    signs: Vec<i8>,
    symbolic: SymbolicCholesky<usize>,
}

impl SparsePattern {
    /// Analyses a pattern whose columns are sorted and end with the diagonal. `None` if memory runs out.
    pub fn new(starts: Vec<usize>, rows: Vec<usize>, signs: Vec<i8>) -> Option<Self> {
        let shape = shape(&starts, &rows);
        let symbolic = factorize_symbolic_cholesky(
            shape,
            Side::Upper,
            SymmetricOrdering::Amd,
            Default::default(),
        );
        Some(Self { symbolic: symbolic.ok()?, starts, rows, signs })
    }

    /// The numbers that the factor holds.
    pub fn factor_size(&self) -> usize {
        self.symbolic.len_val()
    }
}

fn shape<'a>(starts: &'a [usize], rows: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    SymbolicSparseColMatRef::new_checked(starts.len() - 1, starts.len() - 1, starts, None, rows)
}

/// A sparse quasi-definite matrix, and its factors `LDLᵀ`. Its diagonal should be near ±1.
pub struct SparseLdlt {
    pattern: Arc<SparsePattern>,
    values: Vec<f64>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl Clone for SparseLdlt {
    fn clone(&self) -> Self {
        Self {
            values: self.values.clone(),
            factor: self.factor.clone(),
            ..Self::new(self.pattern.clone())
        }
    }
}

impl fmt::Debug for SparseLdlt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "SparseLdlt of order {}", self.order())
    }
}

impl SparseLdlt {
    /// A matrix of zeros.
    pub fn new(pattern: Arc<SparsePattern>) -> Self {
        let symbolic = &pattern.symbolic;
        let needed = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let scratch =
            MemBuffer::new(needed.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)));
        Self {
            values: vec![0.0; pattern.rows.len()],
            factor: vec![0.0; symbolic.len_val()],
            scratch,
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
        let mut at = 0;
        for (row, value) in terms {
            if rows[at] != row {
                at += rows[at..].partition_point(|&other| other < row);
            }
            values[at] += value;
            at += 1;
        }
    }

    /// Factors the matrix. A pivot lost to rounding is replaced by a small one of the right sign.
    pub fn factor(&mut self) -> Option<()> {
        let SparsePattern { starts, rows, signs, symbolic } = &*self.pattern;
        let regularisation = LdltRegularization {
            dynamic_regularization_signs: Some(signs),
            dynamic_regularization_delta: 1e-7,
            dynamic_regularization_epsilon: 1e-15,
        };
        let matrix = SparseColMatRef::new(shape(starts, rows), &self.values);
        let stack = MemStack::new(&mut self.scratch);
        symbolic
            .factorize_numeric_ldlt(
                &mut self.factor,
                matrix,
                Side::Upper,
                regularisation,
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()
            .map(drop)
    }

    /// Solves in place with the last factors.
    pub fn solve(&mut self, side: &mut [f64]) {
        let (side, stack) =
            (view_mut(side, self.pattern.signs.len(), 1), MemStack::new(&mut self.scratch));
        LdltRef::new(&self.pattern.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            side,
            Par::Seq,
            stack,
        );
    }
}
