//! From the entries of a model file to a model.

use serde_yaml::Value;
use sipm_model::{Cost, Expr, Model, Variable};

use super::data::Data;
use super::formula::{Curved, Formula, explain};
use super::parser::{self, Parser};
use super::scope::{Scope, unknown};
use super::tokens::Token;
use super::{ModelFile, conditions, functions};
use crate::Error;

const KINDS: [&str; 4] = ["scalar", "vector(n)", "matrix(rows, columns)", "symmetric(n)"];

pub(super) struct Built {
    pub model: Model<'static>,
    pub data: Option<Data>,
}

impl ModelFile {
    pub(super) fn build(&self, data: Option<Data>) -> Result<Built, Error> {
        let (document, mut model, mut scope) = (&self.document, Model::new(), Scope::new(data));
        for (key, value) in &document.constants {
            let name = text_of(key);
            let defined = constant(value, &mut scope).and_then(|it| scope.define(&name, it));
            defined
                .map_err(|cause| self.mistake("constants", &format!("{name}:"), &name, cause))?;
        }
        for (key, kind) in &document.variables {
            let (name, kind) = (text_of(key), text_of(kind));
            let variable = Parser::read(&kind, &mut scope, |it| declare(it, &name, &mut model));
            let defined = variable.and_then(|variable| scope.define(&name, variable.expr()));
            defined
                .map_err(|cause| self.mistake("variables", &format!("{name}:"), &name, cause))?;
        }
        for entry in &document.constraints {
            let (name, text) = match entry.as_mapping().map(Vec::from_iter).as_deref() {
                Some([(name, text)]) => (text_of(name), text_of(text)),
                _ => (text_of(entry), text_of(entry)),
            };
            let added = Parser::read(&text, &mut scope, conditions::read).and_then(|parts| {
                parts.into_iter().try_for_each(|(ending, constraint)| {
                    model.require(&format!("{name}{ending}"), constraint).map_err(cause_of)
                })
            });
            added.map_err(|cause| self.mistake("constraints", &text, &text, cause))?;
        }
        if let Some(text) = document.minimise.as_ref().or(document.maximise.as_ref()) {
            let formula = Parser::read(text, &mut scope, Parser::sum);
            let (key, aim): (_, fn(_, Cost<'static>) -> _) = match document.minimise {
                Some(_) => ("minimise", Model::minimise),
                None => ("maximise", Model::maximise),
            };
            let aimed = match formula.and_then(|formula| cost(formula, scope.data.as_mut())) {
                Ok(cost) => aim(&mut model, cost).map_err(cause_of),
                Err(cause) => Err(cause),
            };
            aimed.map_err(|cause| self.mistake(key, "", text, cause))?;
        }
        Ok(Built { model, data: scope.data })
    }

    /// The YAML reader keeps no positions, so the line is the first after `key` to hold `sought`.
    fn mistake(&self, key: &str, sought: &str, shown: &str, cause: String) -> Error {
        let lines = (1..).zip(self.text.lines());
        // The stem serves both spellings of the objective's key.
        let mut lines = lines.skip_while(|(_, line)| !line.starts_with(&key[..6]));
        let found = lines.find(|(_, line)| {
            let line = line.split(" #").next().unwrap_or(line).trim_end_matches([' ', '"', '\'']);
            let is_key = sought.ends_with(':') && line.trim_start().starts_with(sought);
            !line.starts_with('#') && (is_key || line.ends_with(sought))
        });
        let line = found.map(|(number, _)| format!(", line {number}")).unwrap_or_default();
        let mut short: String = shown.trim().chars().take(100).collect();
        short += if short.len() < shown.trim().len() { "…" } else { "" };
        Error::Input(format!("{}{line}: {key}: `{short}`: {cause}", self.path.display()))
    }
}

fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => serde_yaml::to_string(other).unwrap_or_default().trim().into(),
    }
}

fn cause_of(error: sipm_model::Error) -> String {
    use sipm_model::Error::{Constraint, Objective, Variable};
    match error {
        Variable { fault, .. } | Constraint { fault, .. } | Objective(fault) => explain(fault),
        other => other.to_string(),
    }
}

fn constant(value: &Value, scope: &mut Scope) -> Result<Expr, String> {
    let value = match value {
        Value::Number(number) => number.as_f64().unwrap_or(f64::NAN).into(),
        Value::String(text) => Parser::read(text, scope, Parser::sum)?.into_affine()?,
        Value::Sequence(items) => {
            parser::listed(items.iter().map(|it| constant(it, scope)).collect::<Result<_, _>>()?)
        }
        _ => return Err("expected a number, a list, a list of rows or a formula".into()),
    };
    Ok(scope.charge(value.into())?.affine)
}

fn declare(parser: &mut Parser<'_>, name: &str, model: &mut Model<'_>) -> Result<Variable, String> {
    let Token::Name(kind) = parser.next() else {
        return Err(format!("expected one of {}", KINDS.join(", ")));
    };
    let sizes: Result<Vec<_>, _> = parser.arguments()?.iter().map(Formula::to_count).collect();
    let variable = match (kind, &sizes?[..]) {
        ("scalar", []) => model.scalar(name),
        ("vector", &[length]) => model.vector(name, length),
        ("matrix", &[rows, columns]) => model.matrix(name, rows, columns),
        ("symmetric", &[order]) => model.symmetric(name, order),
        _ if functions::usage(kind, &KINDS).is_some() => {
            return Err(functions::misuse(kind, &KINDS));
        }
        _ => return Err(unknown("kind of variable", kind, KINDS.into_iter())),
    };
    variable.map_err(cause_of)
}

fn cost(formula: Formula, mut data: Option<&mut Data>) -> Result<Cost<'static>, String> {
    let mut total = Cost::from(formula.affine);
    for (weight, function, x) in formula.curved {
        let term = match function {
            Curved::Norm => Cost::norm(x),
            Curved::Norm1 => Cost::norm1(x),
            Curved::SumSquares => Cost::sum_squares(x),
            Curved::Loss { loss, intercept, scale } => {
                let rows =
                    data.take().ok_or("a loss needs a table under `data`, and may appear once")?;
                Cost::loss(loss, rows.take_samples(loss, scale)?, x / scale, intercept / scale)
            }
        };
        total = total + weight * term;
    }
    Ok(total)
}
