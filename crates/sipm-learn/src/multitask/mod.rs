//! Linear functions of related tasks, on a table with a task column.

mod mixed;
mod paper;

use std::time::Instant;

use sipm_data::table::{Key, Table};
use sipm_problems::{Loss, MultiTask, MultiTaskSettings};
use sipm_stats::median;

use crate::accuracy::Pair;
use crate::folds::Folds;
use crate::linear_fit::{self, thin_out};
use crate::notices::{self, Gain};
use crate::numbers::{Numbers, require_room};
use crate::part::{Part, Places, Weights};
use crate::split::Split;
use crate::{
    Choices, Error, Event, Linear, LinearFit, Model, Monitor, Outcome, Parameters, Scaling, Score,
    Scores, SolveOptions, Status, Task, rows,
};

/// Which multi-task model to fit, and how to test it.
///
/// [`automatic`](Self::automatic) is what `sipm multitask` does by default. The `Default` is the paper's
/// problem 1, which shrinks the tasks toward 0.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MultitaskOptions {
    /// φ.
    pub loss: Loss,
    /// λ, the weight of the penalty that ties the tasks together.
    pub lambda: f64,
    /// The share of each task's rows to hold out.
    pub validate: Option<f64>,
    /// Whether to fit a mixed model instead, which ignores λ.
    pub automatic: bool,
    /// Whether the table's first [`numbers`](Table::numbers) column holds the rows' weights.
    pub weighted: bool,
    /// The number of folds of a cross-validation.
    pub folds: Option<usize>,
}

impl Default for MultitaskOptions {
    fn default() -> Self {
        let MultiTaskSettings { loss, lambda, .. } = MultiTaskSettings::default();
        Self { loss, lambda, validate: None, automatic: false, weighted: false, folds: None }
    }
}

impl MultitaskOptions {
    /// A fit that shrinks the tasks toward their common model, by as much as the data call for.
    pub fn automatic() -> Self {
        Self { loss: Loss::Bisquare, automatic: true, ..Self::default() }
    }
}

const CONSTANT: Event<'static> =
    Event::Notice("the target is constant within each task, so the model predicts those values");

/// The tasks' functions, before they are scored.
struct Trained {
    scaling: Vec<Scaling>,
    functions: Vec<Linear>,
    common: Option<Linear>,
    correlations: Vec<Vec<f64>>,
    outcome: Outcome,
    choices: Choices,
    /// The effective number of coefficients.
    freedom: f64,
    /// The outliers' places in the file.
    outliers: Vec<usize>,
    /// Each task's training rows.
    pairs: Vec<Vec<Pair>>,
}

