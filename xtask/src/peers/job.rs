//! What a child process is asked and what it answers. `xtask/peers/protocol.py` is the other half.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// Begins a line of a child's output that holds a [`Message`].
pub const MARK: &str = "@peers ";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Task {
    RegressionStep,
    ClusteringStep,
    TasksStep,
    Gradient,
    Huber,
    GemanMcclure,
    ClusteringSolve,
    Csv,
    Grid,
    Bandwidth,
    Product,
}

/// The work, which is the same for every tool.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Work {
    pub task: Task,
    /// Tasks or observations; 1 for a single table.
    pub groups: usize,
    /// Rows of each group.
    pub rows: usize,
    pub features: usize,
    pub batch: usize,
    /// Iterations to time.
    pub iterations: u64,
}

impl Work {
    pub fn new(task: Task, rows: usize, features: usize) -> Self {
        Self { task, groups: 1, rows, features, batch: 0, iterations: 0 }
    }
}

/// One tool on one piece of work.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Entry {
    pub tool: &'static str,
    pub threads: usize,
    #[serde(flatten)]
    pub work: Work,
}

/// The tool's name for our side.
pub const US: &str = "SIPM";

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub tool: String,
    pub threads: usize,
    #[serde(flatten)]
    pub work: Work,
    /// The data, or for the preparing job and the grid search, a folder to write in.
    pub path: PathBuf,
    /// For a solve, the objective at the start and the optimum.
    pub reference: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Message {
    /// A timed attempt begins, and the time limit with it.
    Start,
    /// The attempt has ended without a result.
    Stop,
    Timing(Timing),
    /// The tool ended without reaching the gap, for this reason.
    GaveUp(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Timing {
    pub seconds: f64,
    /// Numbers on which all tools must agree.
    pub answer: Vec<f64>,
    pub note: String,
}

impl Message {
    pub fn send(&self) -> serde_json::Result<()> {
        println!("{MARK}{}", serde_json::to_string(self)?);
        Ok(())
    }
}
