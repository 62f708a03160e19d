//! A linear mixed model: each task's model is a common one plus a Gaussian offset.
//!
//! The offsets' covariance is the one under which the data are likeliest, with the common model
//! integrated out (REML; Patterson and Thompson 1971). It sets how far each task is shrunk toward that
//! model. The rows enter only through each task's [`summary`], so a step costs the same for any number
//! of them. Between solves, [`weights`] takes outliers out.
//!
//! A *model* is the weights and then the intercept. Inside, the intercept's column comes first.
//!
//! | Part | Rule |
//! |---|---|
//! | Offsets | On the intercept, and on each feature that varies within some task |
//! | Their covariance | Whole for up to 16 of them, with a weak penalty that keeps correlations from ±1. Beyond that diagonal, or one variance for all features if tasks or rows are few. |
//! | The common model | Has a ridge of its own with fewer than 50 rows for each coefficient |
//! | Starts | Two, since a feature that acts otherwise between tasks than within them gives the criterion two valleys |
//! | Outliers | Rows are reweighted between solves, from a robust start |
//! | Convergence | The slope is within the tolerance, or rounding stops the solve where the slope's square is |

mod covariance;
mod likelihood;
mod root;
mod share;
mod summary;
mod weights;
mod within;

use std::ops::Range;
use std::time::Instant;

use sipm_core::{Batch, Error, Monitor, Solution, SolveOptions, Status};
use sipm_linalg::{threads, vector};
use sipm_rows::{Loss, Rows};

use crate::Tuned;
use crate::minimise::minimise;
use crate::robust::{Counts, MAX_FEATURES};
use covariance::Covariance;
use likelihood::{Estimates, Likelihood};
use summary::Summary;
use weights::Weights;

const MAX_ROUNDS: usize = 8;
/// The criterion for one task curves about this much in each parameter.
const CURVATURE: f64 = 2.0;
/// Tasks that one thread takes at a time.
const SHARE: usize = 64;

/// The result of [`fit`].
#[derive(Debug, Clone, Default)]
pub struct Fit {
    /// The common model.
    pub common: Vec<f64>,
    /// Each task's model.
    pub tasks: Vec<Vec<f64>>,
    /// The deviation of the tasks about each entry of the common model.
    pub spreads: Vec<f64>,
    /// The deviation of the noise.
    pub scale: f64,
    /// The multiple of the common model's squared weights that is added to the sum of squares.
    pub ridge: f64,
    /// The effective number of weights, without intercepts.
    pub freedom: f64,
    /// The rows that were far enough from their task's model to count for little or nothing.
    pub outliers: Vec<usize>,
    /// The `(row, column, value)` entries of `L`. A task's model is the common one plus `Lu`, and the
    /// fit minimises the squares of every `u` and of the residuals of `summaries`, plus the ridge.
    pub root: Vec<(usize, usize, f64)>,
    /// For each task, a few rows that stand for all its weighted ones: the intercept's entry, the
    /// features and the target.
    pub summaries: Vec<Vec<f64>>,
}

impl Fit {
    /// For models that were not estimated.
    pub fn of_models(common: Vec<f64>, tasks: Vec<Vec<f64>>) -> Self {
        Self { spreads: vec![0.0; common.len()], common, tasks, ..Self::default() }
    }
}

/// Rows with targets, one task after another.
#[derive(Clone, Copy)]
struct Tasks<'a, 'r> {
    rows: &'a Rows<'r>,
    counts: Counts,
    ends: &'a [usize],
}

impl Tasks<'_, '_> {
    fn range(self, task: usize) -> Range<usize> {
        task.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[task]
    }

    fn count(self, row: usize) -> f64 {
        self.counts.at(self.rows, row)
    }

    /// Shows the number, the features and the target of each of a task's rows.
    fn each(self, task: usize, visit: impl FnMut(usize, &[f64], f64)) {
        let Range { start, end } = self.range(task);
        self.rows.for_each_of(Batch::Range { start, end }, visit);
    }

    fn map<T: Send>(self, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let size = SHARE.min(self.ends.len().div_ceil(8));
        let share =
            |at: usize| (at * size..self.ends.len().min((at + 1) * size)).map(&work).collect();
        let shares: Vec<Vec<T>> = threads::map(self.ends.len().div_ceil(size), share);
        shares.into_iter().flatten().collect()
    }

