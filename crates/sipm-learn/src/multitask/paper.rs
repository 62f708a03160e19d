//! The paper's problem 1.
//!
//! Features are z-scored over all rows. The target is centred on each task's median and divided by
//! one robust spread about those medians. A task with a single row gets only an intercept.

use sipm_problems::{Benchmark, MultiTask, MultiTaskSettings};

use super::{CONSTANT, MultitaskOptions, Trained, correlations};
use crate::linear_fit::{each_scaled_pair, is_outlier, price};
use crate::part::{Part, scaled_samples};
use crate::{Choices, Error, Linear, Monitor, Outcome, Pace, Scaling, SolveOptions, solve};

const PACE: Pace = Pace { batch: 200, barrier_weight: 0.01, free_scale: 0.01, step_decay: 0.7 };

pub(super) fn train(
    tasks: Vec<Part>,
    (scaling, targets): (Vec<Scaling>, &[Scaling]),
    options: &MultitaskOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let (mut samples, mut rest) = (Vec::new(), Vec::new());
    for (Part { numbers, weights, places }, &target) in tasks.into_iter().zip(targets) {
        samples.push(scaled_samples(numbers, &weights, &scaling, target)?);
        rest.push((weights, places));
    }
    let (scale, mut settings) = (targets[0].scale, MultiTaskSettings::default());
    (settings.loss, settings.lambda, settings.intercept) =
        (options.loss, price(options.lambda), true);
    let learning = MultiTask::new(samples, settings)?;
    let mut problem = learning.problem()?;
    let (x, outcome) = match scale {
        0.0 => {
            monitor.event(CONSTANT);
            (problem.start().to_vec(), Outcome::exact(0.0))
        }
        _ => solve(&mut problem, solving, PACE, monitor)?,
    };

    let fit = learning.fit(&x)?;
    let (mut functions, mut pairs, mut outliers) = (Vec::new(), Vec::new(), Vec::new());
    for (number, (rows, (weights, places))) in learning.tasks().iter().zip(&rest).enumerate() {
        let (own, intercept, target) =
            (fit.weights.row(number).to_vec(), fit.intercepts[number], targets[number]);
        let (model, mut task) = ([&own[..], &[intercept]].concat(), Vec::new());
        each_scaled_pair((rows, 0..rows.rows(), weights), &model, target, target.centre, |pair| {
            if is_outlier(options.loss, (pair.target - pair.prediction) / scale) {
                outliers.push(places.of(task.len()));
            }
            task.push(pair);
        });
        functions.push(Linear::unscale(own, intercept, &scaling, target));
        pairs.push(task);
    }
    Ok(Trained {
        freedom: scaling.len() as f64,
        scaling,
        functions,
        common: None,
        correlations: correlations(targets.len(), |row, column| fit.covariance[[row, column]]),
        outcome,
        choices: Choices { scale, ridge: None, spreads: None },
        outliers,
        pairs,
    })
}
