//! A loss's rows are seen standardised, and the change is undone in the loss's argument.

use sipm_rows::{Link, Loss, Rows};

use crate::expr::{Affine, Entries};
use crate::formula::Design;
use crate::{Cost, Expr, Fault, Formula, Shape};

/// The share of a mean over many rows that may be rounding.
const ROUNDING: f64 = 1e-13;

/// What good predictions of one linear model look like.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Predictions {
    pub centre: f64,
    /// `None` where the loss sets no scale.
    pub spread: Option<f64>,
    /// An unknown that only moves the intercept, and so can take up the features' means.
    pub intercept: Option<usize>,
    /// Whether they are the log-odds of a class.
    pub are_odds: bool,
    /// Whether the loss takes their exponential, so that a start must keep them near their centre.
    pub are_exponents: bool,
}

impl<'a> Cost<'a> {
    /// [`Formula::loss`] as a cost: the mean loss over rows `a` of the predictions `wᵀa + intercept`, or
    /// where `weights` is a square matrix, `aᵀWa + intercept`. Features need no scaling.
    ///
    /// For [`Loss::Logistic`] a prediction is the log-odds of label 1, against label 0 or −1.
    pub fn loss(
        loss: Loss,
        samples: Rows<'a>,
        weights: impl Into<Expr>,
        intercept: impl Into<Expr>,
    ) -> Self {
        Formula::loss(loss, samples, weights, intercept).into()
    }
}

/// The input holds one linear model, or with no `loss`, one for each class.
pub(crate) fn standardised(
    loss: Option<Loss>,
    Design { rows, input }: Design<'_>,
) -> Result<(Rows<'_>, Entries, Vec<Predictions>), Fault> {
    let (centre, spread) = loss.map_or((0.0, Some(1.0)), |loss| good_predictions(loss, &rows));
    let are_odds = loss.is_none_or(|loss| loss == Loss::Logistic);
    let are_exponents =
        are_odds || loss.is_some_and(|it| it == Loss::Softplus || it.link() == Link::Log);
    let (rows, scaling) = rows.standardised();
    let (mut values, mut predictions) = (Vec::with_capacity(input.values.len()), Vec::new());
    for (intercept, weights) in
        input.values.chunks(rows.features() + 1).filter_map(<[_]>::split_last)
    {
        let is_own =
            |&unknown: &usize| weights.iter().flat_map(|it| &it.terms).all(|it| it.0 != unknown);
        let own = intercept.terms.iter().map(|term| term.0).rfind(is_own);
        predictions.push(Predictions { centre, spread, intercept: own, are_odds, are_exponents });
        values.extend(
            weights.iter().zip(&scaling.spreads).map(|(weight, &spread)| weight.scaled(spread)),
        );
        values.push(Affine::combine(
            scaling.centres.iter().copied().zip(weights).chain([(1.0, intercept)]),
        ));
    }
    let input = Entries::build(input.model, Shape::Vector(values.len()), |at| {
        std::mem::take(&mut values[at])
    })?;
    Ok((rows, input, predictions))
}

/// The centre and the spread of `wᵀa + b`, before a row's factor and offset.
fn good_predictions(loss: Loss, rows: &Rows<'_>) -> (f64, Option<f64>) {
    let (targets, count) = (rows.targets(), rows.rows());
    let (factor, offset) = (|row| rows.factor(row), |row| rows.offset(row));
    let used = || (0..count).filter(|&row| rows.weight(row) > 0.0 && factor(row) != 0.0);
    let total: f64 = used().map(|row| rows.weight(row)).sum();
    let mean = |of: &dyn Fn(usize) -> f64| {
        used().map(|row| rows.weight(row) / total * of(row)).sum::<f64>()
    };
    let unit = rows.factors().map_or(1.0, |_| mean(&|row| factor(row).abs()).recip());
    let (centre, spread) = match loss.link() {
        _ if loss.has_domain() => {
            let edge =
                used().map(|row| (targets[row] - offset(row)) / factor(row)).fold(0.0, f64::max);
            (edge + unit, None)
        }
        Link::Identity => {
            let exact = |row: usize| (targets[row] - offset(row)) / factor(row);
            let centre = mean(&exact);
            let spread = match loss {
                Loss::Softplus => unit,
                _ if loss.is_smooth() => mean(&|row| (exact(row) - centre).powi(2)).sqrt(),
                _ => mean(&|row| (exact(row) - centre).abs()),
            };
            // Equal targets leave only the rounding of their mean.
            (centre, Some(spread).filter(|it| *it > ROUNDING * centre.abs()))
        }
        Link::Log if rows.factors().is_none() => {
            let largest = used().map(offset).fold(f64::NEG_INFINITY, f64::max);
            let exposure = largest + mean(&|row| (offset(row) - largest).exp()).ln();
            let level = Some(mean(&|row| targets[row]).ln()).filter(|it| it.is_finite());
            (level.unwrap_or(0.0) - exposure, Some(unit))
        }
        Link::Logit if rows.factors().is_none() && rows.offsets().is_none() => {
            let share = mean(&|row| f64::from(targets[row] > 0.0));
            ((share / (1.0 - share)).ln(), Some(unit))
        }
        _ => (0.0, Some(unit)),
    };
    (if centre.is_finite() { centre } else { 0.0 }, spread.filter(|it| it.is_normal()))
}
