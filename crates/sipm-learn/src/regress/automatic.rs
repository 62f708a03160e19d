//! The MM estimator, on numbers scaled so that outliers do not set their units.

use std::time::Instant;

use sipm_stats::robust::{self, Settings};
use sipm_stats::units::{SAMPLE_ROWS, resolution};

use super::{Pairs, RegressOptions, Scaled, Trained, Use};
use crate::accuracy::Pair;
use crate::linear_fit::{each_scaled_pair, is_outlier, mean_loss_at_zero};
use crate::numbers::Numbers;
use crate::part::{Part, scaled_samples};
use crate::supervise::{Slow, supervise};
use crate::{Choices, Error, Event, Monitor, Outcome, Scaling, SolveOptions};

pub(super) fn train(
    part: Part,
    (mut scaling, target): (Vec<Scaling>, Scaling),
    (options, purpose): (&RegressOptions, Use),
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let (features, loss) = (part.features(), options.loss);
    let units =
        Scaling::resistant(&mut scaling, &part.sample(SAMPLE_ROWS, solving.seed), features + 1);
    let Part { numbers, weights, .. } = part;
    let is_on_file = matches!(numbers, Numbers::File(_));
    let samples = scaled_samples(numbers, &weights, &units, target)?;
    let resolution = resolution(target.centre, target.scale);
    let settings =
        Settings { loss, ridge: options.ridge, resolution, infers: purpose == Use::Reported };

    let (started, rows, own) = (Instant::now(), samples.clone(), *solving);
    let work = move |monitor: &dyn Monitor| robust::fit(&rows, settings, &own, monitor);
    let (mut scale, mut ridge, mut freedom) = (1.0, options.ridge.unwrap_or(0.0), 0.0);
    let scaled = match (target.scale > 0.0).then(|| supervise(solving, monitor, Slow::SetUp, work))
    {
        None => Scaled::constant(features, Outcome::exact(0.0)),
        Some(Err(status)) => {
            let objective = mean_loss_at_zero(&samples, loss, solving);
            Scaled::constant(features, Outcome::given_up(status, objective, started))
        }
        Some(Ok(fit)) => {
            let fit = fit?;
            (scale, ridge, freedom) = (fit.scale, fit.ridge, fit.freedom);
            if fit.has_ties {
                monitor.event(Event::Notice(
                    "most targets are tied or fitted exactly, so the others set the scale",
                ));
            }
            let outcome = Outcome::of(&fit.solution)?.since(started);
            Scaled { model: fit.model, outcome, uncertainty: fit.uncertainty }
        }
    };

    let (linear, inference) = scaled.unscale(&units, target);
    let (Scaled { model, outcome, .. }, scale) = (scaled, scale * target.scale);
    let own = weights.clone();
    let mut pairs: Pairs = Box::new(move |visit| {
        each_scaled_pair((&samples, 0..samples.rows(), &own), &model, target, target.centre, visit);
    });
    // Scoring takes several passes, and in memory two numbers a row can stand for all.
    if !is_on_file {
        let mut kept = Vec::new();
        pairs(&mut |pair| kept.push((pair.prediction, pair.target)));
        let constant = target.centre;
        pairs = Box::new(move |visit| {
            for (row, &(prediction, target)) in kept.iter().enumerate() {
                visit(Pair { prediction, target, constant, weight: weights.at(row) });
            }
        });
    }
    let (mut row, mut outliers) = (0, Vec::new());
    pairs(&mut |pair| {
        let is_far = is_outlier(loss, (pair.target - pair.prediction) / scale);
        outliers.extend((is_far && pair.weight > 0.0).then_some(row));
        row += 1;
    });
    Ok(Trained {
        linear: linear.moved(&units, &scaling),
        scaling,
        outcome,
        choices: Choices { scale, ridge: Some(ridge), spreads: None },
        inference,
        freedom,
        outliers,
        pairs,
    })
}
