//! One comparison on one instance, from the runs of each seed.

use super::Outcome;
use super::claims::{QUALITY_FACTOR, QUALITY_GAP, Relation};
use crate::Estimate;
use crate::results::arrivals::gap_of;
use crate::results::{Choice, GAP_FLOOR, Rate, Results, TaskLoss};

/// The evidence on one comparison.
pub(crate) struct Finding {
    /// What is compared, the same on every instance.
    pub question: String,
    /// The measured value and its interval.
    pub value: String,
    /// What else it takes to read the value.
    pub context: String,
    pub outcome: Outcome,
}

/// Whether `relation` holds between two methods, unless they lack its measure.
pub(super) fn pair(
    results: &Results,
    own: &Choice,
    relation: Relation,
    other: &Choice,
) -> Option<Finding> {
    let mut context = String::new();
    let losses =
        |loss: fn(&TaskLoss) -> f64| [own, other].map(|of| results.mean_task_losses(of, loss));
    let (measure, [ours, mut theirs]) = match relation {
        Relation::ReachesQuality | Relation::EndsWorse => {
            ("final gap", [own, other].map(|of| gaps(results, of)))
        }
        Relation::HigherTrainingLoss => ("training loss", losses(|task| task.training)),
        Relation::HigherValidationLoss => ("validation loss", losses(|task| task.validation)),
        Relation::Slower | Relation::Faster => {
            results.curves.first()?;
            let level = level_kept_by_all(results, own).min(level_kept_by_all(results, other));
            context = match level {
                0 => "no common gap: final gaps compared".into(),
                _ => format!("to a gap of {:.0e}", gap_of(level)),
            };
            let costs = |of| match level {
                0 => gaps(results, of),
                _ => results
                    .arrivals_of(of)
                    .filter(|at| at.level == level)
                    .map(|at| at.epochs)
                    .collect(),
            };
            ("samples", [own, other].map(costs))
        }
    };
    let is_lower = matches!(relation, Relation::ReachesQuality | Relation::Faster);
    let sign = if is_lower { '<' } else { '>' };
    let mut question = format!("{measure}: {} / {} {sign} 1", own.method, other.method);
    if relation == Relation::ReachesQuality {
        context = format!("{} × {}", ratio(log_ratio(&ours, &theirs)?.mean), other.method);
        theirs.iter_mut().for_each(|gap| *gap = (QUALITY_FACTOR * *gap).max(QUALITY_GAP));
        question = format!("{measure}: {} / margin < 1", own.method);
    }
    let estimate = log_ratio(&ours, &theirs)?;
    let outcome = match is_lower {
        true => Outcome::below(estimate, 0.0),
        false => Outcome::above(estimate, 0.0),
    };
    Some(Finding { question, value: with_interval(estimate, ratio), context, outcome })
}

pub(super) fn rate(rate: &Rate) -> Option<Finding> {
    let bound = rate.bound?;
    let decimal = |value: f64| format!("{value:.3}").replace('-', "−");
    let (value, outcome) = match rate.slope() {
        Some(slope) => (with_interval(slope, decimal), Outcome::below(slope, bound)),
        None => ("no slope".into(), Outcome::WithinNoise),
    };
    let question = format!("slope: {} < {}", rate.method, decimal(bound));
    Some(Finding { question, value, context: String::new(), outcome })
}

/// A failed run has achieved nothing, so it counts with the gap of the start.
fn gaps(results: &Results, choice: &Choice) -> Vec<f64> {
    results.runs_of(choice).map(|run| run.last.map_or(1.0, |end| end.gap)).collect()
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

/// The logarithm of the ratio of geometric means.
fn log_ratio(ours: &[f64], theirs: &[f64]) -> Option<Estimate> {
    let logs = |values: &[f64]| -> Vec<f64> {
        values.iter().map(|value| value.max(GAP_FLOOR).ln()).collect()
    };
    Estimate::of_difference(&logs(ours), &logs(theirs))
}

fn with_interval(estimate: Estimate, format: impl Fn(f64) -> String) -> String {
    let Estimate { mean, half_width } = estimate;
    match half_width {
        Some(half) => {
            format!("{} [{}, {}]", format(mean), format(mean - half), format(mean + half))
        }
        None => format!("{} (one seed)", format(mean)),
    }
}

/// A ratio from its logarithm, with the digits that it takes to tell it from 1.
fn ratio(logarithm: f64) -> String {
    let value = logarithm.exp();
    if !(1e-2..1e4).contains(&value) {
        return format!("{value:.1e}");
    }
    let decimals = match value {
        1.0 | 10.0.. => 0,
        ..0.1 => 3,
        _ => (1.0 - (value - 1.0).abs().log10().floor()).clamp(1.0, 6.0) as usize,
    };
    format!("{value:.decimals$}")
}
