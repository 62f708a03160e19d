//! A model file with its table in hand, for callers that solve it many times.

use sipm_model::{Compiled, Model};

use super::ModelFile;
use super::data::Data;
use crate::{Error, Event, Monitor};

/// A model file whose table is read and whose formulas are checked. Clones share the table.
#[derive(Clone)]
pub struct LoadedModel {
    file: ModelFile,
    data: Option<Data>,
}

impl ModelFile {
    /// Reads the table and checks the formulas. Pairs and held-out rows are drawn with the seed 0.
    pub fn load(&self, monitor: &dyn Monitor) -> Result<LoadedModel, Error> {
        let data = self.read_table(0, monitor)?;
        let notices = self.build(Model::new(), data.clone())?.scope.notices;
        notices.iter().for_each(|notice| monitor.event(Event::Notice(notice)));
        Ok(LoadedModel { file: self.clone(), data })
    }
}

impl LoadedModel {
    /// The model in standard form, as [`ModelFile::solve`] states it.
    pub fn compile(&self) -> Result<Compiled<'static>, Error> {
        self.state(Model::new())
    }

    /// The same as [`Model::for_sampling`] states it.
    pub fn compile_for_sampling(&self) -> Result<Compiled<'static>, Error> {
        self.state(Model::for_sampling())
    }

    /// Whether the file says `maximise`.
    pub fn is_maximised(&self) -> bool {
        self.file.document.maximise.is_some()
    }

    /// The table's rows that were dropped for missing values.
    pub fn dropped(&self) -> usize {
        self.data.as_ref().map_or(0, |data| data.dropped)
    }

    fn state(&self, empty: Model<'static>) -> Result<Compiled<'static>, Error> {
        let model = self.file.build(empty, self.data.clone())?.model;
        model.compile().map_err(|error| self.file.blame(error, self.data.as_ref()))
    }
}

impl std::fmt::Debug for LoadedModel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("LoadedModel").field("file", &self.file).finish_non_exhaustive()
    }
}