/// Fits a mixed model, or problem 1 with a free intercept for each task. The table's one key names the
/// tasks.
///
/// All tasks share the scale of each feature and of the target, so that their weights compare.
pub fn multitask(
    table: Table,
    options: &MultitaskOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<LinearFit, Error> {
    let (started, width) = (Instant::now(), linear_fit::check(&table, options.validate)? + 1);
    linear_fit::check_method(options.automatic, solving)?;
    let Table { values, mut schema, keys, numbers, row_numbers, dropped, .. } = table;
    let Ok([key]) = <[_; 1]>::try_from(keys) else {
        return Err(Error::Input("the table must be read with one key, the task".into()));
    };
    require_room(if options.folds.is_some() { 2 * values.len() } else { 0 })?;
    let places = Places::Listed(row_numbers);
    let weights =
        Weights::take(options.weighted, &mut schema, || Ok(numbers), |row| places.of(row))?;
    let all = Numbers::Memory { values, width };
    notices::row_numbers(&schema, &all, dropped, monitor);
    let column = key.name.clone();
    let (names, tasks) = by_task(Part { numbers: all, weights, places }, key);
    check_task_count(&column, names.len(), options.automatic)?;
    let rows = |parts: &[Part]| parts.iter().map(Part::count).sum::<usize>();
    let folds = options
        .folds
        .map(|count| Folds::new(count, rows(&tasks), options.validate.is_some(), solving.seed));
    let folded = folds.transpose()?.map(|folds| (folds, tasks.clone()));

    let split = |(number, task): (usize, Part)| {
        let seed = solving.seed.wrapping_add((number as u64) << 32);
        let split = Split::new(task.count(), options.validate.unwrap_or(0.0), seed);
        task.hold_out(split).into()
    };
    let (training, held): (Vec<Part>, Vec<Part>) = tasks.into_iter().enumerate().map(split).unzip();
    let count = rows(&training);
    linear_fit::check_split(options.validate, count, rows(&held))?;
    if !options.automatic {
        warn_of_single_rows(&names, &training, monitor);
    }
    let Trained {
        scaling,
        functions,
        common,
        correlations,
        outcome,
        choices,
        freedom,
        mut outliers,
        pairs,
    } = train(training, options, solving, monitor)?;
    outliers.sort_unstable();

    let held_pairs =
        held.iter().zip(&functions).map(|(part, it)| part.pairs(it, &scaling)).collect();
    let pairs: [Vec<_>; 2] = [pairs, held_pairs];
    let scores_of = |numbers: std::ops::Range<usize>| {
        let [training, validation] = pairs.each_ref().map(|part| Score::of(&part[numbers.clone()]));
        Scores { training, validation }
    };
    let scores = scores_of(0..names.len());
    let task_scores = (0..names.len()).map(|number| scores_of(number..number + 1)).collect();
    let shown = pairs.each_ref().map(|part| {
        thin_out(part.iter().map(Vec::len).sum(), |show| {
            part.iter().flatten().copied().for_each(show)
        })
    });
    let cross_validate = |(folds, tasks): (Folds, Vec<Part>)| {
        folds.score((solving, started), monitor, |fold, solving, monitor| {
            predict_fold(&tasks, (&folds, fold), options, solving, monitor)
        })
    };
    let cross_validation = folded.map(cross_validate).transpose()?.flatten();
    let (unit, mut gain) = (functions[0].target.scale, Gain::default());
    if unit > 0.0 && outcome.status == Status::Converged {
        pairs[0].iter().for_each(|task| {
            gain.add(options.loss, choices.scale, unit, |add| task.iter().copied().for_each(add))
        });
        let held_out = scores.validation.or(cross_validation);
        notices::no_better(gain.is_chance(freedom), held_out, "a constant for each task", monitor);
    }
    let tasks =
        names.into_iter().zip(functions).map(|(name, linear)| Task { name, linear }).collect();
    let model = Model::new(schema, scaling, Parameters::Multitask { tasks, correlations })?;
    Ok(LinearFit {
        model: model.with_common(common)?,
        outcome,
        rows: count,
        scores,
        task_scores,
        cross_validation,
        choices,
        outliers,
        inference: None,
        shown,
    })
}

/// The names and the rows of the tasks. Rows without weight are left out, and so tasks without any.
fn by_task(Part { numbers, weights, places }: Part, key: Key) -> (Vec<String>, Vec<Part>) {
    let (width, count) = (numbers.width(), key.labels.len());
    let task_of = |row: usize| if weights.at(row) > 0.0 { key.codes[row] } else { count };
    let mut members = vec![Vec::new(); count + 1];
    (0..numbers.rows()).for_each(|row| members[task_of(row)].push(row));
    let groups = rows::distribute(numbers.into_values(), width, count + 1, task_of);
    let part = |(values, members): (Vec<f64>, Vec<usize>)| Part {
        numbers: Numbers::Memory { values, width },
        weights: weights.select(members.iter().copied()),
        places: Places::Listed(members.iter().map(|&row| places.of(row)).collect()),
    };
    let parts = groups.into_iter().zip(members).map(part);
    key.labels.into_iter().zip(parts).filter(|(_, part)| part.count() > 0).unzip()
}

/// A task that lies wholly in the fold is predicted by the common model, if there is one.
fn predict_fold(
    tasks: &[Part],
    (folds, fold): (&Folds, u16),
    options: &MultitaskOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<(Vec<Pair>, Status), Error> {
    let (mut first, mut training, mut held) = (0, Vec::new(), Vec::new());
    for task in tasks {
        let [own, out] = task.clone().hold_out(Some(folds.split(fold, first, task.count())));
        held.push((out, (own.count() > 0).then_some(training.len())));
        training.extend((own.count() > 0).then_some(own));
        first += task.count();
    }
    let Trained { functions, common, scaling, outcome, .. } =
        train(training, options, solving, monitor)?;
    let pairs = held.iter().filter_map(|(part, number)| {
        Some(part.pairs(number.map(|number| &functions[number]).or(common.as_ref())?, &scaling))
    });
    Ok((pairs.flatten().collect(), outcome.status))
}

fn train(
    tasks: Vec<Part>,
    options: &MultitaskOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let each =
        |visit: &mut dyn FnMut(&[f64], f64)| tasks.iter().for_each(|task| task.each(&mut *visit));
    let (scaling, targets) = (Scaling::standard(each, tasks[0].features()), scale_targets(&tasks));
    let train = if options.automatic { mixed::train } else { paper::train };
    train(tasks, (scaling, &targets), options, solving, monitor)
}

fn check_task_count(column: &str, count: usize, is_automatic: bool) -> Result<(), Error> {
    match count {
        ..2 => Err(Error::Input(format!(
            "column {column:?} names only one task; use `sipm regress` for a single task"
        ))),
        _ if count <= MultiTask::MAX_TASKS || is_automatic => Ok(()),
        _ => Err(Error::Input(format!(
            "column {column:?} names {count} tasks, over the limit of {} for the paper's problem; \
             without --lambda and --method there is none",
            MultiTask::MAX_TASKS
        ))),
    }
}

fn warn_of_single_rows(names: &[String], tasks: &[Part], monitor: &dyn Monitor) {
    let mut single = names.iter().zip(tasks).filter(|(_, task)| task.count() == 1);
    if let Some((name, _)) = single.next() {
        let others = match single.count() {
            0 => String::new(),
            count => format!(" (as have {count} more)"),
        };
        monitor.event(Event::Notice(&format!(
            "task {name:?} has one row{others}, which fixes only its intercept"
        )));
    }
}

/// Each task's own median, and one robust spread about those medians.
fn scale_targets(tasks: &[Part]) -> Vec<Scaling> {
    let is_weighted = tasks[0].weights.are_given();
    let centre = |task: &Part| {
        median::of_weighted(task.count(), is_weighted, |visit| task.each_target(visit))
    };
    let centres: Vec<f64> = tasks.iter().map(centre).collect();
    // A lone row is its own median, and says nothing about the spread.
    let several = || tasks.iter().zip(&centres).filter(|(task, _)| task.count() > 1);
    let offsets = |visit: &mut dyn FnMut(f64, f64)| {
        several().for_each(|(task, centre)| {
            task.each_target(|target, weight| visit(target - centre, weight))
        });
    };
    let scale = Scaling::robust(several().map(|it| it.0.count()).sum(), is_weighted, offsets).scale;
    centres.iter().map(|&centre| Scaling { centre, scale }).collect()
}

/// A covariance of this order with its diagonal scaled to 1.
fn correlations(order: usize, covariance: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let entry = |row: usize, column: usize| {
        let unit = (covariance(row, row) * covariance(column, column)).sqrt();
        if unit > 0.0 { (covariance(row, column) / unit).clamp(-1.0, 1.0) } else { 0.0 }
    };
    (0..order).map(|row| (0..order).map(|column| entry(row, column)).collect()).collect()
}
