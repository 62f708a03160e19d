//! Solving a model file.

use std::path::{Path, PathBuf};

use clap::Args;
use sipm_learn::Status;
use sipm_learn::yaml::{DataSource, ModelFile, Solved};
use sipm_model::ndarray::ArrayD;

use crate::commands::reading::{self, Columns, Reading};
use crate::commands::solving::Solving;
use crate::commands::solving::fraction;
use crate::destination::Destination;
use crate::failure::Failure;
use crate::output;
use crate::summary::{self, counted, number};

/// Flags on a model's table. They add to the file's `data` keys, or override them.
#[derive(Args)]
#[command(next_help_heading = "A model's table")]
pub(super) struct TableFlags {
    /// Use this table instead of the one that the model file names
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Hold out this share of the rows, and report the loss on them
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    validate: Option<f64>,
    #[command(flatten)]
    columns: Option<Columns>,
    #[command(flatten)]
    reading: Option<Reading>,
}

impl TableFlags {
    pub fn refuse_any(&self, file: &Path) -> Result<(), Failure> {
        if self.data.is_none()
            && self.validate.is_none()
            && self.columns.is_none()
            && self.reading.is_none()
        {
            return Ok(());
        }
        Err(Failure::BadInput(format!(
            "{}: flags on a table need a .yaml model with a `data` section",
            file.display()
        )))
    }

    fn apply(&self, DataSource { path, format, selection, validate, .. }: &mut DataSource) {
        *validate = self.validate;
        self.data.iter().for_each(|data| path.clone_from(data));
        if let Some(given) = self.columns.as_ref().map(|it| it.selection(None, Vec::new())) {
            selection.ignore.extend(given.ignore);
            selection.categorical.extend(given.categorical);
            selection.numeric.extend(given.numeric);
        }
        if let Some(given) = self.reading.as_ref().map(Reading::format) {
            format.delimiter = given.delimiter.or(format.delimiter);
            format.decimal = given.decimal.or(format.decimal);
            format.header = given.header.or(format.header);
            format.encoding = given.encoding.or(format.encoding.take());
            format.sheet = given.sheet.or(format.sheet.take());
            format.skip_rows = if given.skip_rows > 0 { given.skip_rows } else { format.skip_rows };
            format.missing.extend(given.missing);
            format.keep_totals |= given.keep_totals;
        }
    }
}

pub(super) fn run(path: &Path, flags: &TableFlags, solving: &Solving) -> Result<(), Failure> {
    let mut file = ModelFile::read(path)?;
    match &mut file.data {
        Some(source) => flags.apply(source),
        None => flags.refuse_any(path)?,
    }
    let table = file.data.as_ref().map_or(path, |source| &source.path);
    let destination = solving.output.as_ref().map(|it| Destination::new(it, &[path, table]));
    let destination = destination.transpose()?;
    solving.start();
    let watcher = reading::watch(table);
    let solved = file.solve(&solving.options(), &watcher)?;
    let saved = destination.as_ref().map_or(Ok(()), |destination| {
        destination.write(|out| out.write_all(solved.to_json().as_bytes()))
    });
    drop(watcher);
    let has_values = solved.answer.objective.is_some();
    match has_values || solving.json {
        true => solving.print(&solved.outcome, || solved.fields(), || summarise(&solved))?,
        false => output::result(solved.answer.status.as_str())?,
    }
    saved?;
    if let Some(destination) = destination {
        let usable =
            if solved.model.is_some() { "; `sipm predict` takes it as a model" } else { "" };
        output::note(&format!("saved the solution to {}{usable}", destination.path.display()));
    }
    if has_values {
        solving.verdict(&solved.outcome)
    } else {
        Err(Failure::NotDone(cause(&solved)))
    }
}

/// Why there are no values.
fn cause(Solved { answer, .. }: &Solved) -> String {
    match (answer.status, &answer.contradiction) {
        (_, Some(name)) => format!("the constraint `{name}` contradicts the equalities before it"),
        (Status::Infeasible, _) => "no point satisfies all the constraints".into(),
        (Status::Unbounded, _) => "the objective improves without limit; add a constraint".into(),
        (Status::NoInterior, _) => format!(
            "no feasible point lies strictly inside {}, where this method must start; write what the \
             constraints force with `==`, or use --method auto",
            answer.tight_cone.as_ref().map_or("the cones".into(), |name| format!("`{name}`"))
        ),
        (status, _) => format!("the solver ended as {status} before it had a feasible point"),
    }
}

fn summarise(solved: &Solved) -> String {
    let (answer, mut parts) = (&solved.answer, Vec::new());
    if !solved.features.is_empty() {
        let (rows, features) =
            (counted(solved.rows, "row"), counted(solved.features.len(), "feature"));
        parts.push(format!("{rows} used, {} dropped; {features}\n", solved.dropped));
    }
    let values = answer.variables().filter_map(|(name, it)| Some((name, answer.value(it).ok()?)));
    let (matrices, others): (Vec<_>, Vec<_>) = values.partition(|(_, value)| value.ndim() == 2);
    let entries: Vec<_> = others.iter().flat_map(|(name, it)| entries(solved, name, it)).collect();
    if !entries.is_empty() {
        let rows = entries.iter().map(|(name, value)| (name.as_str(), vec![number(*value)]));
        parts.push(summary::table("Variables", ["", "value"], rows));
    }
    for (name, matrix) in &matrices {
        let [rows, columns] = [0, 1].map(|axis| solved.labels_of(name, axis, matrix.shape()[axis]));
        let cells = matrix.outer_iter().map(|row| row.iter().copied().map(number).collect());
        let headers = [""].into_iter().chain(columns.iter().map(String::as_str));
        parts.push(summary::table(name, headers, rows.iter().map(String::as_str).zip(cells)));
    }
    if answer.multipliers().next().is_some() {
        let largest = |best: f64, &next: &f64| if next.abs() > best.abs() { next } else { best };
        let rows =
            answer.multipliers().map(|(name, it)| (name, vec![number(it.fold(0.0, largest))]));
        parts.push(summary::table("Constraints", ["", "largest multiplier"], rows));
    }
    if let Some(validation) = &solved.validation {
        let cell = |value: Option<f64>| number(value.unwrap_or(f64::INFINITY));
        let rows = validation
            .losses
            .iter()
            .map(|it| (it.name.as_str(), vec![cell(it.training), cell(it.held_out)]));
        let title = format!("With {} held out", counted(validation.rows, "row"));
        parts.push(summary::table(&title, ["", "training", "held out"], rows));
    }
    parts.join("\n")
}

/// A scalar, or a vector's entries, named as formulas name them.
fn entries(solved: &Solved, name: &str, value: &ArrayD<f64>) -> Vec<(String, f64)> {
    let names = match value.shape().first() {
        Some(&length) => {
            solved.labels_of(name, 0, length).iter().map(|it| format!("{name}[{it}]")).collect()
        }
        None => vec![name.to_owned()],
    };
    names.into_iter().zip(value.iter().copied()).collect()
}
