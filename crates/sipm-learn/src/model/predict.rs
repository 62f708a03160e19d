//! A model applied to a file.

use std::io;
use std::path::Path;

use sipm_data::table::{self, Format, Table};
use sipm_stats::kmeans::{Points, nearest_each};

use super::{Linear, Model, Parameters, Series};
use crate::scaling::scale_rows;
use crate::{Accuracy, Error};

/// A model's answers for a file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predictions {
    /// For each row, the predicted target or the cluster's number, if it has one. For a solved model
    /// file, the first of `series`.
    pub values: Vec<Option<f64>>,
    /// For a solved model file, what each named loss predicts.
    pub series: Vec<Series>,
    /// If the first of them has classes, each row's likeliest one.
    pub classes: Option<Vec<Option<String>>>,
    /// For a multi-task model, the task column.
    pub tasks: Option<table::Key>,
    /// The errors on the rows that hold the target, if any do.
    pub accuracy: Option<Accuracy>,
    /// What the user should know, such as why rows have no answer.
    pub notices: Vec<String>,
}

impl Model {
    /// Predicts each row of a file, whose columns are matched by name. `-` is standard input.
    pub fn predict(&self, path: &Path, format: &Format) -> Result<Predictions, Error> {
        let is_stdin = path == Path::new("-");
        if !is_stdin && path.metadata().map_or(true, |found| found.is_file() || found.is_dir()) {
            return self.predict_file(path, format);
        }
        // The target is read in a second pass, which a pipe does not allow.
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let spool = || {
            let mut copy = tempfile::NamedTempFile::new()?;
            match is_stdin {
                true => io::copy(&mut io::stdin().lock(), &mut copy)?,
                false => io::copy(&mut std::fs::File::open(path)?, &mut copy)?,
            };
            io::Result::Ok(copy)
        };
        let copy = spool().map_err(|error| Error::Input(format!("cannot read {name}: {error}")))?;
        self.predict_file(copy.path(), format).map_err(|mut error| {
            if let Error::Table(error) = &mut error {
                error.file = name;
            }
            error
        })
    }

    fn predict_file(&self, path: &Path, format: &Format) -> Result<Predictions, Error> {
        let read = if self.scaling.is_empty() { table::read_compact_as } else { table::read_as };
        let mut table = read(path, format, &self.encoding)?;
        let (series, classes) = self.evaluate_losses(&table);
        let mut values =
            series.first().map_or_else(|| self.evaluate(&mut table), |it| it.values.clone());
        for value in &mut values {
            *value = value.filter(|value| value.is_finite());
        }
        let mut notices = std::mem::take(&mut table.notices);
        notices.extend(self.explain_unknown_tasks(&table));
        notices.extend(self.explain_gaps(&table, &values));
        let tasks = table.keys.pop();
        drop(table);
        let targets = self
            .read_targets(path, format)
            .filter(|found| found.len() == values.len() && classes.is_none());
        let errors = targets.iter().flatten().zip(&values);
        let errors = errors.filter_map(|(target, value)| Some((*value)? - target));
        let accuracy = Accuracy::of(errors.filter(|error| error.is_finite()));
        Ok(Predictions { values, series, classes, tasks, accuracy, notices })
    }

    fn evaluate_losses(&self, table: &Table) -> (Vec<Series>, Option<Vec<Option<String>>>) {
        let Parameters::Solve { predictors, classes, is_exposure } = &self.parameters else {
            return (Vec::new(), None);
        };
        let column = table.numbers.iter().take(1).flatten();
        let offsets: Vec<_> =
            column.map(|&value| if *is_exposure { value.ln() } else { value }).collect();
        let (series, labels): (Vec<_>, Vec<_>) =
            predictors.iter().map(|it| it.evaluate(table, &offsets, classes)).unzip();
        let named = labels[0]
            .iter()
            .zip(&series[0][0].values)
            .map(|(&label, value)| value.map(|_| classes[label].clone()));
        let named = predictors[0].classifies().then(|| named.collect());
        (series.concat(), named)
    }

