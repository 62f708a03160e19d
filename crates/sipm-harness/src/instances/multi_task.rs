//! Multi-task relationship learning, the paper's problem 1, on registered data sets.

use serde::{Deserialize, Serialize};
use sipm_problems::prepare::{TaskShape, split_tasks};
use sipm_problems::{MultiTask, MultiTaskSettings, Samples};

use super::cost::Cost;
use crate::data::{self, Data};
use crate::results::Cause;
use crate::seed;

const MAX_TASKS: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    /// Each task's data set. A set that is named again gives another subset.
    pub tasks: Vec<String>,
    features: usize,
    /// The paper's m.
    rows: usize,
    validation_rows: usize,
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

impl Settings {
    pub(super) fn prepare(&self, data: &Data, seed: u64) -> Result<Tasks, Cause> {
        if !(2..=MAX_TASKS).contains(&self.tasks.len()) {
            return Err(format!("`tasks` must name from 2 to {MAX_TASKS} data sets").into());
        }
        let Self { features, rows, validation_rows, .. } = *self;
        let shape = TaskShape { features, rows, validation_rows };
        // By content, since one stand-in may serve for two sets.
        let mut subsets: Vec<(&sipm_data::Dataset, usize)> = Vec::new();
        for set in self.tasks.iter().map(|name| &data.sets[name]) {
            match subsets.iter_mut().find(|(seen, _)| seen.sha256 == set.sha256) {
                Some((_, count)) => *count += 1,
                None => subsets.push((set, 1)),
            }
        }
        let (mut names, mut training, mut validation) = (Vec::new(), Vec::new(), Vec::new());
        for (set, count) in subsets {
            let seed = seed::derive(seed, &[&set.name]);
            let tasks = split_tasks(data::features(set)?, &set.target, count, shape, seed)
                .map_err(|error| format!("{}: {error}", set.name))?;
            for (index, task) in tasks.into_iter().enumerate() {
                let number = if count > 1 { format!(" {}", index + 1) } else { String::new() };
                names.push(format!("{}{number}", set.name));
                training.push(task.training);
                validation.push(task.validation);
            }
        }
        let mut settings = MultiTaskSettings::default();
        (settings.lambda, settings.shift, settings.intercept) = (self.lambda, self.shift, false);
        Ok(Tasks { problem: MultiTask::new(training, settings)?, names, validation })
    }

    pub(super) fn cost(&self) -> Cost {
        let (tasks, features) = (self.tasks.len() as f64, self.features as f64);
        let step = 1000.0 + 3.0 * tasks * tasks * (tasks + features);
        Cost { sample: 5.0 + 0.3 * features, step }
    }
}

impl Tasks {
    pub fn losses(&self, x: &[f64]) -> Result<Vec<Losses>, sipm_core::Error> {
        let training = self.problem.task_losses(x, self.problem.tasks())?;
        let validation = self.problem.task_losses(x, &self.validation)?;
        let losses = |((task, training), validation)| Losses { task, training, validation };
        Ok(self.names.iter().cloned().zip(training).zip(validation).map(losses).collect())
    }
}
