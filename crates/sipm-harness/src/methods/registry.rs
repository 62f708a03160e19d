//! Methods by name.

use sipm_data::internal::suggestion;

use super::{BUILT_IN, Grid, MethodFactory};

/// The methods that experiments may name. The default holds the built-in ones.
#[derive(Default)]
pub struct Registry {
    added: Vec<Box<dyn MethodFactory>>,
}

impl Registry {
    /// Adds a method, which takes the place of any other of its name.
    #[must_use]
    pub fn with(mut self, factory: impl MethodFactory + 'static) -> Self {
        self.added.push(Box::new(factory));
        self
    }

    pub(crate) fn get(&self, name: &str) -> Option<&dyn MethodFactory> {
        self.all().rfind(|factory| factory.name() == name)
    }

    /// The factory for an entry of `methods:`, once the entry's grid is known to suit it.
    pub(crate) fn resolve(&self, method: &str, grid: &Grid) -> Result<&dyn MethodFactory, String> {
        let Some(factory) = self.get(method) else {
            let known: Vec<_> = self.all().map(MethodFactory::name).collect();
            return Err(format!(
                "name: unknown method `{method}`{}; choose from {}",
                suggestion(method, known.iter().copied()),
                known.join(", ")
            ));
        };
        let declared = factory.hyperparameters();
        for (name, values) in grid {
            let Some(parameter) = declared.iter().find(|parameter| parameter.name == name) else {
                let known: Vec<_> = declared.iter().map(|parameter| parameter.name).collect();
                return Err(format!(
                    "grid.{name}: {method} has no hyperparameter `{name}`{}; it has {}",
                    suggestion(name, known.iter().copied()),
                    if known.is_empty() { "none".into() } else { known.join(", ") }
                ));
            };
            let (lowest, highest) = (parameter.lowest, parameter.highest);
            if let Some(value) = values.iter().find(|value| !(lowest..=highest).contains(value)) {
                return Err(format!(
                    "grid.{name}: {value} is outside the range from {lowest} to {highest}"
                ));
            }
        }
        Ok(factory)
    }

    fn all(&self) -> impl DoubleEndedIterator<Item = &dyn MethodFactory> {
        BUILT_IN
            .iter()
            .map(|&factory| factory as &dyn MethodFactory)
            .chain(self.added.iter().map(|factory| &**factory))
    }
}
