//! A Hessian in a form that a Newton system can factor.

mod term;

use sipm_linalg::{SparseRows, vector};

use crate::{Curvature, Error};
pub(crate) use term::Term;

/// How far a [`Hessian`] can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fidelity {
    /// A stand-in for which no sample was read, so that it costs none.
    Prior,
    /// A stand-in, such as a Gauss–Newton matrix.
    Approximate,
    /// The Hessian at this point.
    Exact,
    /// The Hessian at every point: the term is quadratic.
    Constant,
}

/// A symmetric positive semidefinite matrix, as a sum of sparse, dense and factored terms.
///
/// | Shape of the problem | Constructor | How it enters the Newton system |
/// |---|---|---|
/// | few entries | [`diagonal`](Self::diagonal), [`sparse`](Self::sparse) | in the sparse factors |
/// | more rows than variables | [`dense`](Self::dense) | as a dense block of the factors |
/// | more variables than rows | [`factored`](Self::factored) | by Woodbury's formula |
/// | too many of both | [`implicit`](Self::implicit) | by conjugate gradients |
#[derive(Debug, Clone)]
pub struct Hessian {
    /// Both triangles.
    pub(crate) sparse: SparseRows,
    pub(crate) terms: Vec<Term>,
    /// The diagonal that stands in for a part which is known only through products.
    pub(crate) stand_in: Option<Vec<f64>>,
    pub(crate) fidelity: Fidelity,
}

impl Hessian {
    /// The Hessian of a linear function.
    pub fn zero(dimension: usize) -> Self {
        Self::of_entries(dimension, Vec::new()).with_fidelity(Fidelity::Constant)
    }

    /// A diagonal matrix.
    pub fn diagonal(entries: &[f64]) -> Self {
        let placed = entries.iter().enumerate().map(|(index, &entry)| (index, index, entry));
        Self::of_entries(entries.len(), placed.collect())
    }

    /// From the `(row, column, value)` entries of one triangle. Repeated entries add up.
    pub fn sparse(
        dimension: usize,
        triangle: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let mut entries = Vec::new();
        for (row, column, value) in triangle {
            let index = row.max(column).saturating_add(1);
            Error::require_within("an index of the Hessian", index, dimension)?;
            entries.push((row, column, value));
            entries.extend((row != column).then_some((column, row, value)));
        }
        Ok(Self::of_entries(dimension, entries))
    }

    /// From all entries of a symmetric matrix, row after row.
    pub fn dense(dimension: usize, matrix: Vec<f64>) -> Result<Self, Error> {
        Error::require_size("the Hessian", dimension.saturating_mul(dimension), matrix.len())?;
        Ok(Self::of_term(dimension, Term::dense((0..dimension).collect(), matrix)))
    }

    /// `FᵀF`, from the rows of `F`, one after another.
    pub fn factored(dimension: usize, rows: &[f64]) -> Result<Self, Error> {
        let count = rows.len() / dimension.max(1);
        Error::require_size("the Hessian's factor", count * dimension, rows.len())?;
        if count == 0 {
            return Ok(Self::zero(dimension).with_fidelity(Fidelity::Exact));
        }
        Ok(Self::of_term(dimension, Term::of_rows(dimension, rows)))
    }

    /// The same from the columns of `F`, which it keeps.
    #[doc(hidden)]
    pub fn factored_by_columns(dimension: usize, columns: Vec<f64>) -> Result<Self, Error> {
        let rank = columns.len() / dimension.max(1);
        Error::require_size("the Hessian's factor", rank.max(1) * dimension, columns.len())?;
        Ok(Self::of_term(dimension, Term::new((0..dimension).collect(), columns, Some(rank))))
    }

    /// A matrix with this diagonal, whose products come from
    /// [`Objective::add_hessian_product`](crate::Objective::add_hessian_product).
    pub fn implicit(diagonal: Vec<f64>) -> Self {
        let empty = Self::of_entries(diagonal.len(), Vec::new());
        Self { stand_in: Some(diagonal), ..empty }
    }

    /// `vvᵀ`. It is held as a dense matrix while that is small, as a factor loses digits.
    pub(crate) fn outer(v: &[f64]) -> Self {
        const MAX_DENSE: usize = 1000;
        let entries =
            || v.iter().flat_map(|left| v.iter().map(move |right| left * right)).collect();
        match v.len() {
            0 => Self::zero(0),
            order @ ..=MAX_DENSE => {
                Self::of_term(order, Term::dense((0..order).collect(), entries()))
            }
            order => Self::of_term(order, Term::of_rows(order, v)),
        }
    }

    fn of_entries(dimension: usize, entries: Vec<(usize, usize, f64)>) -> Self {
        let sparse = SparseRows::from_entries(dimension, dimension, entries);
        Self { sparse, terms: Vec::new(), stand_in: None, fidelity: Fidelity::Exact }
    }

    pub(crate) fn of_term(dimension: usize, term: Term) -> Self {
        Self { terms: vec![term], ..Self::of_entries(dimension, Vec::new()) }
    }

