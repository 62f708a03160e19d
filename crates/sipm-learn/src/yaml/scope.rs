//! The names that formulas can use.

use std::collections::{BTreeMap, BTreeSet};

use sipm_model::Shape;

use super::data::Data;
use super::indexing::Index;
use super::levels::order_notice;
use super::losses::NamedLoss;
use super::mistake::Mistake;
use super::statistics::BUILT_IN;
use super::tokens;
use super::value::Value;

/// The numbers that all steps of all formulas may produce, which bounds their time and memory.
const MAX_WORK: usize = 1 << 25;
/// A step over rows counts as this many, which leaves a model a few thousand of them.
const WORK_OVER_ROWS: usize = 1 << 13;

pub(super) struct Scope {
    pub data: Option<Data>,
    /// Those that the formulas have called so far.
    pub losses: Vec<NamedLoss>,
    pub notices: BTreeSet<String>,
    /// The names that the file defines, and the table's that it has used.
    own: BTreeMap<String, Value>,
    used: BTreeMap<String, Value>,
    work: usize,
}

impl Scope {
    pub fn new(data: Option<Data>) -> Self {
        let (losses, notices, own, used) = Default::default();
        Self { data, losses, notices, own, used, work: 0 }
    }

    /// It hides a name that the table gives.
    pub fn define(&mut self, name: &str, value: Value) -> Result<(), Mistake> {
        if !tokens::is_name(name) {
            return Err("a name is a letter and then letters, digits or `_`".into());
        }
        let value = self.charge(value)?;
        self.own.insert(name.into(), value).map_or(Ok(()), |_| Err("the name is used twice".into()))
    }

    /// The table, which `name` needs.
    pub fn table(&self, name: &str) -> Result<&Data, Mistake> {
        self.data
            .as_ref()
            .ok_or_else(|| format!("`{name}` needs a table, but there is no `data`").into())
    }

    pub fn look_up(&mut self, name: &str) -> Result<Value, Mistake> {
        if let Some(value) = self.own.get(name).or(self.used.get(name)) {
            return Ok(value.clone());
        } else if BUILT_IN.contains(&name) {
            let value = self.table(name)?.built_in(name)?;
            self.used.insert(name.into(), value.clone());
            return Ok(value);
        } else if self
            .data
            .iter()
            .flat_map(|data| &data.schema.inputs)
            .any(|column| column.name == name)
        {
            return Err(format!(
                "`{name}` is a column; write w[{name}] for its weight in w, or column({name}) for its values"
            )
            .into());
        }
        let built_in = BUILT_IN.into_iter().filter(|_| self.data.is_some());
        Err(unknown("name", name, self.own.keys().map(String::as_str).chain(built_in)).into())
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.is_own(name) || BUILT_IN.contains(&name)
    }

    pub fn is_own(&self, name: &str) -> bool {
        self.own.contains_key(name)
    }

    /// The positions of a feature, of a category's levels or of a class: by the exact name, or else
    /// ignoring case.
    pub fn named(&self, name: &str) -> Result<Index, Mistake> {
        let data =
            self.data.as_ref().ok_or(format!("`{name}` is no column, as there is no `data`"))?;
        let folded = name.to_lowercase();
        let found = data
            .index(&|own| own == name)
            .or_else(|| data.index(&|own| own.to_lowercase() == folded));
        let columns = data.schema.inputs.iter().map(|column| &column.name);
        let known = data
            .features
            .iter()
            .chain(columns.filter(|_| data.features.len() > data.schema.inputs.len()));
        found.ok_or_else(|| unknown("feature", name, known.map(String::as_str)).into())
    }

    /// Notes the order of the levels that a `diff` of this shape meets, given the columns that it picks.
    pub fn note_order(&mut self, picked: &[Option<usize>], shape: Shape) {
        let Some(data) = &self.data else { return };
        let is_of_all = picked.is_empty() && shape == Shape::Vector(data.features.len());
        let columns = data.schema.inputs.iter().enumerate();
        let met = columns.filter(|(at, _)| is_of_all || picked.contains(&Some(*at)));
        self.notices.extend(met.filter_map(|(_, column)| order_notice(column, !is_of_all)));
    }

    /// Checks the result of one step, and counts its size.
    pub fn charge(&mut self, value: Value) -> Result<Value, Mistake> {
        if let Value::Formula(formula) = &value {
            formula.shape()?;
            let over_rows = if formula.is_over_rows() { WORK_OVER_ROWS } else { 0 };
            self.work = self.work.saturating_add(formula.stored_numbers() + over_rows);
        }
        if self.work > MAX_WORK {
            return Err(
                format!("the formulas need more than the limit of {MAX_WORK} numbers").into()
            );
        }
        Ok(value)
    }
}

/// Says that `wanted` is unknown, and names the nearest that is known, or else some of them.
pub(super) fn unknown<'a>(
    noun: &str,
    wanted: &str,
    known: impl Iterator<Item = &'a str>,
) -> String {
    let wanted: String = wanted.chars().take(80).collect();
    let known: Vec<_> = known.filter(|name| name.len() < 200).collect();
    let help = match sipm_data::internal::nearest(&wanted, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "none is defined before this point".into(),
        None => format!("there are {}", known[..known.len().min(24)].join(", ")),
    };
    format!("there is no {noun} `{wanted}`; {help}")
}
