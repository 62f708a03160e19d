//! The names that formulas can use.

use std::collections::BTreeMap;

use sipm_model::Expr;

use super::data::{Data, STATISTICS};
use super::formula::{Formula, explain};
use super::tokens;

/// The numbers that all steps of all formulas may produce, which bounds their time and memory.
const MAX_WORK: usize = 1 << 25;

pub(super) struct Scope {
    pub data: Option<Data>,
    values: BTreeMap<String, Expr>,
    work: usize,
}

impl Scope {
    pub fn new(data: Option<Data>) -> Self {
        Self { data, values: BTreeMap::new(), work: 0 }
    }

    pub fn define(&mut self, name: &str, value: Expr) -> Result<(), String> {
        if !tokens::is_name(name) {
            return Err("a name is a letter and then letters, digits or `_`".into());
        } else if self.data.is_some() && STATISTICS.contains(&name) {
            return Err("the table already defines this name; choose another".into());
        }
        let value = self.charge(value.into())?.affine;
        match self.values.insert(name.into(), value) {
            Some(_) => Err("the name is used twice".into()),
            None => Ok(()),
        }
    }

    pub fn look_up(&mut self, name: &str) -> Result<Expr, String> {
        if let Some(value) = self.values.get(name) {
            return Ok(value.clone());
        }
        match (&self.data, STATISTICS.contains(&name)) {
            (Some(data), true) => {
                let value = data.statistic(name)?;
                self.values.insert(name.into(), value.clone());
                Ok(value)
            }
            (None, true) => Err(format!("`{name}` comes from a table, but there is no `data`")),
            (Some(data), false) if data.features.iter().any(|feature| feature == name) => {
                Err(format!("`{name}` is a column; for its weight in w, write w[{name}]"))
            }
            (data, false) => {
                let statistics = STATISTICS.into_iter().filter(|_| data.is_some());
                Err(unknown("name", name, self.values.keys().map(String::as_str).chain(statistics)))
            }
        }
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.values.contains_key(name) || STATISTICS.contains(&name)
    }

    /// The position of a feature: by its exact name, or else ignoring case.
    pub fn feature(&self, name: &str) -> Result<usize, String> {
        let data = self.data.as_ref();
        let features =
            &data.ok_or(format!("`{name}` is no column, as there is no `data`"))?.features;
        let exact = features.iter().position(|feature| feature == name);
        let folded = name.to_lowercase();
        exact
            .or_else(|| features.iter().position(|feature| feature.to_lowercase() == folded))
            .ok_or_else(|| unknown("feature", name, features.iter().map(String::as_str)))
    }

    /// Checks the result of one step, and counts its size.
    pub fn charge(&mut self, formula: Formula) -> Result<Formula, String> {
        formula.affine.shape().map_err(explain)?;
        self.spend(formula.stored_numbers())?;
        Ok(formula)
    }

    pub fn spend(&mut self, numbers: usize) -> Result<(), String> {
        self.work = self.work.saturating_add(numbers);
        if self.work > MAX_WORK {
            return Err(format!("the formulas need more than the limit of {MAX_WORK} numbers"));
        }
        Ok(())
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
    let likeness = |name: &&str| {
        strsim::normalized_damerau_levenshtein(&name.to_lowercase(), &wanted.to_lowercase())
    };
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let help = match nearest {
        Some(name) if likeness(name) >= 0.5 => format!("did you mean `{name}`?"),
        Some(_) => format!("there are {}", known[..known.len().min(24)].join(", ")),
        None => "none is defined before this point".into(),
    };
    format!("there is no {noun} `{wanted}`; {help}")
}
