//! One row for each instance and method: `summary.csv`.

use std::collections::HashMap;

use polars_core::prelude::{DataFrame, DataType};
use sipm_render::csv_text;
use sipm_render::frame::Frame;

use super::{Cause, Choice, Results, frames};
use crate::Estimate;

/// A method's final measures on an instance, over the seeds that did not fail.
///
/// A measure is `None` if every run failed, or if the method has no such measure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The instance's name.
    pub instance: String,
    /// The method's name.
    pub method: String,
    /// Final runs, failed ones included.
    pub seeds: usize,
    /// Final runs that gave an error, diverged, stalled or panicked.
    pub failed: usize,
    /// `f(x) / f(x⁰)`.
    pub relative_objective: Option<Estimate>,
    /// The method's own estimate of stationarity, relative to its first.
    pub estimated_stationarity: Option<Estimate>,
    /// The stationarity from the full gradient, relative to that at `x⁰`.
    pub stationarity: Option<Estimate>,
    /// `(f(x) − f*) / (f(x⁰) − f*)`.
    pub gap: Option<Estimate>,
    /// The largest violation of a constraint.
    pub infeasibility: Option<Estimate>,
    /// Passes over the data.
    pub epochs: Option<Estimate>,
    /// Samples drawn.
    pub samples: Option<Estimate>,
    /// Gradients of single samples computed.
    pub gradient_evaluations: Option<Estimate>,
    /// Solving time, without measuring.
    pub seconds: Option<Estimate>,
}

impl Results {
    /// The rows of `summary.csv`, in the experiment's order of instances and methods.
    pub fn summary(&self) -> Vec<Summary> {
        self.summarise().expect("the frame of runs has the columns that it was just given")
    }

    fn summarise(&self) -> Result<Vec<Summary>, Cause> {
        let Frame(runs) = frames::runs(&self.runs)?;
        let mut groups = HashMap::new();
        for group in runs.partition_by_stable(["instance", "method"], true)?.into_iter().map(Frame)
        {
            groups.insert((group.text("instance")?.pop(), group.text("method")?.pop()), group.0);
        }
        let none = runs.clear();
        let summary = |choice: &Choice| {
            let key = (Some(choice.instance.clone()), Some(choice.method.clone()));
            Summary::of(choice, groups.get(&key).unwrap_or(&none))
        };
        self.manifest.choices.iter().map(summary).collect()
    }
}

impl Summary {
    fn of(choice: &Choice, runs: &DataFrame) -> Result<Self, Cause> {
        let ended = runs.filter(&runs.column("epochs")?.is_not_null())?;
        // Polars' own mean may differ in the last bit, and stored summaries are compared as text.
        let over_seeds = |name: &str| {
            let values = ended.column(name)?.cast(&DataType::Float64)?;
            Ok::<_, Cause>(Estimate::of(values.f64()?.iter().flatten()))
        };
        Ok(Self {
            instance: choice.instance.clone(),
            method: choice.method.clone(),
            seeds: runs.height(),
            failed: runs.height() - ended.height(),
            relative_objective: over_seeds("relative_objective")?,
            estimated_stationarity: over_seeds("estimated_stationarity")?,
            stationarity: over_seeds("stationarity")?,
            gap: over_seeds("gap")?,
            infeasibility: over_seeds("infeasibility")?,
            epochs: over_seeds("epochs")?,
            samples: over_seeds("samples")?,
            gradient_evaluations: over_seeds("gradient_evaluations")?,
            seconds: over_seeds("seconds")?,
        })
    }
}

type Field = (&'static str, fn(&Summary) -> String);

/// `seconds` is the only column that differs between two runs with one seed.
const FIELDS: &[Field] = &[
    ("instance", |row| csv_text(&row.instance)),
    ("method", |row| csv_text(&row.method)),
    ("seeds", |row| row.seeds.to_string()),
    ("relative_objective", |row| mean(row.relative_objective)),
    ("estimated_stationarity", |row| mean(row.estimated_stationarity)),
    ("stationarity", |row| mean(row.stationarity)),
    ("gap", |row| mean(row.gap)),
    ("infeasibility", |row| mean(row.infeasibility)),
    ("epochs", |row| mean(row.epochs)),
    ("seconds", |row| mean(row.seconds)),
    ("relative_objective_ci95", |row| half_width(row.relative_objective)),
    ("estimated_stationarity_ci95", |row| half_width(row.estimated_stationarity)),
    ("stationarity_ci95", |row| half_width(row.stationarity)),
    ("gap_ci95", |row| half_width(row.gap)),
    ("infeasibility_ci95", |row| half_width(row.infeasibility)),
    ("samples", |row| mean(row.samples)),
    ("gradient_evaluations", |row| mean(row.gradient_evaluations)),
    ("failed", |row| row.failed.to_string()),
];

pub(super) fn to_csv(rows: &[Summary]) -> Result<Vec<u8>, Cause> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(FIELDS.iter().map(|(name, _)| name))?;
    for row in rows {
        writer.write_record(FIELDS.iter().map(|(_, field)| field(row)))?;
    }
    Ok(writer.into_inner()?)
}

/// The first place where the file `stored` departs from the file `derived`.
pub(super) fn difference(stored: &[u8], derived: &[u8]) -> Result<Option<String>, Cause> {
    let rows =
        |bytes| csv::Reader::from_reader(bytes).into_records().collect::<Result<Vec<_>, _>>();
    let (stored, derived) = (rows(stored)?, rows(derived)?);
    if stored.len() != derived.len() {
        return Ok(Some(format!(
            "it has {} rows, but the runs give {}",
            stored.len(),
            derived.len()
        )));
    }
    Ok(stored.iter().zip(&derived).zip(2..).find_map(|((stored, derived), line)| {
        let column = (0..FIELDS.len()).find(|&column| stored.get(column) != derived.get(column))?;
        let (name, stored) = (FIELDS[column].0, stored.get(column).unwrap_or_default());
        Some(format!("line {line} has {name} {stored}, but the runs give {}", &derived[column]))
    }))
}

fn mean(estimate: Option<Estimate>) -> String {
    estimate.map(|estimate| number(estimate.mean)).unwrap_or_default()
}

fn half_width(estimate: Option<Estimate>) -> String {
    estimate.and_then(|estimate| estimate.half_width).map(number).unwrap_or_default()
}

/// The shortest text that reads back as `value`.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-3..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
