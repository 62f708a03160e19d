//! Figure 2's data: how well a multi-task run fits each task.

use serde::{Deserialize, Serialize};

/// One task's mean losses at the end of one final run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TaskLoss {
    pub instance: String,
    pub method: String,
    pub repetition: usize,
    pub task: String,
    pub training: f64,
    pub validation: f64,
}
