//! One comparison on one instance, from the runs of each seed.

use super::Outcome;
use super::claims::Relation;
use super::measure::Measure;
use crate::Estimate;
use crate::results::{Choice, GAP_FLOOR, Rate, Results};

/// Two methods on the measures of one test, or one method's rate.
#[derive(Clone)]
pub(crate) struct Comparison {
    /// Who is compared.
    pub pair: String,
    /// Whether each measure must be for the claim, or one will do if none is against it.
    needs_all: bool,
    pub findings: Vec<Finding>,
}

/// The evidence from one measure.
#[derive(Clone)]
pub(crate) struct Finding {
    pub measure: Option<Measure>,
    /// What is compared, the same on every instance.
    pub question: String,
    /// The measured value and its interval.
    pub value: String,
    /// What else it takes to read the value.
    pub context: String,
    pub has_margin: bool,
    pub outcome: Outcome,
}

impl Comparison {
    /// Whether `relation` holds between two methods, with the margins times `scale`.
    pub(super) fn of_pair(
        results: &Results,
        both: [&Choice; 2],
        (relation, measures): (Relation, &[Measure]),
        scale: f64,
    ) -> Self {
        let find = |&measure| finding(results, both, (relation, measure), scale);
        Self {
            pair: format!("{} and {}", both[0].method, both[1].method),
            needs_all: relation == Relation::Matches,
            findings: measures.iter().filter_map(find).collect(),
        }
    }

    pub(super) fn of_rate(rate: &Rate) -> Option<Self> {
        let bound = rate.bound?;
        let decimal = |value: f64| format!("{value:.3}").replace('-', "−");
        let (value, outcome) = match rate.slope() {
            Some(slope) => (with_interval(slope, decimal), Outcome::below(slope, bound)),
            None => ("no slope".into(), Outcome::Undecided),
        };
        let (question, context) =
            (format!("slope: {} < {}", rate.method, decimal(bound)), "".into());
        let finding =
            Finding { measure: None, question, value, context, has_margin: false, outcome };
        let pair = format!("{} and its bound", rate.method);
        Some(Self { pair, needs_all: true, findings: vec![finding] })
    }

    pub fn outcome(&self) -> Outcome {
        let parts = self.findings.iter().map(|finding| finding.outcome);
        if self.needs_all { Outcome::all(parts) } else { Outcome::unopposed(parts) }
    }
}

/// `None` if either method lacks the measure.
fn finding(
    results: &Results,
    both: [&Choice; 2],
    (relation, measure): (Relation, Measure),
    scale: f64,
) -> Option<Finding> {
    let ([ours, theirs], mut context) = measure.values(results, both);
    let ([own, other], name) = (both.map(|choice| &choice.method), measure.name());
    let (sign, tie, format): (_, _, fn(f64) -> String) =
        if measure.is_additive() { ('−', 0, difference) } else { ('/', 1, ratio) };
    let margin = |value: f64| scale * measure.margin(relation, value);
    let raised = |values: &[f64]| Vec::from_iter(values.iter().map(|&it| it + margin(it)));
    let excess = |first: &[f64], second: &[f64]| excess(measure, first, second);
    let plain = excess(&ours, &theirs)?;
    let over_margin = excess(&ours, &raised(&theirs))?;
    let (question, shown, outcome) = if relation == Relation::Matches {
        context = format!("{own} {sign} {other}: {}", format(plain.mean));
        let question = format!("{name}: {own} {sign} ({other} + margin) < {tie}");
        (question, over_margin, Outcome::below(over_margin, 0.0))
    } else {
        let is_higher = Outcome::above(over_margin, 0.0) == Outcome::Holds;
        let is_lower = Outcome::below(excess(&raised(&ours), &theirs)?, 0.0) == Outcome::Holds;
        let (order, is_for, is_against) = match relation {
            Relation::Higher => ('>', is_higher, is_lower),
            _ => ('<', is_lower, is_higher),
        };
        (
            format!("{name}: {own} {sign} {other} {order} {tie}"),
            plain,
            Outcome::of(is_for, is_against),
        )
    };
    let (value, has_margin) = (with_interval(shown, format), margin(1.0) > 0.0);
    Some(Finding { measure: Some(measure), question, value, context, has_margin, outcome })
}

/// The difference of the means, or the logarithm of the ratio of geometric means.
fn excess(measure: Measure, first: &[f64], second: &[f64]) -> Option<Estimate> {
    let scaled =
        |&value: &f64| if measure.is_additive() { value } else { value.max(GAP_FLOOR).ln() };
    let [first, second] = [first, second].map(|values| Vec::from_iter(values.iter().map(scaled)));
    Estimate::of_difference(&first, &second)
}

fn difference(value: f64) -> String {
    format!("{value:.1e}")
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