    /// The intercept's column, and those that vary within some task. Of the others, an offset could
    /// not be told from one of the intercept.
    fn varying_columns(self) -> Vec<usize> {
        let (mut varies, mut first) = (vec![false; self.rows.features()], Vec::new());
        for task in 0..self.ends.len() {
            first.clear();
            self.each(task, |_, row, _| {
                if first.is_empty() {
                    first.extend_from_slice(row);
                }
                varies
                    .iter_mut()
                    .zip(row.iter().zip(&first))
                    .for_each(|(it, (a, b))| *it |= a != b);
            });
        }
        (0..=varies.len()).filter(|&column| column == 0 || varies[column - 1]).collect()
    }
}

/// Fits rows with targets, and perhaps weights. Task `t` ends before row `ends[t]`, and has some weight.
/// The solution is that of the last solve, with the steps and epochs of all.
pub fn fit(
    rows: &Rows<'_>,
    ends: &[usize],
    loss: Loss,
    options: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<(Fit, Solution), Error> {
    let started = Instant::now();
    Error::require_within("the number of features", rows.features(), MAX_FEATURES)?;
    let width = rows.features() + 2;
    let summarised = rows.rows().min(ends.len() * width) * width;
    Error::require_memory(4 * size_of::<f64>() * (summarised + rows.rows()))?;
    let tasks = Tasks { rows, counts: Counts::of(rows), ends };
    let mut weights = Weights::first(tasks, Tuned::efficient(loss, 1.0)?, options.seed)?;
    let covariance = Covariance::new(tasks.varying_columns(), ends.len(), tasks.counts.total, rows);
    let (mut starts, mut epochs, mut iterations, mut round) = (covariance.starts(), 0.0, 0, 0);
    let mut left = *options;
    loop {
        round += 1;
        let summaries = tasks.map(|task| Summary::of(tasks, task, &weights.values));
        let mut likelihood = Likelihood::new(&summaries, &covariance)?;
        let mut solve = |start: Vec<f64>| {
            left.time_limit = options.after_time(started.elapsed()).time_limit;
            let criterion = |x: &[f64], gradient: &mut [f64]| likelihood.criterion(x, gradient);
            let mut solution = minimise(criterion, start, CURVATURE, &left, monitor)?;
            // Rounding can hide a gain that is far below the tolerance: it is about the slope's square.
            let is_level =
                solution.measures.stationarity.is_some_and(|it| it * it <= options.tolerance);
            if solution.status == Status::Stalled && is_level {
                solution.status = Status::Converged;
            }
            left = left.after(&solution);
            epochs += solution.epochs.unwrap_or(0.0);
            iterations += solution.progress.iterations;
            Ok::<_, Error>(solution)
        };
        let mut solution = solve(starts.remove(0))?;
        if let Some(start) = starts.pop().filter(|_| !is_cut_short(&solution)) {
            let other = solve(start)?;
            if other.measures.objective < solution.measures.objective - options.tolerance {
                solution = other;
            } else if is_cut_short(&other) {
                solution.status = other.status;
            }
        }
        let failure = Error::Factorisation("the tasks' covariance");
        let estimates = likelihood.estimates(&solution.x).ok_or(failure)?;
        let is_settled = weights.update(tasks, &summaries, &estimates);
        if is_settled || is_cut_short(&solution) || round == MAX_ROUNDS {
            (solution.epochs, solution.progress.iterations) = (Some(epochs), iterations);
            let root = covariance.entries(&solution.x, rows.features());
            let summaries = summaries.into_iter().map(|summary| summary.values).collect();
            let fit = Fit { outliers: weights.outliers, root, summaries, ..conclude(estimates) };
            return Ok((fit, solution));
        }
        starts.push(covariance.restart(solution.x));
    }
}

fn is_cut_short(solution: &Solution) -> bool {
    matches!(solution.status, Status::Budget | Status::Interrupted)
}

fn conclude(estimates: Estimates) -> Fit {
    let Estimates { common, tasks, variances, scale, bare_scale, ridge, freedom } = estimates;
    let model = |mut columns: Vec<f64>| {
        columns.rotate_left(1);
        columns
    };
    let spreads = variances.iter().map(|&variance| scale * vector::root(variance)).collect();
    let (common, tasks) = (model(common), tasks.into_iter().map(model).collect());
    Fit {
        common,
        tasks,
        spreads: model(spreads),
        scale: bare_scale,
        ridge,
        freedom,
        ..Fit::default()
    }
}
