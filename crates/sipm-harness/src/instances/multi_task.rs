//! Multi-task relationship learning, the paper's problem 1.
//!
//! Features and target are z-scored by the training rows. The tasks of one data set share its
//! validation rows, and none trains on them. Their training rows overlap only if rows run out.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_core::ndarray::Axis;
use sipm_core::{Error, Problem};
use sipm_problems::prepare::{TaskShape, split_tasks};
use sipm_problems::{Benchmark, MultiTask, MultiTaskSettings, Samples};

use super::cost::Cost;
use super::{Kind, Loss, Prepared};
use crate::data::{Data, Set};
use crate::error::Cause;
use crate::seed;

/// Multi-task relationship learning, the paper's problem 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Multitask")]
pub(crate) struct Settings {
    /// Each task's data set. A set that is named again gives another subset, and a table with a
    /// `task` column gives a task for each of its values.
    pub tasks: Vec<String>,
    /// How many of the first columns to take. The default is as many as every task has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    features: Option<usize>,
    /// The paper's m. The default is what the smallest task has besides its validation rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rows: Option<usize>,
    /// Rows held out of each task. The default is a fifth of the smallest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    validation_rows: Option<usize>,
    #[serde(default)]
    loss: Loss,
    /// The weight of the penalty that ties the tasks together.
    #[serde(default = "super::default_weight")]
    lambda: f64,
    /// The penalty uses (Σ + shift·I)⁻¹.
    #[serde(default)]
    shift: f64,
}

/// The problem, with what it takes to judge a solution task by task.
pub(super) struct Tasks {
    pub problem: MultiTask,
    names: Vec<String>,
    validation: Vec<Samples>,
}

/// One task's mean losses at a point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Losses {
    pub task: String,
    pub training: f64,
    pub validation: f64,
}

/// Rows of a data set, and how many tasks draw on them.
struct Source<'a> {
    name: String,
    set: &'a Set,
    rows: Vec<usize>,
    count: usize,
}

impl Settings {
    fn sources<'a>(&self, data: &'a Data) -> Result<Vec<Source<'a>>, Cause> {
        // By content, since one stand-in may serve for two sets.
        let mut subsets: Vec<(&Set, usize)> = Vec::new();
        for set in self.tasks.iter().map(|name| &data.sets[name]) {
            match subsets.iter_mut().find(|(seen, _)| seen.checksum == set.checksum) {
                Some((_, count)) => *count += 1,
                None => subsets.push((set, 1)),
            }
        }
        let mut sources = Vec::new();
        for &(set, count) in &subsets {
            let source = |name, rows| Source { name, set, rows, count };
            let Some(key) = &set.tasks else {
                sources.push(source(set.facts.name.clone(), (0..set.target.len()).collect()));
                continue;
            };
            let mut groups = vec![Vec::new(); key.labels.len()];
            key.codes.iter().enumerate().for_each(|(row, &code)| groups[code].push(row));
            let table = if subsets.len() > 1 { format!("{} ", set.facts.name) } else { "".into() };
            let named = key.labels.iter().map(|label| format!("{table}{label}")).zip(groups);
            sources.extend(named.map(|(name, rows)| source(name, rows)));
        }
        match sources.iter().map(|source| source.count).sum::<usize>() {
            2..=MultiTask::MAX_TASKS => Ok(sources),
            tasks => Err(format!(
                "`tasks` must name from 2 to {} data sets, or a table with so many values \
                 in its `task` column, not {tasks}",
                MultiTask::MAX_TASKS
            )
            .into()),
        }
    }

    fn shape(&self, sources: &[Source]) -> TaskShape {
        let least = |size: fn(&Source) -> usize| sources.iter().map(size).min().unwrap_or(0);
        let smallest = least(|source| source.rows.len());
        let validation_rows = self.validation_rows.unwrap_or((smallest / 5).max(1));
        TaskShape {
            features: self.features.unwrap_or(least(|source| source.set.width)),
            rows: self.rows.unwrap_or(smallest.saturating_sub(validation_rows).max(1)),
            validation_rows,
        }
    }
}

impl Kind for Settings {
    fn name(&self) -> &'static str {
        "multitask"
    }

    fn description(&self) -> &'static str {
        "Multi-task learning: a linear model for each of several tasks, tied together by a \
         positive semidefinite matrix of trace 1 that says how alike the tasks are."
    }

    fn data_sets(&self) -> Vec<&str> {
        self.tasks.iter().map(String::as_str).collect()
    }

    fn data_key(&self) -> &'static str {
        "tasks"
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Box<dyn Prepared>, Cause> {
        let sources = self.sources(data)?;
        let shape = self.shape(&sources);
        let (mut names, mut training, mut validation) = (Vec::new(), Vec::new(), Vec::new());
        for Source { name, set, rows, count } in sources {
            let features = set.features()?.select(Axis(0), &rows);
            let target: Vec<f64> = rows.iter().map(|&row| set.target[row]).collect();
            let tasks =
                split_tasks(features.view(), &target, count, shape, seed::derive(seed, &[&name]))
                    .map_err(|error| format!("{name}: {error}"))?;
            for (index, task) in tasks.into_iter().enumerate() {
                let number = if count > 1 { format!(" {}", index + 1) } else { String::new() };
                names.push(format!("{name}{number}"));
                training.push(task.training);
                validation.push(task.validation);
            }
        }
        let mut settings = MultiTaskSettings::default();
        (settings.lambda, settings.shift, settings.intercept) = (self.lambda, self.shift, false);
        settings.loss = self.loss.into();
        Ok(Box::new(Tasks { problem: MultiTask::new(training, settings)?, names, validation }))
    }

    fn cost(&self, data: &Data) -> Cost {
        let sources = self.sources(data).unwrap_or_default();
        let tasks = sources.iter().map(|source| source.count as f64).sum::<f64>();
        let features = self.shape(&sources).features as f64;
        let step = 1000.0 + 3.0 * tasks * tasks * (tasks + features);
        Cost { sample: 5.0 + 0.3 * features, step }
    }
}

impl Benchmark for Tasks {
    fn problem(&self) -> Result<Problem<'_>, Error> {
        self.problem.problem()
    }

    fn reference_optimum(&self) -> Result<f64, Error> {
        self.problem.reference_optimum()
    }
}

impl Tasks {
    pub fn losses(&self, x: &[f64]) -> Result<Vec<Losses>, Error> {
        let training = self.problem.task_losses(x, self.problem.tasks())?;
        let validation = self.problem.task_losses(x, &self.validation)?;
        let losses = |((task, training), validation)| Losses { task, training, validation };
        Ok(self.names.iter().cloned().zip(training).zip(validation).map(losses).collect())
    }
}
