use std::fmt;

use super::Progress;
use crate::{Certificate, Measures};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The tolerance was met.
    Converged,
    /// The samples, the iterations or the time ran out.
    Budget,
    /// An observer ended the run.
    Interrupted,
    /// A value or a gradient was not finite.
    Diverged,
    /// Rounding errors leave no way forward, usually at the boundary of the cone.
    Stalled,
    /// The objective falls without limit.
    Unbounded,
    /// No point satisfies the constraints.
    Infeasible,
    /// The constraints hold only on the boundary of the cone.
    NoInterior,
}

impl Status {
    /// The status as one lower-case word.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Budget => "budget",
            Self::Interrupted => "interrupted",
            Self::Diverged => "diverged",
            Self::Stalled => "stalled",
            Self::Unbounded => "unbounded",
            Self::Infeasible => "infeasible",
            Self::NoInterior => "no_interior",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

/// The result of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// How the run ended.
    pub status: Status,
    /// The last iterate.
    pub x: Vec<f64>,
    /// Its objective, stationarity and infeasibility.
    pub measures: Measures,
    /// Its multipliers and how well it meets condition 7, for an interior-point method.
    pub certificate: Option<Certificate>,
    /// The counters.
    pub progress: Progress,
    /// Passes over the data, or `None` for a stream.
    pub epochs: Option<f64>,
    /// The solving time, without observers and measuring.
    pub seconds: f64,
    /// The theorems' output, an iterate drawn from the second half of the run, and its number.
    /// Present if [`Solver::with_drawn_iterate`](crate::Solver::with_drawn_iterate) asked for it.
    pub drawn_iterate: Option<(u64, Vec<f64>)>,
}
