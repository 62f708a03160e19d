//! Loading what an experiment's instances draw on.

use std::collections::BTreeSet;
use std::collections::btree_map::Entry;
use std::path::Path;

use sipm_data::{Dataset, Store};

use super::Experiment;
use crate::data::{Data, Folder};
use crate::{DataChoice, Error, Event, Listener};

impl Experiment {
    pub(crate) fn load_data(
        &self,
        choice: DataChoice,
        store: &Store,
        listener: &Listener,
    ) -> Result<Data, Error> {
        let (mut data, names) = self.own_data(listener)?;
        if names.is_empty() {
            return Ok(data);
        }
        if choice != DataChoice::Builtin {
            let load =
                |name: &str| store.load(name, |progress| listener(Event::Fetch { name, progress }));
            match add(&mut data, &names, load) {
                Err(error) if choice == DataChoice::Auto => {
                    listener(Event::Warning(&format!("{error}")))
                }
                real => return real.map(|()| data),
            }
        }
        listener(Event::Warning(
            "using BUILT-IN DATA (red wine and synthetic stand-ins), not the paper's data sets",
        ));
        add(&mut data, &names, sipm_data::builtin)?;
        Ok(Data { builtin: true, ..data })
    }

    /// The user's files, and stand-ins for the rest, so that nothing is fetched.
    pub(crate) fn data_without_fetching(&self, listener: &Listener) -> Result<Data, Error> {
        let (mut data, names) = self.own_data(listener)?;
        add(&mut data, &names, sipm_data::builtin)?;
        Ok(data)
    }

    /// The user's files that instances draw on, and the names of the registered sets that they do.
    fn own_data(&self, listener: &Listener) -> Result<(Data, BTreeSet<&str>), Error> {
        let (settings, mut data) = (&self.settings, Data::default());
        let folder = Folder { path: settings.folder.as_deref().unwrap_or(Path::new("")), listener };
        let mut registered = BTreeSet::new();
        for (index, instance) in settings.instances.iter().enumerate() {
            let kind = instance.problem.kind();
            if let Entry::Vacant(entry) = data.files.entry(kind.files_key()) {
                let files = kind.read(&folder).map_err(|cause| {
                    self.invalid(format!("instances[{index}].problem.{}.{cause}", kind.name()))
                })?;
                files.map(|files| entry.insert(files));
            }
            for name in kind.data_sets() {
                match settings.tables.get(name) {
                    None => registered.extend([name]),
                    Some(_) if data.sets.contains_key(name) => {}
                    Some(table) => {
                        let set = folder.table(name, table);
                        let set =
                            set.map_err(|cause| self.invalid(format!("tables.{name}.{cause}")))?;
                        data.sets.insert(name.into(), set);
                    }
                }
            }
        }
        Ok((data, registered))
    }
}

fn add(
    data: &mut Data,
    names: &BTreeSet<&str>,
    load: impl Fn(&str) -> Result<Dataset, sipm_data::Error>,
) -> Result<(), Error> {
    for &name in names {
        data.sets.insert(name.into(), load(name)?.into());
    }
    Ok(())
}
