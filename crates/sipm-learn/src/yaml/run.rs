//! Solving a model as the commands do, and its result as JSON.

use std::time::Instant;

use serde_json::{Map, Value, json};
use sipm_model::Answer;
use sipm_model::ndarray::ArrayViewD;

use super::build::Built;
use super::data::Data;
use super::losses::NamedLoss;
use super::scope::Scope;
use super::{DataSource, ModelFile, Validation};
use crate::{Error, Event, Model, Monitor, Outcome, Parameters, SolveOptions};

const RESULT_VERSION: u32 = 1;

/// The result of a model file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solved {
    /// The values and multipliers.
    pub answer: Answer,
    /// The common measures. Objective and infeasibility are NaN where the answer has no values.
    pub outcome: Outcome,
    /// The names of the table's features.
    pub features: Vec<String>,
    /// The rows used, or the pairs of them.
    pub rows: usize,
    /// The rows dropped for missing values.
    pub dropped: usize,
    /// What predicts from other tables, if a named loss was fitted.
    pub model: Option<Model>,
    /// The losses on the held-out rows, if there are any.
    pub validation: Option<Validation>,
    classes: Vec<String>,
    class_axes: Vec<(String, usize)>,
}

impl ModelFile {
    /// The clock has run since `started`, when the table had been read.
    pub(super) fn run(
        &self,
        data: Option<Data>,
        (options, started): (&SolveOptions, Instant),
        monitor: &dyn Monitor,
    ) -> Result<Solved, Error> {
        let Built { model, scope: Scope { data, losses, notices, .. }, class_axes } =
            self.build(sipm_model::Model::new(), data)?;
        notices.iter().for_each(|notice| monitor.event(Event::Notice(notice)));
        let solved = model
            .compile()
            .and_then(|mut it| it.solve(&options.after_time(started.elapsed()), monitor));
        let answer = solved.map_err(|error| self.blame(error, data.as_ref()))?;
        let outcome = Outcome {
            status: answer.status,
            objective: answer.objective.unwrap_or(f64::NAN),
            stationarity: answer.stationarity,
            infeasibility: answer.infeasibility.unwrap_or(f64::NAN),
            epochs: answer.epochs.unwrap_or(0.0),
            iterations: answer.iterations,
            seconds: started.elapsed().as_secs_f64(),
        };
        let fitted: Vec<_> = losses.iter().filter_map(|loss| loss.at(&answer)).collect();
        let validation = data.as_ref().and_then(|data| self.validate(data, &fitted, &answer));
        let model = data
            .as_ref()
            .zip(self.data.as_ref())
            .and_then(|(data, source)| fitted_model(data, source, &fitted));
        let held_out =
            data.iter().flat_map(|data| &data.held_out).map(|part| part.1).sum::<usize>();
        let sizes = |data: Data| {
            (data.classes().to_vec(), data.rows.rows() - held_out, data.dropped, data.features)
        };
        let (classes, rows, dropped, features) = data.map(sizes).unwrap_or_default();
        Ok(Solved {
            answer,
            outcome,
            features,
            rows,
            dropped,
            model,
            validation,
            classes,
            class_axes,
        })
    }
}

/// `None` unless a named loss is linear in the table's own rows.
fn fitted_model(data: &Data, source: &DataSource, fitted: &[NamedLoss]) -> Option<Model> {
    let mut predictors = Vec::new();
    for predictor in
        fitted.iter().filter_map(NamedLoss::predictor).filter(|_| source.pairs.is_none())
    {
        predictors.extend((!predictors.contains(&predictor)).then_some(predictor));
    }
    let (mut encoding, is_exposure) = (data.schema.clone(), source.exposure.is_some());
    encoding.keys.clear();
    encoding.numbers.truncate(usize::from(is_exposure || source.offset.is_some()));
    let mut classes = data.classes().to_vec();
    if classes.is_empty() && predictors.iter().any(|predictor| predictor.classifies()) {
        classes = vec![data.rows.targets().into_iter().fold(0.0, f64::min).to_string(), "1".into()];
    }
    Model::new(encoding, Vec::new(), Parameters::Solve { predictors, classes, is_exposure }).ok()
}

impl Solved {
    /// The labels along an axis: the features' names if it is as long, or else numbers from 1.
    pub fn labels(&self, length: usize) -> Vec<String> {
        match length == self.features.len() {
            true => self.features.clone(),
            false => (1..=length).map(|number| number.to_string()).collect(),
        }
    }

    /// The same for an axis of a variable, which may have been declared over the classes.
    pub fn labels_of(&self, variable: &str, axis: usize, length: usize) -> Vec<String> {
        self.names(variable, axis, length).map_or_else(|| self.labels(length), <[_]>::to_vec)
    }

    fn names(&self, variable: &str, axis: usize, length: usize) -> Option<&[String]> {
        let is_of_classes = self.class_axes.iter().any(|own| own.0 == variable && own.1 == axis);
        Some(if is_of_classes { &self.classes[..] } else { &self.features })
            .filter(|it| it.len() == length)
    }

    /// The variables, the multipliers and the table's size.
    pub fn fields(&self) -> Value {
        let answer = &self.answer;
        let variables = answer.variables().filter_map(|(name, variable)| {
            Some((name.into(), self.nested(answer.value(variable).ok()?.view(), name, 0)))
        });
        let multipliers =
            answer.multipliers().map(|(name, it)| (name.into(), self.nested(it.view(), "", 0)));
        let mut fields = json!({
            "variables": variables.collect::<Map<_, _>>(),
            "multipliers": multipliers.collect::<Map<_, _>>(),
            "contradiction": answer.contradiction,
            "rows": self.rows,
            "dropped": self.dropped,
        });
        if let Some(validation) = &self.validation {
            fields["validation"] = json!(validation);
            fields["validation"]["loss"] = json!(validation.losses[0].held_out);
        }
        fields
    }

    /// The result as a file's text, with its format and version.
    pub fn to_json(&self) -> String {
        let mut object = json!({
            "format": crate::model::SOLUTION_FORMAT,
            "version": RESULT_VERSION,
            "status": self.answer.status.as_str(),
            "objective": self.answer.objective,
        });
        if let (Value::Object(object), Value::Object(fields)) = (&mut object, self.fields()) {
            object.extend(fields);
            object.extend(self.model.as_ref().map(|model| ("model".into(), model.to_value())));
        }
        format!("{object:#}\n")
    }

    /// An axis over the features or the classes becomes an object, and any other a list.
    fn nested(&self, array: ArrayViewD<'_, f64>, variable: &str, axis: usize) -> Value {
        let Some(&length) = array.shape().first() else { return json!(array.first()) };
        let parts = array.outer_iter().map(|part| self.nested(part, variable, axis + 1));
        match self.names(variable, axis, length) {
            Some(names) => Value::Object(names.iter().cloned().zip(parts).collect()),
            None => parts.collect(),
        }
    }
}
