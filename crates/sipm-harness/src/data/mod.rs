//! The data of an experiment: the user's files, and registered sets or built-in data in their place.

mod own;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use sipm_core::ndarray::{ArrayView2, ShapeError};
use sipm_data::{Dataset, Store};

use crate::instances::ProblemSettings;
use crate::results::DataFacts;
use crate::{Error, Event, Experiment, Listener};

/// Which data stands for the registered data sets. The user's own files are always read.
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

/// What an experiment's instances draw on. Its registered sets are all real, or all built in.
#[derive(Default)]
pub(crate) struct Data {
    pub sets: BTreeMap<String, Set>,
    pub programs: BTreeMap<PathBuf, (DataFacts, sipm_data::conic::Instance)>,
    pub builtin: bool,
}

/// A table of numbers.
pub(crate) struct Set {
    pub facts: DataFacts,
    /// It changes with the file, and with the way it is read.
    pub checksum: String,
    features: Vec<f64>,
    pub width: usize,
    /// One value a row. They are zeros if the table has no target.
    pub target: Vec<f64>,
    /// Each row's task, if a column names it.
    pub tasks: Option<sipm_data::table::Key>,
}

impl Set {
    /// One row a sample.
    pub fn features(&self) -> Result<ArrayView2<'_, f64>, ShapeError> {
        ArrayView2::from_shape((self.target.len(), self.width), &self.features)
    }
}

impl From<Dataset> for Set {
    fn from(set: Dataset) -> Self {
        let (width, checksum) = (set.feature_count(), set.sha256.clone());
        let Dataset { name, file, sha256, credit, features, target, .. } = set;
        let facts = DataFacts { name, file, sha256, credit };
        Self { facts, checksum, features, width, target, tasks: None }
    }
}

impl Data {
    pub fn load(
        experiment: &Experiment,
        choice: DataChoice,
        store: &Store,
        listener: &Listener,
    ) -> Result<Self, Error> {
        let (mut data, names) = Self::own(experiment, listener)?;
        if names.is_empty() {
            return Ok(data);
        }
        if choice != DataChoice::Builtin {
            let load =
                |name: &str| store.load(name, |progress| listener(Event::Fetch { name, progress }));
            match data.add(&names, load) {
                Err(error) if choice == DataChoice::Auto => {
                    listener(Event::Warning(&format!("{error}")))
                }
                real => return real.map(|()| data),
            }
        }
        listener(Event::Warning(
            "using BUILT-IN DATA (red wine and synthetic stand-ins), not the paper's data sets",
        ));
        data.add(&names, sipm_data::builtin)?;
        Ok(Self { builtin: true, ..data })
    }

    /// The user's files, and stand-ins for the rest, so that nothing is fetched.
    pub fn without_fetching(experiment: &Experiment, listener: &Listener) -> Result<Self, Error> {
        let (mut data, names) = Self::own(experiment, listener)?;
        data.add(&names, sipm_data::builtin)?;
        Ok(data)
    }

    /// What the manifest says of each file.
    pub fn facts(&self) -> impl Iterator<Item = &DataFacts> {
        let programs = self.programs.values().map(|(facts, _)| facts);
        self.sets.values().map(|set| &set.facts).chain(programs)
    }

    /// The user's files that instances draw on, and the names of the registered sets that they do.
    fn own<'a>(
        experiment: &'a Experiment,
        listener: &Listener,
    ) -> Result<(Self, BTreeSet<&'a str>), Error> {
        let (settings, mut data) = (&experiment.settings, Self::default());
        let folder = settings.folder.as_deref().unwrap_or(Path::new(""));
        let mut registered = BTreeSet::new();
        for (index, instance) in settings.instances.iter().enumerate() {
            if let ProblemSettings::Conic(conic) = &instance.problem
                && !data.programs.contains_key(&conic.file)
            {
                let program = own::program(&conic.file, folder, listener).map_err(|cause| {
                    experiment.invalid(format!("instances[{index}].problem.conic.file: {cause}"))
                })?;
                data.programs.insert(conic.file.clone(), program);
            }
            for name in instance.problem.data_sets() {
                match settings.tables.get(name) {
                    None => registered.extend([name]),
                    Some(_) if data.sets.contains_key(name) => {}
                    Some(table) => {
                        let set = own::table(name, table, folder, listener).map_err(|cause| {
                            experiment.invalid(format!("tables.{name}.{cause}"))
                        })?;
                        data.sets.insert(name.into(), set);
                    }
                }
            }
        }
        Ok((data, registered))
    }

    fn add(
        &mut self,
        names: &BTreeSet<&str>,
        load: impl Fn(&str) -> Result<Dataset, sipm_data::Error>,
    ) -> Result<(), Error> {
        for &name in names {
            self.sets.insert(name.into(), load(name)?.into());
        }
        Ok(())
    }
}
