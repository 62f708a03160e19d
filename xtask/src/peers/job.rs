//! What a child process is asked and what it answers. `xtask/peers/protocol.py` is the other half.

use std::path::{Path, PathBuf};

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
    ConicFile,
    #[serde(untagged)]
    Fit(Fit),
}

/// A problem of `xtask/peers/specialists/`. Our side is the Python package, and the script checks
/// each answer against a reference.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    Tariff,
    Logistic,
    SignedLogistic,
    Lasso,
    Nnls,
    Quantile,
    Cvar,
    Robust,
    Ball,
    Correlation,
    Variation,
}

/// The work, which is the same for every tool.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Work {
    pub task: Task,
    /// Tasks or observations; 1 for a single table.
    pub groups: usize,
    /// Rows of each group. Of a file, 0 takes them all.
    pub rows: usize,
    pub features: usize,
    pub batch: usize,
    /// Iterations to time.
    pub iterations: u64,
    /// In each row; 0 for dense rows.
    pub nonzeros: usize,
    /// The real data, in the folder of `--learning`. Our Rust side reads none.
    #[serde(skip_deserializing)]
    pub file: Option<&'static str>,
}

impl Work {
    pub fn new(task: Task, rows: usize, features: usize) -> Self {
        Self { task, groups: 1, rows, features, batch: 0, iterations: 0, nonzeros: 0, file: None }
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
    /// The data, the folder of `file`, or for the preparing job and the grid search, one to write in.
    pub path: PathBuf,
    /// What the preparing job found. For a solve, the objective at the start and the optimum.
    pub reference: Vec<f64>,
    /// For a conic file.
    pub tolerance: Option<f64>,
}

impl Job {
    pub fn new(tool: &str, work: Work, path: &Path) -> Self {
        let (tool, path) = (tool.into(), path.into());
        Self { tool, threads: 1, work, path, reference: Vec::new(), tolerance: None }
    }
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
    /// The tool needs this, which is not installed.
    Absent(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Timing {
    pub seconds: f64,
    /// Numbers on which all tools must agree. For a fit, its error; for a conic file, its objective.
    pub answer: Vec<f64>,
    /// For a conic file, this begins with the status.
    pub note: String,
}

impl Message {
    pub fn send(&self) -> serde_json::Result<()> {
        println!("{MARK}{}", serde_json::to_string(self)?);
        Ok(())
    }
}
