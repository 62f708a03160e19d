//! Each row's weight, which is about 1 unless the row is far from its task's model.
//!
//! Tasks differ in their noise, and their models are uncertain. So the loss is twice as wide as in a
//! regression, and a row's scale is never below that of its own task.

use sipm_core::Error;
use sipm_linalg::vector;
use sipm_rows::Loss;

use super::within::within_tasks;
use super::{Estimates, Summary, Tasks};
use crate::robust::{ROUNDING, Start};
use crate::scale::MAD_FACTOR;
use crate::{Tuned, median};

const WIDENING: f64 = 2.0;
/// Residuals hold outliers if their robust spread is below this share of their root mean square.
const TAINTED: f64 = 0.6;
/// A task's median means something from this many rows on, and its spread from the second.
const LEAST_FOR_LEVEL: usize = 3;
const LEAST_FOR_SCALE: usize = 5;
/// A mistyped feature must not excuse its own residual, so a feature counts as at most this far out.
const FARTHEST: f64 = 5.0;
/// The weights are settled once they change by less than this on average, and none by more than the second.
const SETTLED: [f64; 2] = [2e-3, 0.2];

pub(super) struct Weights {
    pub values: Vec<f64>,
    pub outliers: Vec<usize>,
    /// The loss at the scale 1.
    unit: Tuned,
    /// Where most targets are tied, the scale of the others.
    least_scale: f64,
    strict_rounds: usize,
}

impl Weights {
    /// From one robust model of the differences within tasks.
    pub fn first(tasks: Tasks<'_, '_>, unit: Tuned, seed: u64) -> Result<Self, Error> {
        let values = vec![1.0; tasks.rows.rows()];
        let mut weights =
            Self { values, outliers: Vec::new(), unit, least_scale: ROUNDING, strict_rounds: 2 };
        if unit.loss == Loss::Squared {
            return Ok(weights);
        }
        let mut start = Start::of(within_tasks(tasks)?.as_ref().unwrap_or(tasks.rows), seed)?;
        if start.has_ties {
            weights.least_scale = start.scale;
        }
        start.model.rotate_right(1);
        let mut residuals = tasks.map(|task| residuals(tasks, task, &start.model));
        let middle = |task: usize, values: &mut dyn Iterator<Item = f64>| {
            median::weighted_quantile(
                values.zip(tasks.range(task).map(|row| tasks.count(row))),
                0.5,
            )
        };
        let levels = tasks.map(|task| middle(task, &mut residuals[task].iter().copied()));
        let usual = median::of_list(&levels);
        let distances: Vec<_> = levels.iter().map(|level| (level - usual).abs()).collect();
        let between = start.scale.hypot(MAD_FACTOR * median::of_list(&distances));
        for (task, own) in residuals.iter_mut().enumerate() {
            let has_level = own.len() >= LEAST_FOR_LEVEL;
            let (level, scale) =
                if has_level { (levels[task], start.scale) } else { (usual, between) };
            own.iter_mut().for_each(|residual| *residual -= level);
            let scale = scale.max(own_scale(tasks, task, own));
            // A row that is wrongly left out comes back, but outliers that get in can hide each other.
            vector::scale(own, WIDENING / scale);
        }
        weights.set(tasks, &residuals);
        Ok(weights)
    }

    /// From each task's own model. Returns whether they hardly changed.
    pub fn update(
        &mut self,
        tasks: Tasks<'_, '_>,
        summaries: &[Summary],
        found: &Estimates,
    ) -> bool {
        if self.unit.loss == Loss::Squared {
            return true;
        }
        let residuals = tasks.map(|task| residuals(tasks, task, &found.tasks[task]));
        let share = self.bulk_share(tasks, &residuals);
        let noise = self.least_scale.max(found.scale * share);
        // Outliers that got in are hiding each other, so for a few rounds the loss is not widened.
        let is_strict = share < TAINTED && self.strict_rounds > 0;
        self.strict_rounds -= usize::from(is_strict);
        let narrowing = if is_strict { WIDENING } else { 1.0 };
        let sizes = tasks.map(|task| {
            let (summary, mut sizes) = (&summaries[task], residuals[task].clone());
            let scale = noise.max(own_scale(tasks, task, &sizes));
            // About the variance that the task's rows leave to each entry of its model. Rows that were
            // left out for an effect of their task alone come back by it.
            let left = |variance: f64, seen: f64| variance / (1.0 + variance * seen);
            let column = |at: usize| {
                let (mean, squares) = summary.moments(at);
                (mean, left(found.variances[at], squares))
            };
            let columns: Vec<_> = (1..found.variances.len()).map(column).collect();
            let (level, first) =
                (left(found.variances[0], summary.total()), tasks.range(task).start);
            tasks.each(task, |number, row, _| {
                let term = |(value, (mean, variance)): (&f64, &(f64, f64))| {
                    variance * (value - mean).abs().min(FARTHEST).powi(2)
                };
                let doubt = level + row.iter().zip(&columns).map(term).sum::<f64>();
                sizes[number - first] *= narrowing / scale.hypot(noise * doubt.sqrt());
            });
            sizes
        });
        self.set(tasks, &sizes) && !is_strict
    }

    /// The robust spread of the weighted residuals over their root mean square, or 1 if that is less.
    fn bulk_share(&self, tasks: Tasks<'_, '_>, residuals: &[Vec<f64>]) -> f64 {
        let rows = || residuals.iter().flatten().zip(&self.values).enumerate();
        let pairs = || rows().map(|(row, (it, weight))| (it.abs(), weight * tasks.count(row)));
        let total: f64 = pairs().map(|pair| pair.1).sum();
        let squares: f64 = pairs().filter(|it| it.1 > 0.0).map(|(size, by)| by * size * size).sum();
        (MAD_FACTOR * median::weighted_quantile(pairs(), 0.5) / (squares / total).sqrt()).min(1.0)
    }

    fn set(&mut self, tasks: Tasks<'_, '_>, sizes: &[Vec<f64>]) -> bool {
        let (mut total, mut largest) = (0.0, 0.0_f64);
        self.outliers.clear();
        for (row, size) in sizes.iter().flatten().enumerate().filter(|it| tasks.count(it.0) > 0.0) {
            let weight = self.unit.weight(size / WIDENING);
            let change = (weight - std::mem::replace(&mut self.values[row], weight)).abs();
            (total, largest) = (total + tasks.count(row) * change, largest.max(change));
            self.outliers.extend((size.abs() > WIDENING * Tuned::OUTLYING).then_some(row));
        }
        total < SETTLED[0] * tasks.counts.total && largest < SETTLED[1]
    }
}

/// From a model with the intercept first.
fn residuals(tasks: Tasks<'_, '_>, task: usize, model: &[f64]) -> Vec<f64> {
    let mut residuals = Vec::new();
    tasks.each(task, |_, row, target| {
        residuals.push(target - model[0] - vector::dot(row, &model[1..]))
    });
    residuals
}

fn own_scale(tasks: Tasks<'_, '_>, task: usize, residuals: &[f64]) -> f64 {
    let sizes =
        residuals.iter().zip(tasks.range(task)).map(|(it, row)| (it.abs(), tasks.count(row)));
    if residuals.len() < LEAST_FOR_SCALE {
        0.0
    } else {
        MAD_FACTOR * median::weighted_quantile(sizes, 0.5)
    }
}
