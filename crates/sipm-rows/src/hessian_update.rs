//! `XᵀDX` from the last one, by the rows whose curvature has changed.
//!
//! Newton's last steps change few curvatures by much. Each of the others stays within [`DRIFT`] of the
//! true one, and so does the matrix, in every direction.

use sipm_core::Batch;
use sipm_linalg::vector;

use crate::Rows;

const DRIFT: f64 = 1.2;
/// A product of fewer multiplications is always made anew, which keeps Newton's method exact.
const LEAST_WORK: usize = 1 << 20;
/// Subtraction leaves the rounding of the old entries, so a diagonal entry may fall to this share only.
const LEAST_SHARE: f64 = 1e-4;

/// What tells one batch from another.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum BatchKey {
    Range(usize, usize),
    Indices(Vec<usize>),
}

impl BatchKey {
    pub(crate) fn of(batch: Batch<'_>) -> Self {
        match batch {
            Batch::Range { start, end } => Self::Range(start, end),
            Batch::Indices(indices) => Self::Indices(indices.to_vec()),
        }
    }
}

/// A lower triangle, with the batch and the `D` that it is of.
#[derive(Debug, Clone)]
pub(crate) struct Gram {
    key: BatchKey,
    curvatures: Vec<f64>,
    lower: Vec<f64>,
    /// Since it was last made anew.
    largest_diagonal: Vec<f64>,
}

impl Rows<'_> {
    /// The lower triangle, and whether it is exact. It replaces `last`. `None` if it was stopped.
    pub(crate) fn gram_after(
        &self,
        last: &mut Option<Gram>,
        (batch, curvatures): (Batch<'_>, Vec<f64>),
        order: usize,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<(Vec<f64>, bool)> {
        let key = BatchKey::of(batch);
        if let Some(mut gram) = last.take().filter(|gram| gram.key == key)
            && self.update(&mut gram, (batch, &curvatures), should_stop).is_some()
        {
            let found = (gram.lower.clone(), gram.curvatures == curvatures);
            *last = Some(gram);
            return Some(found);
        }
        let lower = self.gram(batch, order, &|place| curvatures[place], should_stop)?;
        // A copy is kept only where it is small beside the rows.
        let stored = batch.len() * self.row_size();
        if stored * self.row_size() >= LEAST_WORK && lower.len() <= stored {
            let largest_diagonal = lower.iter().step_by(order + 1).copied().collect();
            *last = Some(Gram { key, curvatures, lower: lower.clone(), largest_diagonal });
        }
        Some((lower, true))
    }

    /// `None` if it is better made anew.
    fn update(
        &self,
        gram: &mut Gram,
        (batch, curvatures): (Batch<'_>, &[f64]),
        should_stop: &dyn Fn() -> bool,
    ) -> Option<()> {
        let (order, held) = (gram.largest_diagonal.len(), &mut gram.curvatures);
        let is_kept = |old: f64, new: f64| (new <= DRIFT * old) & (old <= DRIFT * new);
        let kept = held.iter().zip(curvatures).filter(|it| is_kept(*it.0, *it.1)).count();
        (2 * kept >= curvatures.len()).then_some(())?;
        // The rows that have risen and those that have fallen, with their changes.
        let mut sides: [(Vec<usize>, Vec<f64>); 2] = Default::default();
        for ((old, &new), row) in held.iter_mut().zip(curvatures).zip(batch.iter()) {
            if !is_kept(*old, new) {
                let (rows, changes) = &mut sides[usize::from(new < *old)];
                rows.push(row);
                changes.push((new - std::mem::replace(old, new)).abs());
            }
        }
        for ((rows, changes), sign) in sides.iter().zip([1.0, -1.0]).filter(|it| !it.0.0.is_empty())
        {
            let change = self.gram(Batch::Indices(rows), order, &|at| changes[at], should_stop)?;
            vector::add_scaled(&mut gram.lower, sign, &change);
        }
        let mut diagonals = gram.lower.iter().step_by(order + 1).zip(&mut gram.largest_diagonal);
        diagonals
            .all(|(&now, most)| {
                *most = most.max(now);
                now >= LEAST_SHARE * *most
            })
            .then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_update_takes_in_the_rows_that_have_changed_by_much_and_no_others() {
        let (count, features) = (3000, 20);
        let values = Vec::from_iter(vector::scattered(count * features));
        let (rows, mut last) = (Rows::from_features(values, features).unwrap(), None);
        let (batch, order) = (Batch::first(count), features + 1);
        let mut after = |curvature: &dyn Fn(usize) -> f64| {
            let curvatures = (0..count).map(curvature).collect();
            rows.gram_after(&mut last, (batch, curvatures), order, &|| false).unwrap()
        };
        assert!(after(&|_| 1.0).1);
        let changed = |others: f64| move |row: usize| [3.0, 0.1, others, others, others][row % 5];
        let (found, is_exact) = after(&changed(1.1));
        let expected = rows.gram(batch, order, &changed(1.0), &|| false).unwrap();
        assert!(!is_exact && vector::norm(&vector::difference(&found, &expected)) < 1e-9);
        assert!(after(&changed(2.0)).1);
    }
}
