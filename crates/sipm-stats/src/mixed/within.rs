//! The rows less their task's medians, worked out as they are read.

use std::sync::Arc;

use sipm_core::{Batch, Error};
use sipm_linalg::vector;
use sipm_rows::{RowSource, Rows};

use super::Tasks;
use crate::median;

/// The rows from which a task's medians are taken.
const MEDIAN_ROWS: usize = 101;

struct Within<'a> {
    tasks: Tasks<'a, 'a>,
    numbers: Vec<usize>,
    /// For each task, those of its features and target.
    medians: Vec<Vec<f64>>,
}

/// `None` if hardly a task has two rows.
pub(super) fn within_tasks<'a>(tasks: Tasks<'a, 'a>) -> Result<Option<Rows<'a>>, Error> {
    let (mut numbers, mut medians) = (Vec::new(), vec![Vec::new(); tasks.ends.len()]);
    for (task, medians) in medians.iter_mut().enumerate() {
        let own: Vec<_> = tasks.range(task).filter(|&row| tasks.count(row) > 0.0).collect();
        if own.len() < 2 {
            continue;
        }
        let some: Vec<_> = own.iter().copied().step_by(own.len().div_ceil(MEDIAN_ROWS)).collect();
        let mut columns = vec![Vec::new(); tasks.rows.features() + 1];
        tasks.rows.for_each_of(Batch::Indices(&some), |_, row, target| {
            columns.iter_mut().zip(row.iter().chain(&[target])).for_each(|(all, &it)| all.push(it));
        });
        medians.extend(columns.iter().map(|column| median::of_list(column)));
        numbers.extend(own);
    }
    if 4 * numbers.len() < tasks.ends.len() {
        return Ok(None);
    }
    let counts: Option<Vec<_>> =
        tasks.rows.is_weighted().then(|| numbers.iter().map(|&row| tasks.count(row)).collect());
    let rows = Rows::from_source(Arc::new(Within { tasks, numbers, medians }))?;
    counts.map_or(Ok(rows.clone()), |counts| rows.with_weights(&counts)).map(Some)
}

impl RowSource for Within<'_> {
    fn rows(&self) -> usize {
        self.numbers.len()
    }

    fn features(&self) -> usize {
        self.tasks.rows.features()
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        let width = self.features() + 1;
        let numbers = &self.numbers[first..][..out.len() / width];
        let mut places = out.chunks_mut(width).zip(numbers);
        self.tasks.rows.for_each_of(Batch::Indices(numbers), |_, row, target| {
            let Some((out, &number)) = places.next() else { return };
            out[..width - 1].copy_from_slice(row);
            out[width - 1] = target;
            let task = self.tasks.ends.partition_point(|&end| end <= number);
            vector::add_scaled(out, -1.0, &self.medians[task]);
        });
    }
}