    /// Says how far it can be trusted, if not as [`Exact`](Fidelity::Exact).
    #[must_use]
    pub fn with_fidelity(self, fidelity: Fidelity) -> Self {
        Self { fidelity, ..self }
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.sparse.rows()
    }

    /// Whether some of it is [`implicit`](Self::implicit).
    pub fn is_implicit(&self) -> bool {
        self.stand_in.is_some()
    }

    /// The matrix times a factor, which must be at least 0.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        let dimension = self.dimension();
        self.sparse.scale(&vec![factor; dimension], &vec![1.0; dimension]);
        self.terms.iter_mut().for_each(|term| term.weight *= factor);
        self.stand_in.iter_mut().for_each(|diagonal| vector::scale(diagonal, factor));
        self
    }

    /// The sum of two matrices.
    pub fn plus(mut self, other: Self) -> Result<Self, Error> {
        let dimension = self.dimension();
        Error::require_size("the Hessian", dimension, other.dimension())?;
        let entries = self.sparse.entries().chain(other.sparse.entries()).collect();
        self.sparse = SparseRows::from_entries(dimension, dimension, entries);
        self.terms.extend(other.terms);
        if let Some(diagonal) = other.stand_in {
            vector::add_scaled(self.stand_in.get_or_insert(vec![0.0; dimension]), 1.0, &diagonal);
        }
        self.fidelity = self.fidelity.min(other.fidelity);
        Ok(self)
    }

    /// The sum of Hessians that each belong to some of the variables, listed in rising order.
    pub fn of_parts(
        dimension: usize,
        parts: impl IntoIterator<Item = (Vec<usize>, Self)>,
    ) -> Result<Self, Error> {
        let (mut sum, mut entries) = (Self::zero(dimension), Vec::new());
        for (places, mut part) in parts {
            Error::require_size(
                "the list of a Hessian's variables",
                part.dimension(),
                places.len(),
            )?;
            let fits = places.is_sorted_by(|a, b| a < b)
                && places.last().is_none_or(|&last| last < dimension);
            Error::require(
                fits,
                "the list of a Hessian's variables",
                0.0,
                "rising and within range",
            )?;
            entries.extend(
                part.sparse.entries().map(|(row, at, value)| (places[row], places[at], value)),
            );
            part.terms
                .iter_mut()
                .flat_map(|term| &mut term.coordinates)
                .for_each(|at| *at = places[*at]);
            sum.terms.append(&mut part.terms);
            for (&at, entry) in places.iter().zip(part.stand_in.iter().flatten()) {
                sum.stand_in.get_or_insert_with(|| vec![0.0; dimension])[at] += entry;
            }
            sum.fidelity = sum.fidelity.min(part.fidelity);
        }
        Ok(Self { sparse: SparseRows::from_entries(dimension, dimension, entries), ..sum })
    }

    /// The Hessian `MᵀHM` of `x ↦ f(Mx)`, from the `(row, column, value)` entries of `M`, which has
    /// a row for each argument of `f` and `dimension` columns.
    pub fn through(
        &self,
        dimension: usize,
        map: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let entries: Vec<_> = map.into_iter().collect();
        for &(row, column, _) in &entries {
            Error::require_within("a row of the map", row.saturating_add(1), self.dimension())?;
            Error::require_within("a column of the map", column.saturating_add(1), dimension)?;
        }
        let map = SparseRows::from_entries(self.dimension(), dimension, entries);
        let terms = self.terms.iter().map(|term| term.through(&map));
        let mut terms = terms.collect::<Result<Vec<_>, _>>()?;
        terms.retain(|term| !term.coordinates.is_empty());
        let stand_in = self.stand_in.as_ref().map(|diagonal| {
            let mut mapped = vec![0.0; dimension];
            map.entries().for_each(|(row, at, value)| mapped[at] += value * value * diagonal[row]);
            mapped
        });
        let sparse = product(&map.transposed(), &product(&self.sparse, &map)?)?;
        Ok(Self { sparse, terms, stand_in, fidelity: self.fidelity })
    }

    /// Adds its product with `v` to `sum`. An implicit part counts with its diagonal.
    pub fn add_product(&self, v: &[f64], sum: &mut [f64]) {
        if self.sparse.entry_count() > 0 {
            sum.iter_mut().enumerate().for_each(|(row, sum)| *sum += self.sparse.row_dot(row, v));
        }
        self.terms.iter().for_each(|term| term.add_product(v, sum));
        for ((sum, entry), v) in sum.iter_mut().zip(self.stand_in.iter().flatten()).zip(v) {
            *sum += entry * v;
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.sparse.entry_count() == 0 && self.terms.is_empty() && self.stand_in.is_none()
    }

    /// Its diagonal, or with `include_factored` false, that of the terms that the sparse factors hold.
    pub(crate) fn diagonal_entries(&self, include_factored: bool) -> Vec<f64> {
        let mut diagonal = self.stand_in.clone().unwrap_or(vec![0.0; self.dimension()]);
        for (row, _, value) in self.sparse.entries().filter(|entry| entry.0 == entry.1) {
            diagonal[row] += value;
        }
        for term in self.terms.iter().filter(|term| include_factored || term.rank.is_none()) {
            term.add_diagonal(&mut diagonal);
        }
        diagonal
    }

    /// The rows and columns with these rising numbers as a whole matrix, apart from an implicit part.
    pub(crate) fn submatrix(&self, variables: &[usize]) -> Vec<f64> {
        let (order, mut places) = (variables.len(), vec![None; self.dimension()]);
        variables.iter().enumerate().for_each(|(place, &at)| places[at] = Some(place));
        let mut matrix = vec![0.0; order * order];
        for (column, &variable) in matrix.chunks_mut(order.max(1)).zip(variables) {
            for &(at, value) in self.sparse.row(variable) {
                places[at].into_iter().for_each(|place| column[place] = value);
            }
        }
        self.terms.iter().for_each(|term| term.add_submatrix(&places, (&mut matrix, order)));
        matrix
    }

    /// Which variables have entries off the diagonal, apart from an implicit part.
    pub(crate) fn coupled(&self) -> Vec<bool> {
        let mut is_coupled = vec![false; self.dimension()];
        let sparse = self.sparse.entries().filter(|entry| entry.0 != entry.1).map(|entry| entry.0);
        let dense = self.terms.iter().flat_map(|term| term.coordinates.iter().copied());
        sparse.chain(dense).for_each(|index| is_coupled[index] = true);
        is_coupled
    }

    /// The multiplications of one product.
    pub(crate) fn size(&self) -> usize {
        self.sparse.entry_count() + self.terms.iter().map(|term| term.values.len()).sum::<usize>()
    }

    /// About the multiplications that its dense and factored terms add to a factorisation.
    pub(crate) fn factorisation_work(&self) -> f64 {
        self.terms.iter().map(|term| Self::step_work(term.coordinates.len(), term.rank)).sum()
    }

    /// About the multiplications that a [`dense`](Self::dense) matrix of this order costs in each
    /// primal–dual step, or a [`factored`](Self::factored) one with that many rows.
    pub fn step_work(order: usize, rows: Option<usize>) -> f64 {
        /// What a step spends on each number held, in passes that are bound by memory.
        const DENSE_TRAFFIC: f64 = 200.0;
        const FACTOR_TRAFFIC: f64 = 250.0;
        let d = order as f64;
        match rows.map(|rows| rows as f64) {
            None => d * d * (d / 6.0 + DENSE_TRAFFIC),
            Some(n) => n * (n * d / 2.0 + n * n / 6.0 + d * FACTOR_TRAFFIC),
        }
    }

    /// Checks what is cheap to check: the size, and a diagonal that is finite and not negative.
    pub(crate) fn check(&self, dimension: usize) -> Result<(), Error> {
        Error::require_size("the Hessian", dimension, self.dimension())?;
        let entries: Vec<_> = self.sparse.entries().map(|entry| entry.2).collect();
        Error::require_finite("the Hessian", &entries)?;
        self.diagonal_entries(true).into_iter().try_for_each(|entry| {
            Error::require(entry >= 0.0, "a diagonal entry of the Hessian", entry, "at least 0")
        })
    }

    /// Checks the sparse and dense terms together, by a factorisation with a unit diagonal.
    pub(crate) fn require_semidefinite(&self) -> Result<(), Error> {
        Error::require(!self.is_implicit(), "the number of implicit terms", 1.0, "0")?;
        let mut held = self.clone();
        held.terms.retain(|term| term.rank.is_none());
        if !held.coupled().contains(&true) || crate::kkt::is_semidefinite(&held)? {
            return Ok(());
        }
        Err(Error::NotConvex)
    }
}

