//! Sums and products.

use super::{Affine, Entries, Expr, Fault, MAX_SIZE, Shape, shared_model};

/// The most multiplications in one matrix product.
const MAX_WORK: usize = 16 * MAX_SIZE;

impl Expr {
    /// The sum of all entries.
    pub fn sum(&self) -> Self {
        self.map(|all| {
            let sum = |_| Affine::combine(all.values.iter().map(|value| (1.0, value)));
            Entries::build(all.model, Shape::Scalar, sum)
        })
    }

    /// The sum of a square matrix's diagonal.
    pub fn trace(&self) -> Self {
        self.diagonal().sum()
    }

    /// The product entry by entry. One side must be constant.
    pub fn times_each(&self, other: impl Into<Self>) -> Self {
        self.map(|left| left.times_each(&other.into().0?))
    }

    /// The sum of the products entry by entry, of vectors or of matrices.
    pub fn dot(&self, other: impl Into<Self>) -> Self {
        self.times_each(other).sum()
    }

    /// The vector `Mx + constants`, where `x` is all entries of this one. `row` gives the
    /// `(column, value)` entries of a row of the sparse matrix `M`.
    pub fn mapped<R: IntoIterator<Item = (usize, f64)>>(
        &self,
        constants: &[f64],
        mut row: impl FnMut(usize) -> R,
    ) -> Self {
        self.map(|all| {
            let mut outside = None;
            let mapped = Entries::build(all.model, Shape::Vector(constants.len()), |number| {
                let terms = row(number).into_iter().filter_map(|(column, value)| {
                    outside = outside.or((column >= all.values.len()).then_some(column));
                    Some((value, all.values.get(column)?))
                });
                let sum = Affine::combine(terms);
                Affine { constant: sum.constant + constants[number], ..sum }
            });
            outside.map_or(mapped, |index| Err(Fault::Index { index, shape: all.shape }))
        })
    }

    pub(super) fn plus(&self, factor: f64, other: Self) -> Self {
        let sum = |left: &Affine, right: &Affine| Affine::combine([(1.0, left), (factor, right)]);
        self.map(|left| left.zip(&other.0?, "add, subtract or compare", sum))
    }

    pub(super) fn times(&self, other: Self) -> Self {
        self.map(|left| left.times(&other.0?))
    }
}

impl Entries {
    fn zip(
        &self,
        other: &Self,
        operation: &'static str,
        join: impl Fn(&Affine, &Affine) -> Affine,
    ) -> Result<Self, Fault> {
        let shape = match (self.shape, other.shape) {
            (Shape::Scalar, shape) | (shape, Shape::Scalar) => shape,
            (left, right) if left == right => left,
            (left, right) => return Err(Fault::Mismatch { operation, left, right }),
        };
        Self::build(shared_model(self.model, other.model)?, shape, |index| {
            let [left, right] = [self, other].map(|side| &side.values[index % side.values.len()]);
            join(left, right)
        })
    }

    fn times_each(&self, other: &Self) -> Result<Self, Fault> {
        if !self.is_constant() && !other.is_constant() {
            return Err(Fault::NotAffine);
        }
        self.zip(other, "multiply", |left, right| Affine::combine([product(left, right)]))
    }

    fn times(&self, other: &Self) -> Result<Self, Fault> {
        use Shape::{Matrix, Scalar, Vector};
        let (left, right) = (self.shape, other.shape);
        let (shape, inner, expected) = match (left, right) {
            (Scalar, _) | (_, Scalar) => return self.times_each(other),
            (Vector(inner), Vector(length)) => (Scalar, inner, length),
            (Vector(inner), Matrix(rows, columns)) => (Vector(columns), inner, rows),
            (Matrix(rows, inner), Vector(length)) => (Vector(rows), inner, length),
            (Matrix(rows, inner), Matrix(length, columns)) => {
                (Matrix(rows, columns), inner, length)
            }
        };
        if inner != expected {
            return Err(Fault::Mismatch { operation: "multiply", left, right });
        } else if !self.is_constant() && !other.is_constant() {
            return Err(Fault::NotAffine);
        }
        let (rows, columns) = (left.size() / inner, right.size() / inner);
        let work = (left.size() + self.term_count()).saturating_mul(columns);
        let work = work.saturating_add(other.term_count().saturating_mul(rows));
        Fault::unless_within(work, MAX_WORK)?;
        Self::build(shared_model(self.model, other.model)?, shape, |index| {
            let row = &self.values[index / columns * inner..][..inner];
            let column = other.values[index % columns..].iter().step_by(columns);
            Affine::combine(row.iter().zip(column).map(|(left, right)| product(left, right)))
        })
    }
}

/// The product of two entries, of which one is constant, as a multiple of the other.
fn product<'a>(left: &'a Affine, right: &'a Affine) -> (f64, &'a Affine) {
    if left.terms.is_empty() { (left.constant, right) } else { (right.constant, left) }
}
