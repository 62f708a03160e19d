//! `XᵀDX` for a diagonal `D ≥ 0`, where `X` may have a last column of ones.

use sipm_core::Batch;
use sipm_linalg::{OuterSum, threads, vector};

use crate::Rows;
use crate::rows::{BLOCK_ROWS, Matrix, Piece, Scaling, Sparse, part};

/// Pieces of work for threads. Beyond this order a single product is worth sharing by itself.
const SHARES: usize = 4;
const MAX_SHARED_ORDER: usize = 256;
/// Less work than this many multiplications is not worth waking a thread for.
const LEAST_SHARED_WORK: usize = 1 << 22;
/// The multiplications between two looks for a reason to stop: about a tenth of a second.
const WORK_AT_A_TIME: usize = 1 << 32;

/// The entry of `D` for each place in a batch.
pub(crate) type Curvatures<'c> = &'c (dyn Fn(usize) -> f64 + Sync);

/// One share of the product.
struct Sum<'a> {
    order: usize,
    scaling: Option<&'a Scaling>,
    products: OuterSum,
}

impl Rows<'_> {
    /// The lower triangle, column after column. `None` if it was stopped.
    pub(crate) fn gram(
        &self,
        batch: Batch<'_>,
        order: usize,
        curvatures: Curvatures<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Vec<f64>> {
        let row_work = self.row_size().pow(2);
        let is_shared = order <= MAX_SHARED_ORDER && batch.len() * row_work >= LEAST_SHARED_WORK;
        let count = if is_shared { SHARES } else { 1 };
        let late = self.late_scaling().filter(|_| self.is_sparse());
        let new = |_| Sum {
            order,
            scaling: self.scaling().filter(|_| late.is_none()),
            products: OuterSum::new(order),
        };
        let mut shares: Vec<_> = (0..count).map(new).collect();
        let at_a_time = (WORK_AT_A_TIME / row_work + 1).next_multiple_of(BLOCK_ROWS);
        for start in (0..batch.len()).step_by(at_a_time) {
            if should_stop() {
                return None;
            }
            let rows = at_a_time.min(batch.len() - start);
            threads::map_mut(&mut shares, |share, sum| {
                let [first, end] = [share, share + 1].map(|it| start + rows * it / count);
                self.pieces(part(batch, first, end - first), None, &mut |piece| {
                    sum.add(self, piece, &|place| curvatures(first + piece.first + place));
                });
                sum.products.lower();
            });
        }
        let mut lower =
            shares.into_iter().map(|it| it.products).reduce(OuterSum::plus)?.into_lower();
        if let Some(Scaling { factors, .. }) = late {
            for (at, (column, own)) in lower.chunks_mut(order).zip(factors).enumerate() {
                column[at..].iter_mut().zip(&factors[at..]).for_each(|(it, other)| *it *= other);
                vector::scale(&mut column[at..], *own);
            }
        }
        Some(lower)
    }

    /// A scaling that centres nothing can wait until the end, which spares a copy of the rows.
    fn late_scaling(&self) -> Option<&Scaling> {
        self.scaling().filter(|it| it.is_mild && it.centres.iter().all(|&it| it == 0.0))
    }

    /// Only the diagonal.
    pub(crate) fn gram_diagonal(&self, batch: Batch<'_>, curvatures: &[f64]) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.features()];
        let late = self.late_scaling();
        self.pieces(batch, self.scaling().filter(|_| late.is_none()), &mut |piece| {
            for (local, curvature) in piece.local.iter().zip(&curvatures[piece.first..]) {
                match piece.matrix {
                    Matrix::Dense(matrix) => {
                        for (sum, value) in
                            diagonal.iter_mut().zip(matrix.row(local, self.features()))
                        {
                            *sum += curvature * value * value;
                        }
                    }
                    Matrix::Sparse(matrix) => {
                        let (columns, values) = matrix.row(local);
                        for (&column, value) in columns.iter().zip(values) {
                            diagonal[column as usize] += curvature * value * value;
                        }
                    }
                }
            }
        });
        if let Some(scaling) = late {
            diagonal.iter_mut().zip(&scaling.factors).for_each(|(it, by)| *it *= by * by);
        }
        diagonal.push(curvatures.iter().sum());
        diagonal
    }
}

