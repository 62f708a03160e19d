//! Real data, or built-in data in its place.

use std::collections::{BTreeMap, BTreeSet};

use sipm_core::ndarray::{ArrayView2, ShapeError};
use sipm_data::{Dataset, Store};

use crate::{Error, Event, Listener};

/// Which data an experiment runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataChoice {
    /// The real data if all of it can be had, and otherwise the built-in data.
    #[default]
    Auto,
    /// The real data, or an error.
    Real,
    /// The red-wine set and synthetic stand-ins.
    Builtin,
}

/// An experiment's data sets under their registered names: all real, or all built in.
pub(crate) struct Data {
    pub sets: BTreeMap<String, Dataset>,
    pub builtin: bool,
}

/// A set's features, one row a sample.
pub(crate) fn features(set: &Dataset) -> Result<ArrayView2<'_, f64>, ShapeError> {
    ArrayView2::from_shape((set.rows(), set.feature_count()), &set.features)
}

impl Data {
    pub fn load(
        names: &BTreeSet<&str>,
        choice: DataChoice,
        store: &Store,
        listener: &Listener,
    ) -> Result<Self, Error> {
        let each = |builtin: bool| {
            let load = |name: &str| match builtin {
                true => sipm_data::builtin(name),
                false => store.load(name, |progress| listener(Event::Fetch { name, progress })),
            };
            let sets = names.iter().map(|&name| Ok((name.to_owned(), load(name)?)));
            Ok(Self { sets: sets.collect::<Result<_, Error>>()?, builtin })
        };
        if choice != DataChoice::Builtin {
            match each(false) {
                Err(error) if choice == DataChoice::Auto => {
                    listener(Event::Warning(&format!("{error}")))
                }
                real => return real,
            }
        }
        listener(Event::Warning(
            "using BUILT-IN DATA (red wine and synthetic stand-ins), not the paper's data sets",
        ));
        each(true)
    }
}
