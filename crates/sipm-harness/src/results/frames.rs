//! Runs, traces and trials as Parquet files, and back.

use std::collections::{BTreeSet, HashMap};

use sipm_render::frame::{Column, Frame};

use super::{Cause, FinalRun};
use crate::methods::Hyperparameters;
use crate::run::{Checkpoint, RunStatus};
use crate::tuning::Trial;

type Named = (String, Column);

pub(super) fn runs(runs: &[FinalRun]) -> Result<Vec<u8>, Cause> {
    let mut columns = key_columns(&runs.iter().collect::<Vec<_>>());
    columns.push(int("seed", runs, |run| run.seed));
    columns.extend(status_columns(runs, |run| &run.status));
    columns.extend(checkpoint_columns(runs, |run| run.last));
    Ok(Frame::new(columns)?.to_parquet()?)
}

pub(super) fn read_runs(frame: &Frame) -> Result<Vec<FinalRun>, Cause> {
    let run = |row: usize| {
        Ok(FinalRun {
            instance: frame.text("instance")?[row].clone(),
            method: frame.text("method")?[row].clone(),
            repetition: frame.int("repetition")?[row].try_into()?,
            seed: frame.int("seed")?[row].try_into()?,
            status: read_status(frame, row)?,
            last: read_checkpoint(frame, row)?,
            trace: Vec::new(),
        })
    };
    (0..frame.rows()).map(run).collect()
}

pub(super) fn traces(runs: &[FinalRun]) -> Result<Vec<u8>, Cause> {
    let rows = runs.iter().flat_map(|run| run.trace.iter().map(move |&at| (run, at)));
    let (owners, checkpoints): (Vec<_>, Vec<_>) = rows.unzip();
    let mut columns = key_columns(&owners);
    columns.extend(checkpoint_columns(&checkpoints, |&at| Some(at)));
    Ok(Frame::new(columns)?.to_parquet()?)
}

pub(super) fn read_traces(frame: &Frame, runs: &mut [FinalRun]) -> Result<(), Cause> {
    let mut traces: HashMap<_, _> = runs
        .iter_mut()
        .map(|run| ((&run.instance, &run.method, run.repetition as i64), &mut run.trace))
        .collect();
    for row in 0..frame.rows() {
        let key = (
            &frame.text("instance")?[row],
            &frame.text("method")?[row],
            frame.int("repetition")?[row],
        );
        let trace =
            traces.get_mut(&key).ok_or_else(|| format!("row {} belongs to no run", row + 1))?;
        trace.extend(read_checkpoint(frame, row)?);
    }
    Ok(())
}

pub(super) fn trials(trials: &[Trial], hyperparameters: &BTreeSet<&str>) -> Result<Vec<u8>, Cause> {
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
    Ok(Frame::new(columns)?.to_parquet()?)
}

pub(super) fn read_trials(frame: &Frame, names: &BTreeSet<&str>) -> Result<Vec<Trial>, Cause> {
    let trial = |row: usize| {
        let mut hyperparameters = Hyperparameters::default();
        for name in names {
            if let Some(value) = frame.float(&grid_column(name))?[row] {
                hyperparameters.set(name, value);
            }
        }
        Ok(Trial {
            instance: frame.text("instance")?[row].clone(),
            method: frame.text("method")?[row].clone(),
            rung: frame.int("rung")?[row].try_into()?,
            point: frame.int("point")?[row].try_into()?,
            hyperparameters,
            samples: frame.int("samples")?[row].try_into()?,
            seed: frame.int("seed")?[row].try_into()?,
            status: read_status(frame, row)?,
            score: frame.float("score")?[row],
            seconds: frame.float("seconds")?[row],
        })
    };
    (0..frame.rows()).map(trial).collect()
}

/// The prefix keeps a hyperparameter called `seed` apart from that column.
fn grid_column(hyperparameter: &str) -> String {
    format!("grid_{hyperparameter}")
}

fn key_columns(runs: &[&FinalRun]) -> Vec<Named> {
    vec![
        text("instance", runs, |run| &run.instance),
        text("method", runs, |run| &run.method),
        int("repetition", runs, |run| run.repetition as u64),
    ]
}

fn status_columns<T>(rows: &[T], status: fn(&T) -> &RunStatus) -> [Named; 2] {
    [
        text("status", rows, |row| status(row).name()),
        text("failure", rows, |row| status(row).failure().unwrap_or_default()),
    ]
}

fn read_status(frame: &Frame, row: usize) -> Result<RunStatus, Cause> {
    Ok(RunStatus::from_name(&frame.text("status")?[row], &frame.text("failure")?[row])?)
}

fn checkpoint_columns<T>(rows: &[T], at: fn(&T) -> Option<Checkpoint>) -> [Named; 12] {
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

fn read_checkpoint(frame: &Frame, row: usize) -> Result<Option<Checkpoint>, Cause> {
    let optional = |name| Ok::<_, Cause>(frame.float(name)?[row]);
    let required = |name| required(frame, name, row);
    let Some(epochs) = optional("epochs")? else {
        return Ok(None);
    };
    Ok(Some(Checkpoint {
        epochs,
        // Early files lack this column.
        iterations: frame.int("iterations").map_or(0, |column| column[row]).try_into()?,
        samples: frame.int("samples")?[row].try_into()?,
        gradient_evaluations: frame.int("gradient_evaluations")?[row].try_into()?,
        seconds: required("seconds")?,
        objective: required("objective")?,
        relative_objective: optional("relative_objective")?,
        gap: required("gap")?,
        estimated_stationarity: optional("estimated_stationarity")?,
        average_estimated_stationarity: optional("average_estimated_stationarity")?,
        stationarity: optional("stationarity")?,
        infeasibility: required("infeasibility")?,
    }))
}

pub(super) fn required(frame: &Frame, name: &str, row: usize) -> Result<f64, Cause> {
    Ok(frame.float(name)?[row].ok_or_else(|| format!("row {} has no {name}", row + 1))?)
}

pub(super) fn text<T>(name: &str, rows: &[T], value: impl Fn(&T) -> &str) -> Named {
    (name.into(), Column::Text(rows.iter().map(|row| value(row).into()).collect()))
}

pub(super) fn int<T>(name: &str, rows: &[T], value: impl Fn(&T) -> u64) -> Named {
    (name.into(), Column::Int(rows.iter().map(|row| value(row) as i64).collect()))
}

pub(super) fn float<T>(name: &str, rows: &[T], value: impl Fn(&T) -> Option<f64>) -> Named {
    (name.into(), Column::Float(rows.iter().map(value).collect()))
}
