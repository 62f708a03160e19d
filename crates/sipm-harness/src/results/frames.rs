//! Runs, traces and trials as polars frames, and back.

use std::collections::{BTreeSet, HashMap};

use polars_core::prelude::{Column, DataFrame};
use sipm_render::frame::Frame;

use super::{Cause, FinalRun};
use crate::methods::Hyperparameters;
use crate::run::{Checkpoint, RunStatus};
use crate::tuning::Trial;

pub(super) fn runs(runs: &[FinalRun]) -> Result<Frame, Cause> {
    let mut columns = key_columns(&runs.iter().collect::<Vec<_>>());
    columns.push(int("seed", runs, |run| run.seed));
    columns.extend(status_columns(runs, |run| &run.status));
    columns.extend(checkpoint_columns(runs, |run| run.last));
    frame(columns)
}

pub(super) fn read_runs(frame: &Frame) -> Result<Vec<FinalRun>, Cause> {
    let outcomes = statuses(frame)?.into_iter().zip(checkpoints(frame)?);
    let rows = keys(frame)?.into_iter().zip(counts(frame, "seed")?).zip(outcomes);
    let run = |(((instance, method, repetition), seed), (status, last))| FinalRun {
        instance,
        method,
        repetition,
        seed,
        status,
        last,
        trace: Vec::new(),
    };
    Ok(rows.map(run).collect())
}

pub(super) fn traces(runs: &[FinalRun]) -> Result<Frame, Cause> {
    let rows = runs.iter().flat_map(|run| run.trace.iter().map(move |&at| (run, at)));
    let (owners, checkpoints): (Vec<_>, Vec<_>) = rows.unzip();
    let mut columns = key_columns(&owners);
    columns.extend(checkpoint_columns(&checkpoints, |&at| Some(at)));
    frame(columns)
}

pub(super) fn read_traces(frame: &Frame, runs: &mut [FinalRun]) -> Result<(), Cause> {
    let mut traces: HashMap<_, _> = runs
        .iter_mut()
        .map(|run| ((run.instance.clone(), run.method.clone(), run.repetition), &mut run.trace))
        .collect();
    for (row, (key, checkpoint)) in (1..).zip(keys(frame)?.iter().zip(checkpoints(frame)?)) {
        traces
            .get_mut(key)
            .ok_or_else(|| format!("row {row} belongs to no run"))?
            .extend(checkpoint);
    }
    Ok(())
}

pub(super) fn trials(trials: &[Trial], hyperparameters: &BTreeSet<&str>) -> Result<Frame, Cause> {
    let mut columns = vec![
        text("instance", trials, |trial| &trial.instance),
        text("method", trials, |trial| &trial.method),
        int("rung", trials, |trial| trial.rung as u64),
        int("point", trials, |trial| trial.point as u64),
        int("samples", trials, |trial| trial.samples),
        int("seed", trials, |trial| trial.seed),
        float("score", trials, |trial| trial.score),
        float("seconds", trials, |trial| trial.seconds),
    ];
    columns.extend(status_columns(trials, |trial| &trial.status));
    for name in hyperparameters {
        columns
            .push(float(&grid_column(name), trials, |trial| trial.hyperparameters.get(name).ok()));
    }
    frame(columns)
}

pub(super) fn read_trials(frame: &Frame, names: &BTreeSet<&str>) -> Result<Vec<Trial>, Cause> {
    let mut grids = vec![Hyperparameters::default(); frame.rows()];
    for name in names {
        for (grid, value) in grids.iter_mut().zip(frame.float(&grid_column(name))?) {
            value.into_iter().for_each(|value| grid.set(name, value));
        }
    }
    let (instances, methods) = (frame.text("instance")?, frame.text("method")?);
    let (rungs, points) = (counts(frame, "rung")?, counts(frame, "point")?);
    let (samples, seeds) = (counts(frame, "samples")?, counts(frame, "seed")?);
    let (scores, seconds) = (frame.float("score")?, frame.float("seconds")?);
    let trial = |(row, (hyperparameters, status)): (usize, _)| Trial {
        instance: instances[row].clone(),
        method: methods[row].clone(),
        rung: rungs[row],
        point: points[row],
        hyperparameters,
        samples: samples[row],
        seed: seeds[row],
        status,
        score: scores[row],
        seconds: seconds[row],
    };
    Ok(grids.into_iter().zip(statuses(frame)?).enumerate().map(trial).collect())
}

/// The prefix keeps a hyperparameter called `seed` apart from that column.
fn grid_column(hyperparameter: &str) -> String {
    format!("grid_{hyperparameter}")
}

fn key_columns(runs: &[&FinalRun]) -> Vec<Column> {
    vec![
        text("instance", runs, |run| &run.instance),
        text("method", runs, |run| &run.method),
        int("repetition", runs, |run| run.repetition as u64),
    ]
}

fn status_columns<T>(rows: &[T], status: fn(&T) -> &RunStatus) -> [Column; 2] {
    [
        text("status", rows, |row| status(row).name()),
        text("failure", rows, |row| status(row).failure().unwrap_or_default()),
    ]
}

