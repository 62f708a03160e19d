//! Named numbers that tune a method.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::InvalidMethod;

/// The values to try for each hyperparameter.
pub(crate) type Grid = BTreeMap<String, Vec<f64>>;

/// A number that a method takes from the grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hyperparameter {
    pub(crate) name: &'static str,
    default: f64,
    pub(crate) lowest: f64,
    pub(crate) highest: f64,
}

impl Hyperparameter {
    /// A hyperparameter that is `default` where the grid does not list it.
    pub const fn new(name: &'static str, default: f64) -> Self {
        Self { name, default, lowest: f64::NEG_INFINITY, highest: f64::INFINITY }
    }

    /// A hyperparameter whose only limit is 0 from below.
    pub const fn nonnegative(name: &'static str, default: f64) -> Self {
        Self::new(name, default).within(0.0, f64::INFINITY)
    }

    /// Sets its own limits. Neither a grid nor a step outward passes them, and a winner on one is
    /// on no edge.
    #[must_use]
    pub const fn within(self, lowest: f64, highest: f64) -> Self {
        Self { lowest, highest, ..self }
    }
}

/// One point of a grid: a value for each of a method's hyperparameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Hyperparameters(BTreeMap<String, f64>);

impl Hyperparameters {
    /// The value of `name`, or an error if the method did not declare it.
    pub fn get(&self, name: &str) -> Result<f64, InvalidMethod> {
        let value = self.0.get(name).copied();
        value
            .ok_or_else(|| InvalidMethod::new(format!("`{name}` is not a declared hyperparameter")))
    }

    /// The value of `name` as a count, or an error if it is not one.
    pub fn whole_number(&self, name: &str) -> Result<u64, InvalidMethod> {
        let value = self.get(name)?;
        let whole = (value >= 0.0 && value.fract() == 0.0).then_some(value as u64);
        whole.ok_or_else(|| InvalidMethod::new(format!("{name} is {value}, not a whole number")))
    }

    /// The names and values, sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(name, &value)| (name.as_str(), value))
    }

    pub(crate) fn defaults(declared: &[Hyperparameter]) -> Self {
        Self(declared.iter().map(|each| (each.name.into(), each.default)).collect())
    }

    pub(crate) fn set(&mut self, name: &str, value: f64) {
        self.0.insert(name.into(), value);
    }
}
