//! What two methods are compared on, and by what margin.

use super::claims::Relation;
use crate::results::arrivals::gap_of;
use crate::results::{Choice, CurveMean, FinalRun, Results, TaskLoss};
use crate::run::Checkpoint;

/// A gap matches another if it is at most this many times as large…
const SIMILAR_GAP_FACTOR: f64 = 2.0;
/// …or at most this.
const SIMILAR_GAP: f64 = 1e-3;
/// The widest differences from IPM-FG that the paper calls similar are 0.0093 or 0.01, and 27 times.
const SIMILAR_OBJECTIVE: f64 = 0.01;
const SIMILAR_STATIONARITY_FACTOR: f64 = 30.0;
/// Objectives that differ by less would look the same in the paper's tables.
const LEAST_DIFFERENCE: f64 = 1e-4;
/// Its other measures must differ by this share. The paper calls one method "slightly" faster.
const LEAST_SHARE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Gap,
    /// To the smallest gap that every run of both methods reaches and keeps.
    Samples,
    Objective,
    Stationarity,
    ObjectiveCurve,
    StationarityCurve,
    TrainingLoss,
    ValidationLoss,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gap => "final gap",
            Self::Samples => "samples",
            Self::Objective => "relative objective",
            Self::Stationarity => "estimated stationarity",
            Self::ObjectiveCurve => "objective curve",
            Self::StationarityCurve => "stationarity curve",
            Self::TrainingLoss => "training loss",
            Self::ValidationLoss => "validation loss",
        }
    }

    pub fn is_of_stationarity(self) -> bool {
        matches!(self, Self::Stationarity | Self::StationarityCurve)
    }

    /// Whether two values are compared by their difference, as they may have either sign.
    pub fn is_additive(self) -> bool {
        self == Self::Objective
    }

    /// How far above `other` a value must lie to count as different. It may be 0.
    pub fn margin(self, relation: Relation, other: f64) -> f64 {
        // The paper prints four digits of an objective, wherever its point is.
        let size = other.abs().max(1.0);
        match (self, relation == Relation::Matches) {
            (Self::Gap, true) => (SIMILAR_GAP_FACTOR * other).max(SIMILAR_GAP) - other,
            (Self::Objective, true) => SIMILAR_OBJECTIVE * size,
            (Self::Stationarity, true) => (SIMILAR_STATIONARITY_FACTOR - 1.0) * other,
            (Self::Objective, false) => LEAST_DIFFERENCE * size,
            (Self::Stationarity | Self::ObjectiveCurve | Self::StationarityCurve, false) => {
                LEAST_SHARE * other
            }
            _ => 0.0,
        }
    }

    /// Each seed's value for both methods, and what else it takes to read them.
    ///
    /// A failed run has achieved nothing, so it counts with the values of the start.
    pub fn values(self, results: &Results, both: [&Choice; 2]) -> ([Vec<f64>; 2], String) {
        let at_end = |at_start: f64, measure: &dyn Fn(&Checkpoint) -> Option<f64>| {
            both.map(|choice| {
                let value = |run: &FinalRun| run.last.as_ref().map_or(Some(at_start), measure);
                results.runs_of(choice).filter_map(value).collect()
            })
        };
        let gaps = || at_end(1.0, &|end| Some(end.gap));
        let losses = |loss: fn(&TaskLoss) -> f64| both.map(|of| results.mean_task_losses(of, loss));
        let heights = |height: fn(&CurveMean) -> Option<f64>| {
            both.map(|choice| curve_heights(results, choice, height))
        };
        let values = match self {
            Self::Gap => gaps(),
            Self::Objective => {
                let sign = if results.starts_negative(&both[0].instance) { -1.0 } else { 1.0 };
                at_end(sign, &|end| Some(sign * end.relative_objective?))
            }
            Self::Stationarity => at_end(1.0, &|end| end.estimated_stationarity),
            Self::ObjectiveCurve => heights(|means| Some(means.gap)),
            Self::StationarityCurve => heights(|means| means.average_estimated_stationarity),
            Self::TrainingLoss => losses(|task| task.training),
            Self::ValidationLoss => losses(|task| task.validation),
            Self::Samples if results.curves.is_empty() => Default::default(),
            Self::Samples => {
                let [own, other] = both.map(|choice| level_kept_by_all(results, choice));
                let level @ 1.. = own.min(other) else {
                    return (gaps(), "no common gap: final gaps compared".into());
                };
                let epochs = |choice| {
                    let arrivals = results.arrivals_of(choice).filter(|at| at.level == level);
                    arrivals.map(|at| at.epochs).collect()
                };
                return (both.map(epochs), format!("to a gap of {:.0e}", gap_of(level)));
            }
        };
        (values, String::new())
    }
}

fn curve_heights(
    results: &Results,
    choice: &Choice,
    height: fn(&CurveMean) -> Option<f64>,
) -> Vec<f64> {
    let is_own = |of: &&CurveMean| of.instance == choice.instance && of.method == choice.method;
    let failed = results.runs_of(choice).filter(|run| run.last.is_none()).map(|_| 1.0);
    results.studies.curve_means.iter().filter(is_own).filter_map(height).chain(failed).collect()
}

/// The level of the smallest gap that every seed reaches and keeps, or 0.
fn level_kept_by_all(results: &Results, choice: &Choice) -> usize {
    let mut levels = std::collections::BTreeMap::new();
    for at in results.arrivals_of(choice) {
        let level = levels.entry(at.repetition).or_insert(0);
        *level = at.level.max(*level);
    }
    let deepest = |repetition| levels.get(&repetition).copied().unwrap_or(0);
    results.runs_of(choice).map(|run| deepest(run.repetition)).min().unwrap_or(0)
}
