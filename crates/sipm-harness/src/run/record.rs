//! What a run leaves behind.

use serde::{Deserialize, Serialize};

use crate::instances::Losses;

/// How the reason of a run that passed its time limit begins.
const TIMED_OUT: &str = "timed out after";

/// Smaller gaps count as this: no reference optimum is known more precisely.
pub(crate) const GAP_FLOOR: f64 = 1e-10;

/// The outcome of one run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    pub status: RunStatus,
    /// Empty for a failed run; otherwise it ends at the final point.
    pub trace: Vec<Checkpoint>,
    /// At the final point of a multi-task run.
    pub task_losses: Vec<Losses>,
    /// The limit in seconds, if that is what failed the run.
    pub timed_out_after: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RunStatus {
    Budget,
    Converged,
    /// The run gave an error, diverged, panicked or timed out, for this reason.
    Failed(String),
}

/// The measures at one iterate. Both stationarities are relative to their value at the start.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub epochs: f64,
    pub iterations: u64,
    pub samples: u64,
    pub gradient_evaluations: u64,
    pub seconds: f64,
    pub objective: f64,
    /// None where the objective starts at zero.
    pub relative_objective: Option<f64>,
    pub gap: f64,
    pub estimated_stationarity: Option<f64>,
    /// The mean of the estimate over the iterations since the previous checkpoint.
    pub average_estimated_stationarity: Option<f64>,
    pub stationarity: Option<f64>,
    pub infeasibility: f64,
}

impl RunRecord {
    pub fn failed(reason: impl ToString) -> Self {
        let status = RunStatus::Failed(reason.to_string());
        Self { status, trace: Vec::new(), task_losses: Vec::new(), timed_out_after: None }
    }

    pub fn timed_out(limit: f64) -> Self {
        Self { timed_out_after: Some(limit), ..Self::failed(format!("{TIMED_OUT} {limit} s")) }
    }
}

impl RunStatus {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Budget => "budget",
            Self::Converged => "converged",
            Self::Failed(_) => "failed",
        }
    }

    pub fn failure(&self) -> Option<&str> {
        match self {
            Self::Failed(reason) => Some(reason),
            _ => None,
        }
    }

    pub fn is_time_out(&self) -> bool {
        self.failure().is_some_and(|reason| reason.starts_with(TIMED_OUT))
    }

    /// The inverse of [`name`](Self::name) and [`failure`](Self::failure).
    pub fn from_name(name: &str, failure: &str) -> Result<Self, String> {
        let known = [Self::Budget, Self::Converged, Self::Failed(failure.into())];
        let status = known.into_iter().find(|status| status.name() == name);
        status.ok_or_else(|| format!("`{name}` is not a run's status"))
    }
}
