use std::collections::BTreeSet;

use sipm_linalg::SparseRows;

use super::Constraints;
use crate::Error;

/// An entry this small against the largest that went into its row counts as cancelled.
const CANCELLED: f64 = 1e-11;
/// Right sides are often written with fewer digits.
const CONSISTENT: f64 = 1e-8;
/// Past this many updates the remaining rows are kept unchecked; the factors tolerate redundancy.
const MAX_WORK: usize = 500_000_000;

/// A row of the echelon form, divided by its pivot.
struct Reduced {
    pivot: usize,
    entries: Vec<(usize, f64)>,
    right_side: f64,
}

impl Constraints {
    /// The numbers of rows that imply all the others, or the first row that contradicts earlier ones.
    pub(crate) fn independent_rows(&self) -> Result<Vec<usize>, Error> {
        let (suspects, counts) = entangled_rows(&self.matrix);
        let mut is_kept = vec![true; self.matrix.rows()];
        let (mut echelon, mut pivot_rows) = (Vec::<Reduced>::new(), vec![None; counts.len()]);
        // Each entry's value, and the size of the terms that made it.
        let (mut values, mut work) = (vec![(0.0, 0.0); counts.len()], 0);
        for row in suspects {
            let (mut touched, mut pending) = (Vec::new(), BTreeSet::new());
            let (mut side, mut side_size) = (self.right_side[row], self.right_side[row].abs());
            let mut term = Some((1.0, self.matrix.row(row)));
            while let Some((factor, entries)) = term.take() {
                work += entries.len();
                for &(column, value) in entries {
                    if values[column].1 == 0.0 {
                        touched.push(column);
                        pending.extend(pivot_rows[column]);
                    }
                    values[column].0 += factor * value;
                    values[column].1 += (factor * value).abs() + f64::MIN_POSITIVE;
                }
                while let Some(earlier) = pending.pop_first().map(|number: usize| &echelon[number])
                {
                    let (factor, size) = values[earlier.pivot];
                    if factor.abs() > CANCELLED * size {
                        side -= factor * earlier.right_side;
                        side_size += (factor * earlier.right_side).abs();
                        term = Some((-factor, &earlier.entries));
                        break;
                    }
                }
            }
            let left =
                touched.into_iter().map(|column| (column, std::mem::take(&mut values[column])));
            let left = left.filter(|&(column, (value, size))| {
                pivot_rows[column].is_none() && value.abs() > CANCELLED * size
            });
            let entries: Vec<_> = left.map(|(column, (value, _))| (column, value)).collect();
            match Reduced::new(entries, side, &counts) {
                Some(reduced) => {
                    pivot_rows[reduced.pivot] = Some(echelon.len());
                    echelon.push(reduced);
                }
                None if side.abs() <= CONSISTENT * side_size + 1e-14 => is_kept[row] = false,
                None => return Err(Error::Inconsistent { row }),
            }
            if work > MAX_WORK {
                break;
            }
        }
        Ok((0..is_kept.len()).filter(|&row| is_kept[row]).collect())
    }

    /// These rows alone.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let entries = rows.iter().enumerate().flat_map(|(number, &row)| {
            self.matrix.row(row).iter().map(move |&(column, value)| (number, column, value))
        });
        let matrix = SparseRows::from_entries(rows.len(), self.matrix.columns(), entries.collect());
        Self { matrix, right_side: rows.iter().map(|&row| self.right_side[row]).collect() }
    }
}

impl Reduced {
    /// Pivots on the rarest column among the large entries, for stability with little fill.
    fn new(mut entries: Vec<(usize, f64)>, right_side: f64, counts: &[usize]) -> Option<Self> {
        let largest = sipm_linalg::vector::largest_magnitude(entries.iter().map(|entry| entry.1));
        let large = entries.iter().filter(|entry| entry.1.abs() >= 0.1 * largest);
        let &(pivot, value) = large.min_by_key(|entry| counts[entry.0])?;
        entries.iter_mut().for_each(|entry| entry.1 /= value);
        Some(Self { pivot, entries, right_side: right_side / value })
    }
}

/// A row with a column to itself depends on no other. Returns the rows that are left when those are
/// peeled off again and again, and how many of them each column meets.
fn entangled_rows(matrix: &SparseRows) -> (Vec<usize>, Vec<usize>) {
    let columns = matrix.transposed();
    let mut counts: Vec<_> = (0..columns.rows()).map(|column| columns.row(column).len()).collect();
    let mut lonely: Vec<_> = (0..counts.len()).filter(|&column| counts[column] == 1).collect();
    let mut is_left = vec![true; matrix.rows()];
    while let Some(column) = lonely.pop() {
        let Some(&(row, _)) = columns.row(column).iter().find(|entry| is_left[entry.0]) else {
            continue;
        };
        is_left[row] = false;
        for &(other, _) in matrix.row(row) {
            counts[other] -= 1;
            if counts[other] == 1 {
                lonely.push(other);
            }
        }
    }
    ((0..is_left.len()).filter(|&row| is_left[row]).collect(), counts)
}
