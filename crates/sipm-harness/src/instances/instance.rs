//! A problem of any kind, with its start and its optimum.

use std::any::Any;

use serde::{Deserialize, Serialize};
use sipm_core::{BatchSize, Problem};
use sipm_problems::{Clustering, MultiTask, Regression};

use super::cost::Cost;
use super::multi_task::{Losses, Tasks};
use super::{Prepared, ProblemSettings};
use crate::data::Data;
use crate::error::Cause;
use crate::seed;
use crate::store::RunStore;

/// Everything that an [`Instance`] is built from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct InstanceSpec {
    pub name: String,
    problem: ProblemSettings,
    /// A SHA-256 of each data set or file.
    checksums: Vec<String>,
    /// It depends on the master seed and the name alone.
    pub seed: u64,
    batch_size: usize,
    batch_growth: usize,
}

impl InstanceSpec {
    pub fn new(
        (name, problem): (&str, &ProblemSettings),
        [batch_size, batch_growth]: [usize; 2],
        master_seed: u64,
        data: &Data,
    ) -> Self {
        Self {
            name: name.into(),
            problem: problem.clone(),
            checksums: problem.kind().checksums(data),
            seed: seed::derive(master_seed, &["instance", name]),
            batch_size,
            batch_growth,
        }
    }
}

/// A problem with its data, ready for any number of runs.
pub struct Instance {
    pub(crate) spec: InstanceSpec,
    pub(crate) start_objective: f64,
    pub(crate) optimum: f64,
    /// The samples in one pass over the data.
    pub(crate) epoch_size: u64,
    prepared: Box<dyn Prepared>,
    pub(super) cost: Cost,
}

impl Instance {
    pub(crate) fn new(
        spec: InstanceSpec,
        data: &Data,
        store: Option<&RunStore>,
    ) -> Result<Self, Cause> {
        let instance = Self::unmeasured(spec, data)?;
        match store.and_then(|store| store.read(&("optimum", &instance.spec))) {
            Some((start_objective, optimum)) => Ok(Self { start_objective, optimum, ..instance }),
            None => instance.measured(),
        }
    }

    /// Spares the next [`new`](Self::new) the search for the optimum.
    pub(crate) fn keep_optimum(&self, store: &RunStore) -> Result<(), crate::Error> {
        store.write(&("optimum", &self.spec), &(self.start_objective, self.optimum))
    }

    /// An instance with neither start nor optimum, which can be planned for but not run.
    pub(crate) fn unmeasured(spec: InstanceSpec, data: &Data) -> Result<Self, Cause> {
        let kind = spec.problem.kind();
        let (prepared, cost) = (kind.prepare(data, spec.seed)?, kind.cost(data));
        Self::assemble(spec, prepared, cost)
    }

    pub(super) fn assemble(
        spec: InstanceSpec,
        prepared: Box<dyn Prepared>,
        cost: Cost,
    ) -> Result<Self, Cause> {
        let epoch_size = match spec.problem.kind().epoch_size() {
            None => prepared.with_problem(|problem| Ok(problem.sample_count()))?,
            given => given,
        };
        let epoch_size = epoch_size.ok_or("an endless stream has no epochs")? as u64;
        Ok(Self { spec, start_objective: f64::NAN, optimum: f64::NAN, epoch_size, prepared, cost })
    }

    pub(super) fn measured(self) -> Result<Self, Cause> {
        let start_objective = self.with_problem(|problem| {
            let start = problem.start().to_vec();
            Ok(problem.measure(&start, None)?.objective + self.constant())
        })?;
        let optimum = self.prepared.optimum()?;
        if !optimum.is_finite() {
            return Err("it is unbounded, or no reference optimum could be found".into());
        }
        let range = start_objective - optimum;
        if !(range.is_finite() && range > 0.0) {
            return Err(format!("no gap can be measured from {start_objective} at the start to the optimum {optimum}").into());
        }
        Ok(Self { start_objective, optimum, ..self })
    }

    /// The batch size of methods that keep it fixed.
    pub fn batch_size(&self) -> usize {
        if self.prepared.has_rows() { self.spec.batch_size } else { 1 }
    }

    /// The batch sizes of methods that grow them.
    pub fn growing_batch(&self) -> BatchSize {
        let growth = self.spec.batch_growth;
        if self.prepared.has_rows() {
            BatchSize::Growing { initial: growth, increment: growth }
        } else {
            BatchSize::Fixed(1)
        }
    }

    /// The regression problem, if that is this instance's kind.
    pub fn regression(&self) -> Option<&Regression> {
        self.as_kind()
    }

    /// The multi-task problem, if that is this instance's kind.
    pub fn multi_task(&self) -> Option<&MultiTask> {
        self.as_kind().map(|tasks: &Tasks| &tasks.problem)
    }

    /// The clustering problem, if that is this instance's kind.
    pub fn clustering(&self) -> Option<&Clustering> {
        self.as_kind()
    }

    fn as_kind<T: Any>(&self) -> Option<&T> {
        (&*self.prepared as &dyn Any).downcast_ref()
    }

    /// Each task's losses at `x`. Only a multi-task instance has any.
    pub(crate) fn task_losses(&self, x: &[f64]) -> Result<Vec<Losses>, sipm_core::Error> {
        self.as_kind().map_or(Ok(Vec::new()), |tasks: &Tasks| tasks.losses(x))
    }

    /// The estimated cost of a run of `samples` samples, in microseconds.
    pub(crate) fn cost_of(&self, batch: BatchSize, samples: u64) -> u64 {
        self.cost.of_run(samples, batch, self.epoch_size)
    }

    /// Lends `work` a fresh problem, whose objective lacks the [`constant`](Self::constant).
    pub(crate) fn with_problem<T>(
        &self,
        work: impl FnOnce(&mut Problem<'_>) -> Result<T, Cause>,
    ) -> Result<T, Cause> {
        self.prepared.with_problem(work)
    }

    pub(crate) fn constant(&self) -> f64 {
        self.prepared.constant()
    }

    pub(crate) fn is_smooth(&self) -> bool {
        self.prepared.is_smooth()
    }
}