    fn evaluate(&self, table: &mut Table) -> Vec<Option<f64>> {
        let (scaling, width) = (&self.scaling, self.scaling.len());
        let predict = |linear: &Linear, row: &[f64]| linear.predict(row.iter().copied(), scaling);
        let mut values: Vec<_> = match &self.parameters {
            Parameters::Regress(linear) => {
                table.values.chunks(width).map(|row| Some(predict(linear, row))).collect()
            }
            Parameters::Multitask { .. } => {
                let known = self.functions_of(&table.keys[0]);
                let function = |code: usize| known.get(code)?.or(self.common.as_ref());
                let rows = table.values.chunks(width).zip(&table.keys[0].codes);
                rows.map(|(row, &code)| Some(predict(function(code)?, row))).collect()
            }
            Parameters::Cluster { centres } => {
                let mut centres = centres.concat();
                scale_rows(&mut centres, scaling);
                scale_rows(&mut table.values, scaling);
                let labels = nearest_each(Points::new(&table.values, width), &centres).into_iter();
                labels.map(|(label, square)| square.is_finite().then_some(label as f64)).collect()
            }
            Parameters::Solve { .. } => vec![None; table.rows],
        };
        table.unusable.iter().for_each(|row| values[row.index] = None);
        values
    }

    /// For each label of a task column, the function of that task, if the model has it.
    fn functions_of(&self, key: &table::Key) -> Vec<Option<&Linear>> {
        let Parameters::Multitask { tasks, .. } = &self.parameters else { return Vec::new() };
        let places = key.places_among(tasks.iter().map(|task| task.name.as_str()));
        places.into_iter().map(|place| Some(&tasks[place?].linear)).collect()
    }

    fn explain_unknown_tasks(&self, table: &Table) -> Option<String> {
        let key = table.keys.first().filter(|_| self.common.is_some())?;
        let known = self.functions_of(key);
        let mut unknown = key.codes.iter().filter(|&&code| known.get(code) == Some(&None));
        let name = &key.labels[*unknown.next()?];
        Some(format!(
            "the tasks' common model predicts {} of {} rows, whose task the model has not seen; \
             the first such task is {name:?}",
            unknown.count() + 1,
            table.rows
        ))
    }

    fn explain_gaps(&self, table: &Table, values: &[Option<f64>]) -> Option<String> {
        let first = values.iter().position(Option::is_none)?;
        let unusable = table.unusable.iter().find(|row| row.index == first);
        let task = table.keys.first().and_then(|key| key.labels.get(key.codes[first]));
        let cause = match (unusable, &self.parameters, task) {
            (Some(row), ..) => row.cause.clone(),
            (_, Parameters::Multitask { tasks, .. }, Some(name))
                if self.common.is_none() && tasks.iter().all(|task| task.name != *name) =>
            {
                format!("the model has no task {name:?}")
            }
            _ => "its numbers are too large".into(),
        };
        let (count, rows) = (values.iter().filter(|value| value.is_none()).count(), values.len());
        let place = table.row_numbers[first];
        Some(format!("no prediction for {count} of {rows} rows; the first is row {place}: {cause}"))
    }

    /// The target column with NaN for its gaps, if the file has one.
    fn read_targets(&self, path: &Path, format: &Format) -> Option<Vec<f64>> {
        let mut schema = self.encoding.clone();
        let target = schema.target.take()?;
        schema.numbers.clear();
        // Without names, a file's only column would pass for the target as it did for the feature.
        if schema.inputs.len() + schema.keys.len() == 1 {
            schema.inputs.push(target.clone());
            table::read_as(path, format, &schema).ok()?;
        }
        (schema.inputs, schema.keys) = (vec![target], Vec::new());
        table::read_as(path, format, &schema).ok().map(|table| table.values)
    }
}
