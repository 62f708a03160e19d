use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sipm_core::Error;
use sipm_core::ndarray::{Array2, ArrayView2, Axis};

use super::MAX_ENTRIES;
use super::columns::{require_finite, sample_rows, standardise_by_first_rows};
use crate::Samples;

/// The size of each task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TaskShape {
    /// How many of the first columns to take.
    pub features: usize,
    /// Training rows, the paper's m.
    pub rows: usize,
    /// Rows held out.
    pub validation_rows: usize,
}

/// One task's rows, z-scored with the means and deviations of its training rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Task {
    /// The rows to fit.
    pub training: Samples,
    /// Rows that no task trains on.
    pub validation: Samples,
}

/// Draws `count` tasks of a Table 3 instance from one data set.
///
/// They share their validation rows. Their training rows overlap only if there are too few others.
pub fn split_tasks(
    features: ArrayView2<'_, f64>,
    targets: &[f64],
    count: usize,
    shape: TaskShape,
    seed: u64,
) -> Result<Vec<Task>, Error> {
    let TaskShape { features: width, rows, validation_rows } = shape;
    Error::require_size("the vector of targets", features.nrows(), targets.len())?;
    for (field, value) in
        [("features", width), ("rows", rows), ("validation_rows", validation_rows)]
    {
        Error::require(value > 0, field, 0.0, "at least 1")?;
    }
    let total = rows.saturating_add(validation_rows);
    Error::require_within("the number of features", width, features.ncols())?;
    Error::require_within("the number of training and validation rows", total, targets.len())?;
    Error::require_within("the number of tasks", count, MAX_ENTRIES / total / (width + 1))?;

    let order = sample_rows(targets.len(), targets.len(), &mut ChaCha8Rng::seed_from_u64(seed));
    let (held_out, pool) = order.split_at(validation_rows);
    let mut unused = pool.iter().cycle();
    let task = |_| {
        let drawn: Vec<usize> = unused.by_ref().take(rows).chain(held_out).copied().collect();
        let mut table = Array2::from_shape_fn((total, width + 1), |(row, column)| match column {
            _ if column == width => targets[drawn[row]],
            _ => features[[drawn[row], column]],
        });
        require_finite(&table)?;
        standardise_by_first_rows(&mut table, rows);
        let samples =
            |part: ArrayView2<f64>| Samples::from_rows(part.iter().copied().collect(), width);
        let (training, validation) = table.view().split_at(Axis(0), rows);
        Ok(Task { training: samples(training)?, validation: samples(validation)? })
    };
    (0..count).map(task).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn rows_of(samples: &Samples) -> impl Iterator<Item = (Vec<f64>, f64)> {
        let mut rows = Vec::new();
        samples.for_each(|row, target| rows.push((row.to_vec(), target)));
        rows.into_iter()
    }

    /// Tasks from 50 rows whose target is the row's number, and whose feature is twice that.
    fn numbered(rows: usize) -> Result<Vec<Task>, Error> {
        let features = Array2::from_shape_fn((50, 1), |(row, _)| 2.0 * row as f64);
        let targets: Vec<f64> = (0..50).map(f64::from).collect();
        let shape = TaskShape { features: 1, rows, validation_rows: 10 };
        split_tasks(features.view(), &targets, 2, shape, 1)
    }

    /// The training rows' numbers, counted from the first validation row in units of the distance
    /// to the second. That undoes each task's own z-scoring.
    fn training_rows(task: &Task) -> BTreeSet<i64> {
        let held: Vec<f64> = rows_of(&task.validation).map(|(_, target)| target).collect();
        let place = |target: f64| (1e6 * (target - held[0]) / (held[1] - held[0])).round() as i64;
        let rows: BTreeSet<_> = rows_of(&task.training).map(|(_, target)| place(target)).collect();
        assert!(held.iter().all(|&target| !rows.contains(&place(target))));
        rows
    }

    #[test]
    fn tasks_overlap_only_as_far_as_they_must() {
        for (rows, shared) in [(20, 0), (30, 20)] {
            let tasks = numbered(rows).unwrap();
            let (first, second) = (training_rows(&tasks[0]), training_rows(&tasks[1]));
            assert_eq!((first.len(), second.len()), (rows, rows));
            assert_eq!(first.intersection(&second).count(), shared);
        }
        assert!(numbered(41).is_err());
    }

    #[test]
    fn training_rows_are_z_scored() {
        for task in numbered(20).unwrap() {
            let moment =
                |power| rows_of(&task.training).map(|(row, _)| row[0].powi(power)).sum::<f64>();
            assert!(moment(1).abs() < 1e-12 && (moment(2) - 20.0).abs() < 1e-12);
        }
    }
}
