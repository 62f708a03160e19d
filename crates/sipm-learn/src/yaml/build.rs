//! From the entries of a model file to a model.

use serde_yaml::Value as Yaml;
use sipm_model::{Model, Variable};

use super::data::Data;
use super::mistake::Mistake;
use super::parser::{self, Parser};
use super::scope::{Scope, unknown};
use super::tokens::{self, Token};
use super::value::{Value, affine, count};
use super::{ModelFile, conditions, functions};
use crate::Error;

const KINDS: [&str; 4] = ["scalar", "vector(n)", "matrix(rows, columns)", "symmetric(n)"];

pub(super) struct Built {
    pub model: Model<'static>,
    pub scope: Scope,
    /// Each variable and axis that was declared over the classes.
    pub class_axes: Vec<(String, usize)>,
}

impl ModelFile {
    pub(super) fn build(
        &self,
        mut model: Model<'static>,
        data: Option<Data>,
    ) -> Result<Built, Error> {
        let (mut scope, mut class_axes) = (Scope::new(data), Vec::new());
        self.define_constants(&mut scope)?;
        for (key, kind) in &self.document.variables {
            let (name, kind) = (text_of(key), text_of(kind));
            let words = tokens::split(&kind).unwrap_or_default();
            let sizes =
                words.get(2..).unwrap_or_default().split(|it| matches!(it, Token::Sign("," | ")")));
            let over_classes = sizes
                .enumerate()
                .filter(|it| it.1 == [Token::Name("classes")] && !scope.is_own("classes"));
            class_axes.extend(over_classes.map(|(axis, _)| (name.clone(), axis)));
            let variable = Parser::read(&kind, &mut scope, |it| declare(it, &name, &mut model));
            let defined = variable.and_then(|variable| scope.define(&name, variable.into()));
            defined.map_err(|cause| {
                self.mistake(
                    "variables",
                    &format!("{name}:"),
                    &name,
                    cause.explain(scope.data.as_ref()),
                )
            })?;
        }
        // The objective's losses come first, but its constraints last.
        let objective = self.document.objective().map(|(key, text)| {
            let read = Parser::read(text, &mut scope, Parser::formula);
            read.map_err(|cause| self.mistake(key, "", text, cause.explain(scope.data.as_ref())))
        });
        for (name, text) in self.constraints() {
            let added = Parser::read(&text, &mut scope, conditions::read).and_then(|parts| {
                parts
                    .into_iter()
                    .try_for_each(|(ending, it)| it.add_to(&mut model, &format!("{name}{ending}")))
            });
            added.map_err(|cause| {
                self.mistake("constraints", &text, &text, cause.explain(scope.data.as_ref()))
            })?;
        }
        if let Some(objective) = objective.transpose()? {
            let aim =
                if self.document.minimise.is_some() { Model::minimise } else { Model::maximise };
            aim(&mut model, objective).map_err(|error| self.blame(error, scope.data.as_ref()))?;
        }
        Ok(Built { model, scope, class_axes })
    }

    pub(super) fn define_constants(&self, scope: &mut Scope) -> Result<(), Error> {
        self.document.constants.iter().try_for_each(|(key, value)| {
            let name = text_of(key);
            let defined = constant(value, scope).and_then(|value| scope.define(&name, value));
            defined.map_err(|cause| {
                self.mistake(
                    "constants",
                    &format!("{name}:"),
                    &name,
                    cause.explain(scope.data.as_ref()),
                )
            })
        })
    }

    /// The name and the text of each.
    fn constraints(&self) -> impl Iterator<Item = (String, String)> {
        self.document.constraints.iter().map(|entry| {
            match entry.as_mapping().map(Vec::from_iter).as_deref() {
                Some([(name, text)]) => (text_of(name), text_of(text)),
                _ => (text_of(entry), text_of(entry)),
            }
        })
    }

    /// The names in `column(NAME)`, which must be known before the table is read.
    pub(super) fn called_columns(&self) -> Vec<String> {
        let mut texts: Vec<_> = self.constraints().map(|constraint| constraint.1).collect();
        texts.extend(self.document.objective().map(|objective| objective.1.into()));
        let mut pending: Vec<_> =
            self.document.constants.values().chain(self.document.variables.values()).collect();
        while let Some(value) = pending.pop() {
            pending.extend(value.as_sequence().into_iter().flatten());
            texts.extend(value.as_str().map(String::from));
        }
        let words = texts.iter().flat_map(|text| tokens::split(text).unwrap_or_default());
        Vec::from_iter(words).windows(4).filter_map(parser::called_column).collect()
    }

    /// An error of the objective or a constraint, at its place in the file.
    pub(super) fn blame(&self, error: sipm_model::Error, data: Option<&Data>) -> Error {
        let place = match &error {
            sipm_model::Error::Objective(_) => {
                self.document.objective().map(|(key, text)| (key, String::new(), text.into()))
            }
            sipm_model::Error::Constraint { name, .. } => {
                let stem = name.trim_end_matches(" (lower)").trim_end_matches(" (upper)");
                self.constraints()
                    .find(|it| it.0 == *name || it.0 == stem)
                    .map(|it| ("constraints", it.1.clone(), it.1))
            }
            _ => None,
        };
        match place {
            Some((key, sought, shown)) => {
                self.mistake(key, &sought, &shown, Mistake::from(error).explain(data))
            }
            None => error.into(),
        }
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

fn text_of(value: &Yaml) -> String {
    match value {
        Yaml::String(text) => text.clone(),
        Yaml::Null => String::new(),
        other => serde_yaml::to_string(other).unwrap_or_default().trim().into(),
    }
}

fn constant(value: &Yaml, scope: &mut Scope) -> Result<Value, Mistake> {
    let value = match value {
        Yaml::Number(number) => number.as_f64().unwrap_or(f64::NAN).into(),
        Yaml::String(text) => Parser::read(text, scope, Parser::sum)?,
        Yaml::Sequence(items) => {
            let mut item = |item| constant(item, scope).and_then(|it| affine(scope.formula(it)?));
            parser::listed(items.iter().map(&mut item).collect::<Result<_, _>>()?).into()
        }
        _ => return Err("expected a number, a list, a list of rows or a formula".into()),
    };
    scope.charge(value)
}

fn declare(
    parser: &mut Parser<'_>,
    name: &str,
    model: &mut Model<'_>,
) -> Result<Variable, Mistake> {
    let Token::Name(kind) = parser.next() else {
        return Err(format!("expected one of {}", KINDS.join(", ")).into());
    };
    let sizes: Result<Vec<_>, _> = parser.arguments()?.iter().map(count).collect();
    Ok(match (kind, &sizes?[..]) {
        ("scalar", []) => model.scalar(name),
        ("vector", &[length]) => model.vector(name, length),
        ("matrix", &[rows, columns]) => model.matrix(name, rows, columns),
        ("symmetric", &[order]) => model.symmetric(name, order),
        _ if functions::usage(kind, &KINDS).is_some() => {
            return Err(functions::misuse(kind, &KINDS).into());
        }
        _ => return Err(unknown("kind of variable", kind, KINDS.into_iter()).into()),
    }?)
}
