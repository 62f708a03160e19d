//! What a kind of problem must provide.

use std::any::Any;
use std::path::PathBuf;

use sipm_core::Problem;
use sipm_problems::Benchmark;

use super::cost::Cost;
use crate::data::{Data, Files, Folder};
use crate::error::Cause;

/// The keys under `problem:` for one kind of problem.
pub(crate) trait Kind {
    /// Its key in an experiment file.
    fn name(&self) -> &'static str;

    /// A sentence or two for a reader of the report.
    fn description(&self) -> &'static str;

    /// The tables and registered data sets that it draws on.
    fn data_sets(&self) -> Vec<&str> {
        Vec::new()
    }

    /// The key that names those.
    fn data_key(&self) -> &'static str {
        "data"
    }

    /// Whether they need a target column.
    fn needs_target(&self) -> bool {
        true
    }

    /// The files that it names, relative to the experiment file.
    fn files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Reads those, once for all instances that name them. A message starts with its key.
    fn read(&self, _folder: &Folder<'_>) -> Result<Option<Files>, String> {
        Ok(None)
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Box<dyn Prepared>, Cause>;

    fn cost(&self, data: &Data) -> Cost;

    /// The samples that count as an epoch, if they are an endless stream.
    fn epoch_size(&self) -> Option<usize> {
        None
    }
}

impl dyn Kind + '_ {
    /// The place of its files in [`Data::files`].
    pub fn files_key(&self) -> (Vec<PathBuf>, &'static str) {
        (self.files(), self.name())
    }

    /// What [`read`](Kind::read) has made of its files.
    pub(super) fn content<'a, T: Any>(&self, data: &'a Data) -> Result<&'a T, Cause> {
        let files = data.files.get(&self.files_key());
        Ok(files.and_then(|files| files.content.downcast_ref()).ok_or("its files are not read")?)
    }

    /// A SHA-256 of each data set and file.
    pub(super) fn checksums(&self, data: &Data) -> Vec<String> {
        let files = data.files.get(&self.files_key()).into_iter().flat_map(|files| &files.facts);
        let sets = self.data_sets().into_iter().map(|name| &data.sets[name].checksum);
        sets.chain(files.map(|facts| &facts.sha256)).cloned().collect()
    }
}

/// A problem with its data. Any [`Benchmark`] is one.
pub(crate) trait Prepared: Any + Send + Sync {
    /// Calls `work` once, with a fresh problem at its starting point.
    fn lend(&self, work: &mut dyn FnMut(&mut Problem<'_>)) -> Result<(), Cause>;

    /// The least objective, its constant included.
    fn optimum(&self) -> Result<f64, Cause>;

    /// The part of the objective that the lent problem leaves out.
    fn constant(&self) -> f64 {
        0.0
    }

    /// If not, the objective is one sample, and a larger batch would only waste the budget.
    fn has_rows(&self) -> bool {
        true
    }

    /// If not, the gradients are subgradients.
    fn is_smooth(&self) -> bool {
        true
    }
}

impl<B: Benchmark + Any> Prepared for B {
    fn lend(&self, work: &mut dyn FnMut(&mut Problem<'_>)) -> Result<(), Cause> {
        work(&mut self.problem()?);
        Ok(())
    }

    fn optimum(&self) -> Result<f64, Cause> {
        Ok(self.reference_optimum()?)
    }
}

impl dyn Prepared {
    pub(super) fn with_problem<T>(
        &self,
        work: impl FnOnce(&mut Problem<'_>) -> Result<T, Cause>,
    ) -> Result<T, Cause> {
        let (mut work, mut outcome) = (Some(work), None);
        self.lend(&mut |problem| outcome = work.take().map(|work| work(problem)))?;
        outcome.ok_or("there is no problem left to solve")?
    }
}
