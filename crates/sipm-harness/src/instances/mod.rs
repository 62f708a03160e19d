//! The problems that experiments run on, with one file for each kind.

pub(crate) mod clustering;
mod conic;
mod cost;
mod multi_task;
mod regression;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_core::{BatchSize, Problem};
use sipm_problems::{Benchmark, Clustering, MultiTask, Regression};

use crate::data::Data;
use crate::experiment::InstanceSettings;
use crate::results::Cause;
use crate::store::RunStore;
use crate::{MethodFactory, seed};
pub(crate) use multi_task::Losses;

/// An instance's `problem:` section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ProblemSettings {
    Regression(regression::Settings),
    Multitask(multi_task::Settings),
    Clustering(clustering::Settings),
    Conic(conic::Settings),
}

/// The penalty on a residual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Loss {
    #[default]
    GemanMcclure,
    Huber,
    Squared,
}

impl From<Loss> for sipm_problems::Loss {
    fn from(loss: Loss) -> Self {
        match loss {
            Loss::GemanMcclure => Self::GemanMcClure,
            Loss::Huber => Self::Huber,
            Loss::Squared => Self::Squared,
        }
    }
}

fn default_weight() -> f64 {
    0.01
}

fn one() -> f64 {
    1.0
}

enum Prepared {
    Regression(Regression),
    MultiTask(multi_task::Tasks),
    Clustering(Clustering),
    Conic(conic::Program),
}

impl ProblemSettings {
    /// The tables and registered data sets that it draws on.
    pub fn data_sets(&self) -> Vec<&str> {
        match self {
            Self::Regression(settings) => vec![&settings.data],
            Self::Multitask(settings) => settings.tasks.iter().map(String::as_str).collect(),
            Self::Clustering(settings) => vec![&settings.data],
            Self::Conic(_) => Vec::new(),
        }
    }

    fn checksums(&self, data: &Data) -> Vec<String> {
        match self {
            Self::Conic(settings) => vec![data.programs[&settings.file].0.sha256.clone()],
            _ => self.data_sets().iter().map(|&name| data.sets[name].checksum.clone()).collect(),
        }
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Prepared, Cause> {
        Ok(match self {
            Self::Regression(settings) => Prepared::Regression(settings.prepare(data, seed)?),
            Self::Multitask(settings) => Prepared::MultiTask(settings.prepare(data, seed)?),
            Self::Clustering(settings) => Prepared::Clustering(settings.prepare(data, seed)?),
            Self::Conic(settings) => Prepared::Conic(settings.prepare(data, seed)?),
        })
    }

    fn cost(&self, data: &Data) -> cost::Cost {
        match self {
            Self::Regression(settings) => settings.cost(data),
            Self::Multitask(settings) => settings.cost(data),
            Self::Clustering(settings) => settings.cost(data),
            Self::Conic(settings) => settings.cost(data),
        }
    }
}

impl Prepared {
    fn benchmark(&self) -> &dyn Benchmark {
        match self {
            Self::Regression(regression) => regression,
            Self::MultiTask(tasks) => &tasks.problem,
            Self::Clustering(clustering) => clustering,
            Self::Conic(program) => program,
        }
    }
}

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

/// A problem with its data, ready for any number of runs.
pub struct Instance {
    pub(crate) spec: InstanceSpec,
    pub(crate) start_objective: f64,
    pub(crate) optimum: f64,
    /// The samples in one pass over the data.
    pub(crate) epoch_size: u64,
    prepared: Prepared,
    cost: cost::Cost,
}

impl Instance {
    pub(crate) fn new(
        settings: &InstanceSettings,
        master_seed: u64,
        data: &Data,
        store: Option<&RunStore>,
    ) -> Result<Self, Cause> {
        let instance = Self::unmeasured(settings, master_seed, data)?;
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
    pub(crate) fn unmeasured(
        settings: &InstanceSettings,
        master_seed: u64,
        data: &Data,
    ) -> Result<Self, Cause> {
        let spec = InstanceSpec {
            name: settings.name.clone(),
            problem: settings.problem.clone(),
            checksums: settings.problem.checksums(data),
            seed: seed::derive(master_seed, &["instance", &settings.name]),
            batch_size: settings.batch_size,
            batch_growth: settings.batch_growth,
        };
        let prepared = spec.problem.prepare(data, spec.seed)?;
        Self::assemble(spec, prepared, settings.problem.cost(data))
    }

    fn assemble(spec: InstanceSpec, prepared: Prepared, cost: cost::Cost) -> Result<Self, Cause> {
        let epoch_size = match &prepared {
            Prepared::Conic(_) => Some(sipm_conic::NoisyCost::SAMPLES),
            other => other.benchmark().problem()?.sample_count(),
        };
        let epoch_size = epoch_size.ok_or("an endless stream has no epochs")? as u64;
        Ok(Self { spec, start_objective: f64::NAN, optimum: f64::NAN, epoch_size, prepared, cost })
    }

    fn measured(self) -> Result<Self, Cause> {
        let mut problem = self.problem()?;
        let start = problem.start().to_vec();
        let start_objective = problem.measure(&start, None)?.objective;
        drop(problem);
        let optimum = self.prepared.benchmark().reference_optimum()?;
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
        self.spec.batch_size
    }

    /// The batch sizes of methods that grow them.
    pub fn growing_batch(&self) -> BatchSize {
        BatchSize::Growing { initial: self.spec.batch_growth, increment: self.spec.batch_growth }
    }

    /// The regression problem, if that is this instance's kind.
    pub fn regression(&self) -> Option<&Regression> {
        match &self.prepared {
            Prepared::Regression(regression) => Some(regression),
            _ => None,
        }
    }

    /// The multi-task problem, if that is this instance's kind.
    pub fn multi_task(&self) -> Option<&MultiTask> {
        match &self.prepared {
            Prepared::MultiTask(tasks) => Some(&tasks.problem),
            _ => None,
        }
    }

    /// The clustering problem, if that is this instance's kind.
    pub fn clustering(&self) -> Option<&Clustering> {
        match &self.prepared {
            Prepared::Clustering(clustering) => Some(clustering),
            _ => None,
        }
    }

    /// Each task's losses at `x`. Only a multi-task instance has any.
    pub(crate) fn task_losses(&self, x: &[f64]) -> Result<Vec<Losses>, sipm_core::Error> {
        match &self.prepared {
            Prepared::MultiTask(tasks) => tasks.losses(x),
            _ => Ok(Vec::new()),
        }
    }

    /// The estimated cost of a run of `samples` samples, in microseconds.
    pub(crate) fn work(&self, method: &dyn MethodFactory, samples: u64) -> u64 {
        self.cost.of_run(samples, method.batch(self), self.epoch_size)
    }

    pub(crate) fn problem(&self) -> Result<Problem<'_>, sipm_core::Error> {
        self.prepared.benchmark().problem()
    }
}