impl From<Hessian> for Curvature {
    fn from(hessian: Hessian) -> Self {
        let is_exact = hessian.fidelity >= Fidelity::Exact && !hessian.is_implicit();
        if is_exact && hessian.is_zero() {
            return Self::Zero;
        }
        let product = Box::new(move |v: &[f64], sum: &mut [f64]| hessian.add_product(v, sum));
        if is_exact { Self::Exact(product) } else { Self::Approximate(product) }
    }
}

/// The product of two sparse matrices.
fn product(left: &SparseRows, right: &SparseRows) -> Result<SparseRows, Error> {
    /// Twice an entry's size, as the vector of entries grows by doubling.
    const BYTES_PER_ENTRY: usize = 32;
    let lengths = (0..left.rows()).map(|row| {
        let terms: usize = left.row(row).iter().map(|entry| right.row(entry.0).len()).sum();
        terms.min(right.columns())
    });
    Error::require_memory(BYTES_PER_ENTRY.saturating_mul(lengths.sum()))?;
    let mut result = SparseRows::empty(right.columns());
    let (mut sums, mut touched) = (vec![None; right.columns()], Vec::new());
    for row in 0..left.rows() {
        for &(middle, factor) in left.row(row) {
            for &(column, value) in right.row(middle) {
                touched.extend(sums[column].is_none().then_some(column));
                *sums[column].get_or_insert(0.0) += factor * value;
            }
        }
        touched.sort_unstable();
        result.push_row(touched.drain(..).filter_map(|at| Some((at, sums[at].take()?))));
    }
    Ok(result)
}
