//! The problems that experiments run on, with one file for each kind.

pub(crate) mod clustering;
mod cost;
mod multi_task;
mod regression;

use serde::{Deserialize, Serialize};
use sipm_core::{BatchSize, Problem};
use sipm_problems::{Benchmark, Clustering, MultiTask, Regression};

use crate::data::Data;
use crate::experiment::InstanceSettings;
use crate::results::Cause;
use crate::{MethodFactory, seed};
pub(crate) use multi_task::Losses;

/// An instance's `problem:` section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ProblemSettings {
    Regression(regression::Settings),
    Multitask(multi_task::Settings),
    Clustering(clustering::Settings),
}

enum Prepared {
    Regression(Regression),
    MultiTask(multi_task::Tasks),
    Clustering(Clustering),
}

impl ProblemSettings {
    /// The registered data sets that it draws on.
    pub fn data_sets(&self) -> Vec<&str> {
        match self {
            Self::Regression(settings) => vec![&settings.data],
            Self::Multitask(settings) => settings.tasks.iter().map(String::as_str).collect(),
            Self::Clustering(settings) => vec![&settings.data],
        }
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Prepared, Cause> {
        Ok(match self {
            Self::Regression(settings) => Prepared::Regression(settings.prepare(data, seed)?),
            Self::Multitask(settings) => Prepared::MultiTask(settings.prepare(data, seed)?),
            Self::Clustering(settings) => Prepared::Clustering(settings.prepare(data, seed)?),
        })
    }

    fn cost(&self) -> cost::Cost {
        match self {
            Self::Regression(settings) => settings.cost(),
            Self::Multitask(settings) => settings.cost(),
            Self::Clustering(settings) => settings.cost(),
        }
    }
}

impl Prepared {
    fn benchmark(&self) -> &dyn Benchmark {
        match self {
            Self::Regression(regression) => regression,
            Self::MultiTask(tasks) => &tasks.problem,
            Self::Clustering(clustering) => clustering,
        }
    }
}

/// Everything that an [`Instance`] is built from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct InstanceSpec {
    pub name: String,
    problem: ProblemSettings,
    /// The SHA-256 of each data set.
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
}

impl Instance {
    pub(crate) fn new(
        settings: &InstanceSettings,
        master_seed: u64,
        data: &Data,
    ) -> Result<Self, Cause> {
        let sets = settings.problem.data_sets();
        let spec = InstanceSpec {
            name: settings.name.clone(),
            problem: settings.problem.clone(),
            checksums: sets.iter().map(|&name| data.sets[name].sha256.clone()).collect(),
            seed: seed::derive(master_seed, &["instance", &settings.name]),
            batch_size: settings.batch_size,
            batch_growth: settings.batch_growth,
        };
        let prepared = spec.problem.prepare(data, spec.seed)?;
        Self::measured(spec, prepared)
    }

    fn measured(spec: InstanceSpec, prepared: Prepared) -> Result<Self, Cause> {
        let mut problem = prepared.benchmark().problem()?;
        let epoch_size = problem.sample_count().ok_or("an endless stream has no epochs")? as u64;
        let start = problem.start().to_vec();
        let start_objective = problem.measure(&start, None)?.objective;
        drop(problem);
        let optimum = prepared.benchmark().reference_optimum()?;
        let range = start_objective - optimum;
        if !(range.is_finite() && range > 0.0) {
            return Err(format!("no gap can be measured from {start_objective} at the start to the optimum {optimum}").into());
        }
        Ok(Self { spec, start_objective, optimum, epoch_size, prepared })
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
        self.spec.problem.cost().of_run(samples, method.batch(self), self.epoch_size)
    }

    pub(crate) fn problem(&self) -> Result<Problem<'_>, sipm_core::Error> {
        self.prepared.benchmark().problem()
    }
}