/// Each row's instance, method and repetition.
pub(super) fn keys(frame: &Frame) -> Result<Vec<(String, String, usize)>, Cause> {
    let names = frame.text("instance")?.into_iter().zip(frame.text("method")?);
    let keys = names.zip(counts(frame, "repetition")?);
    Ok(keys.map(|((instance, method), repetition)| (instance, method, repetition)).collect())
}

fn statuses(frame: &Frame) -> Result<Vec<RunStatus>, Cause> {
    let rows = frame.text("status")?.into_iter().zip(frame.text("failure")?);
    rows.map(|(name, failure)| Ok(RunStatus::from_name(&name, &failure)?)).collect()
}

fn checkpoint_columns<T>(rows: &[T], at: fn(&T) -> Option<Checkpoint>) -> [Column; 12] {
    [
        float("epochs", rows, |row| Some(at(row)?.epochs)),
        int("iterations", rows, |row| at(row).map_or(0, |at| at.iterations)),
        int("samples", rows, |row| at(row).map_or(0, |at| at.samples)),
        int("gradient_evaluations", rows, |row| at(row).map_or(0, |at| at.gradient_evaluations)),
        float("seconds", rows, |row| Some(at(row)?.seconds)),
        float("objective", rows, |row| Some(at(row)?.objective)),
        float("relative_objective", rows, |row| at(row)?.relative_objective),
        float("gap", rows, |row| Some(at(row)?.gap)),
        float("estimated_stationarity", rows, |row| at(row)?.estimated_stationarity),
        float("average_estimated_stationarity", rows, |row| {
            at(row)?.average_estimated_stationarity
        }),
        float("stationarity", rows, |row| at(row)?.stationarity),
        float("infeasibility", rows, |row| Some(at(row)?.infeasibility)),
    ]
}

/// A failed run has none.
fn checkpoints(frame: &Frame) -> Result<Vec<Option<Checkpoint>>, Cause> {
    // Early files lack this column.
    let iterations = counts(frame, "iterations").unwrap_or_else(|_| vec![0; frame.rows()]);
    let (samples, evaluations) =
        (counts(frame, "samples")?, counts(frame, "gradient_evaluations")?);
    let (epochs, seconds) = (frame.float("epochs")?, frame.float("seconds")?);
    let (objectives, relative) = (frame.float("objective")?, frame.float("relative_objective")?);
    let (gaps, infeasibilities) = (frame.float("gap")?, frame.float("infeasibility")?);
    let estimated = frame.float("estimated_stationarity")?;
    let averaged = frame.float("average_estimated_stationarity")?;
    let stationarities = frame.float("stationarity")?;
    let complete = |row: usize| {
        Some(Checkpoint {
            epochs: epochs[row]?,
            iterations: iterations[row],
            samples: samples[row],
            gradient_evaluations: evaluations[row],
            seconds: seconds[row]?,
            objective: objectives[row]?,
            relative_objective: relative[row],
            gap: gaps[row]?,
            estimated_stationarity: estimated[row],
            average_estimated_stationarity: averaged[row],
            stationarity: stationarities[row],
            infeasibility: infeasibilities[row]?,
        })
    };
    let checkpoint = |row: usize| match complete(row) {
        None if epochs[row].is_some() => Err(format!("row {} lacks some measures", row + 1).into()),
        found => Ok(found),
    };
    (0..frame.rows()).map(checkpoint).collect()
}

/// A column of floats without nulls.
pub(super) fn required(frame: &Frame, name: &str) -> Result<Vec<f64>, Cause> {
    let value = |(row, value): (usize, Option<f64>)| {
        Ok(value.ok_or_else(|| format!("row {row} has no {name}"))?)
    };
    (1..).zip(frame.float(name)?).map(value).collect()
}

/// A column of integers that are not negative.
pub(super) fn counts<T: TryFrom<i64>>(frame: &Frame, name: &str) -> Result<Vec<T>, Cause> {
    let count =
        |value: i64| Ok(value.try_into().map_err(|_| format!("{name} cannot be {value}"))?);
    frame.int(name)?.iter().copied().map(count).collect()
}

pub(super) fn frame(columns: Vec<Column>) -> Result<Frame, Cause> {
    Ok(Frame(DataFrame::new_infer_height(columns)?))
}

pub(super) fn text<T>(name: &str, rows: &[T], value: impl Fn(&T) -> &str) -> Column {
    Column::new(name.into(), Vec::from_iter(rows.iter().map(value)))
}

pub(super) fn int<T>(name: &str, rows: &[T], value: impl Fn(&T) -> u64) -> Column {
    Column::new(name.into(), Vec::from_iter(rows.iter().map(|row| value(row) as i64)))
}

pub(super) fn float<T>(name: &str, rows: &[T], value: impl Fn(&T) -> Option<f64>) -> Column {
    Column::new(name.into(), Vec::from_iter(rows.iter().map(value)))
}