impl Sum<'_> {
    fn add(&mut self, rows: &Rows<'_>, piece: Piece<'_>, curvatures: &dyn Fn(usize) -> f64) {
        let (features, scaling) = (rows.features(), self.scaling);
        let matrix = match piece.matrix {
            Matrix::Dense(matrix) => matrix,
            Matrix::Sparse(matrix) => return self.add_sparse(rows, (matrix, piece), curvatures),
        };
        sipm_linalg::vectorised(
            #[inline(always)]
            || {
                for (place, local) in piece.local.iter().enumerate() {
                    let root = curvatures(place).sqrt();
                    if root == 0.0 {
                        continue;
                    }
                    let row = matrix.row(local, features);
                    let (out, one) = self.products.next_row().split_at_mut(features);
                    if let Some(scaling) = scaling {
                        let maps = scaling.centres.iter().zip(&scaling.factors);
                        for ((out, value), (centre, factor)) in out.iter_mut().zip(row).zip(maps) {
                            *out = (value - centre) * factor * root;
                        }
                    } else {
                        for (out, value) in out.iter_mut().zip(row) {
                            *out = value * root;
                        }
                    }
                    one.first_mut().into_iter().for_each(|one| *one = root);
                }
            },
        );
    }

    fn add_sparse(
        &mut self,
        rows: &Rows<'_>,
        (matrix, piece): (Sparse<'_>, Piece<'_>),
        curvatures: &dyn Fn(usize) -> f64,
    ) {
        let (order, scaling, mut long) = (self.order, self.scaling, Vec::new());
        let (lower, ones) = (self.products.lower(), usize::from(order > rows.features()));
        for (place, local) in piece.local.iter().enumerate() {
            let (curvature, (columns, values)) = (curvatures(place), matrix.row(local));
            if curvature == 0.0 {
                continue;
            }
            let entry = |at: usize| match columns.get(at).zip(values.get(at)) {
                Some((&column, &value)) => {
                    (column as usize, scaling.map_or(value, |it| it.apply(column as usize, value)))
                }
                None => (order - 1, 1.0),
            };
            // The processor guesses the end of a short loop wrong. Unrolled, a row costs one guess.
            macro_rules! by_length {
                ($($length:literal)*) => {
                    match columns.len() + ones {
                        $($length => {
                            let mut entries = [(0, 0.0); $length];
                            (0..$length).for_each(|at| entries[at] = entry(at));
                            add_outer_product(lower, order, curvature, &entries);
                        })*
                        length => {
                            long.resize(length, (0, 0.0));
                            (0..length).for_each(|at| long[at] = entry(at));
                            add_long_product(lower, order, curvature, &long);
                        }
                    }
                };
            }
            by_length!(1 2 3 4 5 6 7 8);
        }
    }
}

/// Adds that of a sparse row to a lower triangle.
#[inline(always)]
fn add_outer_product(lower: &mut [f64], order: usize, weight: f64, entries: &[(usize, f64)]) {
    for (first, &(column, value)) in entries.iter().enumerate() {
        let (sums, factor) = (&mut lower[column * order..][..order], weight * value);
        for &(row, other) in &entries[first..] {
            sums[row] += factor * other;
        }
    }
}

/// The same for four columns at a time, which share the loop and its loads.
#[inline(always)]
fn add_long_product(lower: &mut [f64], order: usize, weight: f64, entries: &[(usize, f64)]) {
    let (groups, last) = entries.as_chunks::<4>();
    for (number, group) in groups.iter().enumerate() {
        add_outer_product(lower, order, weight, group);
        let ranges = group.map(|(column, _)| column * order..(column + 1) * order);
        let columns = lower.get_disjoint_mut(ranges).expect("a row's columns are distinct");
        let ([a, b, c, d], factors) =
            (columns.map(|it| &mut it[..order]), group.map(|it| weight * it.1));
        for &(row, other) in &entries[4 * (number + 1)..] {
            a[row] += factors[0] * other;
            b[row] += factors[1] * other;
            c[row] += factors[2] * other;
            d[row] += factors[3] * other;
        }
    }
    add_outer_product(lower, order, weight, last);
}
