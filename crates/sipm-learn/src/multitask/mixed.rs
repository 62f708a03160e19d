//! The mixed model, on numbers scaled so that outliers do not set their units.

use std::time::Instant;

use sipm_linalg::{Dense, Eigen, vector, view};
use sipm_stats::mixed;
use sipm_stats::units::SAMPLE_ROWS;

use super::{CONSTANT, MultitaskOptions, Trained, correlations};
use crate::linear_fit::{each_scaled_pair, mean_loss_at_zero};
use crate::numbers::Numbers;
use crate::part::{Part, Places, Weights, scaled_samples};
use crate::supervise::{Slow, supervise};
use crate::{Choices, Error, Linear, Monitor, Outcome, Scaling, SolveOptions, Spreads};

/// The correlations take time and room as the square of the tasks.
const MAX_CORRELATED: usize = 100;

pub(super) fn train(
    tasks: Vec<Part>,
    (mut scaling, targets): (Vec<Scaling>, &[Scaling]),
    options: &MultitaskOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Trained, Error> {
    let (features, loss) = (scaling.len(), options.loss);
    let (all, ends) = join(tasks);
    let units =
        Scaling::resistant(&mut scaling, &all.sample(SAMPLE_ROWS, solving.seed), features + 1);
    let mut target = all.target_scaling();
    if targets[0].scale > 0.0 {
        target.scale = targets[0].scale;
    }
    let samples = scaled_samples(all.numbers, &all.weights, &units, target)?;

    let (started, own) = (Instant::now(), (samples.clone(), ends.clone(), *solving));
    let work = move |monitor: &dyn Monitor| mixed::fit(&own.0, &own.1, loss, &own.2, monitor);
    let medians = || {
        let level = |own: &Scaling| [vec![0.0; features], vec![target.apply(own.centre)]].concat();
        mixed::Fit::of_models(level(&target), targets.iter().map(level).collect())
    };
    let is_constant =
        targets[0].scale == 0.0 && (target.scale == 0.0 || samples.rows() >= 2 * ends.len());
    let (fit, outcome) =
        match (!is_constant).then(|| supervise(solving, monitor, Slow::SetUp, work)) {
            None => {
                monitor.event(CONSTANT);
                (medians(), Outcome::exact(0.0))
            }
            Some(Err(status)) => (
                medians(),
                Outcome::given_up(status, mean_loss_at_zero(&samples, loss, solving), started),
            ),
            Some(Ok(found)) => {
                let (fit, solution) = found?;
                (fit, Outcome::of(&solution)?.since(started))
            }
        };

    let function = |model: &[f64], own: Scaling| {
        let linear = Linear::unscale(model[..features].to_vec(), model[features], &units, target);
        Linear { target: own, ..linear.moved(&units, &scaling) }
    };
    let pairs = (0..ends.len()).map(|task| {
        let (rows, mut pairs) =
            (task.checked_sub(1).map_or(0, |it| ends[it])..ends[task], Vec::new());
        let (model, constant) = (&fit.tasks[task], targets[task].centre);
        each_scaled_pair((&samples, rows, &all.weights), model, target, constant, |pair| {
            pairs.push(pair)
        });
        pairs
    });
    let spreads =
        Linear::unscale(fit.spreads[..features].to_vec(), 0.0, &units, target).coefficients;
    let spreads = Spreads { level: fit.spreads[features] * target.scale, coefficients: spreads };
    let functions: Vec<_> =
        fit.tasks.iter().zip(targets).map(|(it, &own)| function(it, own)).collect();
    Ok(Trained {
        common: Some(function(&fit.common, target)),
        correlations: implied_correlations(&fit.tasks, features).unwrap_or_default(),
        outcome,
        choices: Choices {
            scale: fit.scale * target.scale,
            ridge: Some(fit.ridge),
            spreads: Some(spreads),
        },
        freedom: fit.freedom,
        outliers: fit.outliers.iter().map(|&row| all.places.of(row)).collect(),
        pairs: pairs.collect(),
        functions,
        scaling,
    })
}

/// One task after another, and where each ends.
fn join(tasks: Vec<Part>) -> (Part, Vec<usize>) {
    let (width, is_weighted) = (tasks[0].numbers.width(), tasks[0].weights.are_given());
    let mut values = Vec::with_capacity(width * tasks.iter().map(Part::count).sum::<usize>());
    let (mut weights, mut places, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    for task in tasks {
        places.extend((0..task.count()).map(|row| task.places.of(row)));
        weights.extend(task.weights.0.into_iter().flatten());
        values.extend(task.numbers.into_values());
        ends.push(places.len());
    }
    let (numbers, weights) =
        (Numbers::Memory { values, width }, Weights(is_weighted.then_some(weights)));
    (Part { numbers, weights, places: Places::Listed(places) }, ends)
}

/// Those of `(WWᵀ)^½`, the Σ that the paper's problem would give these weights.
fn implied_correlations(models: &[Vec<f64>], features: usize) -> Option<Vec<Vec<f64>>> {
    let order = Some(models.len()).filter(|&order| order <= MAX_CORRELATED && features > 1)?;
    let weights: Vec<_> = models.iter().flat_map(|model| &model[..features]).copied().collect();
    let (columns, mut products) = (view(&weights, features, order), vec![0.0; order * order]);
    let (mut dense, mut eigen) = (Dense::default(), Eigen::default());
    dense.lower_product(&mut products, columns.transpose(), columns);
    dense.eigen(&products, order, &mut eigen)?;
    let terms = || eigen.vectors.chunks(order).zip(&eigen.values);
    Some(correlations(order, |i, j| {
        terms().map(|(it, &value)| it[i] * it[j] * vector::root(value)).sum()
    }))
}
