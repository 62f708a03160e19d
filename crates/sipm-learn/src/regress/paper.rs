//! The paper's problem 2.
//!
//! Features are z-scored with the population deviation, and Σ is their covariance. The target is
//! centred on its median and divided by 1.4826 times its median absolute deviation. Where that is
//! 0, the deviation of all but its gross outliers stands in. The solve starts from `w = 0`, and a
//! penalty of 0 is solved as 10⁻¹².
//!
//! For a table in memory of over 4.2 million numbers, the training error comes from a random sample
//! of that size.

use std::time::Instant;

use sipm_problems::{Benchmark, Regression, RegressionSettings};
use sipm_stats::Tuned;
use sipm_stats::robust::Uncertainty;

use super::{RegressOptions, Scaled, Trained, Use};
use crate::linear_fit::{is_outlier, mean_loss_at_zero, price};
use crate::numbers::Numbers;
use crate::part::{Part, scaled_samples};
use crate::supervise::{Slow, supervise};
use crate::{Choices, Error, Monitor, Outcome, Pace, Scaling, SolveOptions, Status, rows, solve};

/// The problem consumes the training rows, so in memory up to this many numbers are copied to score on.
pub(super) const MAX_SCORED_NUMBERS: usize = 1 << 22;

pub(super) fn train(
    part: Part,
    (scaling, target): (Vec<Scaling>, Scaling),
    (options, purpose): (&RegressOptions, Use),
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let (features, count) = (part.features(), part.numbers.rows());
    let scored = match part.numbers {
        Numbers::File(_) => part.clone(),
        _ => part.select(&rows::draw(count, MAX_SCORED_NUMBERS / (features + 1), solving.seed)),
    };
    let samples = scaled_samples(part.numbers, &part.weights, &scaling, target)?;
    let (loss, mut settings) = (options.loss, RegressionSettings::default());
    (settings.lambda1, settings.lambda2) = (price(options.lambda1), price(options.lambda2));
    (settings.loss, settings.eta, settings.intercept) = (loss, options.eta, true);
    let infers = purpose == Use::Reported && options.lambda1 == 0.0 && options.lambda2 == 0.0;
    let unpenalised = infers.then(|| samples.clone());
    let loss_at_zero = mean_loss_at_zero(&samples, loss, solving);

    let (started, mut outliers) = (Instant::now(), Vec::new());
    let set_up =
        supervise(solving, monitor, Slow::SetUp, move |_| Regression::new(samples, settings));
    let scaled = match set_up {
        Ok(Err(refusal)) => return Err(refusal.into()),
        _ if target.scale == 0.0 => Scaled::constant(features, Outcome::exact(0.0)),
        Err(status) => Scaled::constant(features, Outcome::given_up(status, loss_at_zero, started)),
        Ok(Ok(regression)) => {
            let solving = solving.after_time(started.elapsed());
            let (x, outcome) =
                solve(&mut regression.problem()?, &solving, Pace::default(), monitor)?;
            let mut row = 0;
            regression.for_each_residual(&x, |residual| {
                outliers.extend(
                    (is_outlier(loss, residual) && part.weights.at(row) > 0.0).then_some(row),
                );
                row += 1;
            })?;
            let fit = regression.fit(&x)?;
            let model = [fit.weights, vec![fit.intercept]].concat();
            // Only a loss that is about the square near 0 has this covariance.
            let is_known =
                outcome.status == Status::Converged && Tuned::efficient(loss, 1.0).is_ok();
            let uncertainty = match unpenalised.filter(|_| is_known) {
                Some(rows) => {
                    Uncertainty::of(&rows, &model, Tuned { loss, width: 1.0 }, solving.seed)?
                }
                None => None,
            };
            Scaled { model, outcome, uncertainty }
        }
    };
    let (linear, inference) = scaled.unscale(&scaling, target);
    let function = (linear.clone(), scaling.clone());
    Ok(Trained {
        scaling,
        linear,
        outcome: scaled.outcome,
        choices: Choices { scale: target.scale, ridge: None, spreads: None },
        inference,
        freedom: features as f64,
        outliers,
        pairs: Box::new(move |visit| scored.each_pair(&function.0, &function.1, visit)),
    })
}
