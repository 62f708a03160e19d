//! The MM estimator, on numbers scaled so that outliers do not set their units.

use std::time::Instant;

use sipm_stats::robust::{self, Noise, Settings};

use super::{RegressOptions, Scaled, Trained};
use crate::accuracy::Pair;
use crate::linear_fit::{SCALING_ROWS, each_scaled_pair, is_outlier, mean_loss_at_zero};
use crate::part::{Part, scaled_samples};
use crate::supervise::{Slow, supervise};
use crate::{Choices, Error, Event, Monitor, Outcome, Scaling, SolveOptions};

pub(super) fn train(
    part: Part,
    (mut scaling, target): (Vec<Scaling>, Scaling),
    options: &RegressOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let (features, loss) = (part.features(), options.loss);
    let units =
        Scaling::resistant(&mut scaling, &part.sample(SCALING_ROWS, solving.seed), features + 1);
    let Part { numbers, weights, .. } = part;
    let samples = scaled_samples(numbers, &weights, &units, target)?;
    let resolution = 8.0 * f64::EPSILON * target.divide(target.centre.abs());
    let settings = Settings { loss, ridge: options.ridge, resolution };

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
            if fit.noise == Noise::Ties {
                monitor.event(Event::Notice(
                    "most targets are tied or fitted exactly, so the others set the scale of the noise",
                ));
            }
            let outcome = Outcome::of(&fit.solution)?.since(started);
            Scaled { model: fit.model, outcome, uncertainty: fit.uncertainty }
        }
    };

    let (linear, inference) = scaled.unscale(&units, target);
    let (Scaled { model, outcome, .. }, scale) = (scaled, scale * target.scale);
    let pairs = move |visit: &mut dyn FnMut(Pair)| {
        let all = 0..samples.rows();
        each_scaled_pair((&samples, all, &weights), &model, target, target.centre, visit);
    };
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
        pairs: Box::new(pairs),
    })
}
