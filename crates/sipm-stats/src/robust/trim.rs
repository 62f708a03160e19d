//! Least squares on the rows that agree with it.
//!
//! The S-estimate rests on half of the rows. Its scale is too small where the rows are few and too
//! large where outliers are many. Refitting on every row that passes a t-test mends both.

use distrs::{Normal, StudentsT};
use sipm_core::Error;

use super::{LeastSquares, Sample};
use crate::median;
use crate::scale::MScale;

/// The quantile of the test: three deviations, given enough rows.
const LEVEL: f64 = 0.99865;
/// Far outside the kept rows a prediction is so uncertain that any row would pass. So a row that is out
/// gets at most this many times the usual allowance.
const MAX_ALLOWANCE: f64 = 3.0;
const MAX_ROUNDS: usize = 12;
/// Each round finds the axes anew, so from this order on there are fewer.
const SLOW_ORDER: usize = 500;
const SLOW_ROUNDS: usize = 3;
/// With this many rows for each weight, an S-estimate's outliers are believed.
const FEW_ROWS: usize = 5;

/// How the scale is measured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spread {
    /// By the sum of squares, where the first rows are known to be clean.
    Squares,
    /// By the M-scale.
    Robust,
}

/// A model, the scale of its noise, and the number of rows that they rest on.
pub(super) struct Trimmed {
    pub model: Vec<f64>,
    pub scale: f64,
    rows: usize,
}

/// From the rows that an S-estimate fits. Where rows are few for the `rank`, some of them fit closely by
/// chance, and then the others look like outliers. So a fit from the `bulk` is taken instead,
/// if chance explains the difference.
pub(super) fn trim_searched(
    sample: &Sample,
    (kept, bulk): (Vec<bool>, impl FnOnce() -> Vec<bool>),
    rank: usize,
    floor: f64,
) -> Result<Trimmed, Error> {
    let few = trim(sample, kept, Spread::Squares, floor)?;
    if sample.len() >= FEW_ROWS * rank || few.rows == sample.len() {
        return Ok(few);
    }
    let all = trim(sample, bulk(), Spread::Squares, floor)?;
    Ok(if all.rows > few.rows && is_chance(&few, &all, rank) { all } else { few })
}

/// Whether, among all ways to leave out as many Gaussian rows, one is expected to lower the scale as much.
fn is_chance(few: &Trimmed, all: &Trimmed, rank: usize) -> bool {
    let left_out = all.rows - few.rows;
    let ways: f64 = (0..left_out).map(|at| ((all.rows - at) as f64 / (at + 1) as f64).ln()).sum();
    // The share of the squares that stays has a beta distribution, whose tail this is by Stirling.
    let (a, b) = (0.5 * few.rows.saturating_sub(rank).max(1) as f64, 0.5 * left_out as f64);
    let (usual, ratio) = (a / (a + b), (few.scale / all.scale).powi(2).min(1.0));
    let exponent = a * ratio.ln() + b * ((1.0 - usual * ratio) / (1.0 - usual)).ln();
    ways + exponent + 0.5 * ((1.0 - usual) / (std::f64::consts::TAU * a)).ln() > 0.0
}

pub(super) fn trim(
    sample: &Sample,
    mut kept: Vec<bool>,
    spread: Spread,
    floor: f64,
) -> Result<Trimmed, Error> {
    let (mut model, mut scale) = (vec![0.0; sample.order], floor);
    if !kept.contains(&true) {
        kept.fill(true);
    }
    let rounds = if sample.order.min(sample.len()) < SLOW_ORDER { MAX_ROUNDS } else { SLOW_ROUNDS };
    // The second round fits the residuals of the first, which recovers the digits of a close fit.
    for round in 0..rounds {
        let weights =
            sample.counts.iter().zip(&kept).map(|(count, &is_kept)| count * f64::from(is_kept));
        let weights: Vec<_> = weights.collect();
        let squares = LeastSquares::of_sample(sample, &weights, &model)?;
        let ridge = squares.choose_ridge();
        model = squares.model(&squares.solve(ridge));
        let sizes = studentised(sample, &model, &kept, &squares.leverages(sample, ridge));

        let reach =
            StudentsT::ppf(LEVEL, (squares.total() - 1.0 - squares.freedom(ridge)).max(1.0));
        let reach =
            if spread == Spread::Robust { reach.min(crate::Tuned::OUTLYING) } else { reach };
        let deviation = (squares.variance(ridge) / variance_within(reach)).sqrt();
        scale = match spread {
            Spread::Squares => floor.max(deviation),
            Spread::Robust => MScale { share: 0.5, floor }.of(&sizes, &sample.counts),
        };
        let next: Vec<_> = sizes.iter().map(|&size| size <= reach * scale).collect();
        scale = scale.max(deviation);
        if round == 0 && deviation < 1e-4 * squares.spread() {
            continue;
        } else if next == kept || !next.contains(&true) {
            break;
        }
        kept = next;
    }
    Ok(Trimmed { model, scale, rows: kept.iter().filter(|&&it| it).count() })
}

/// Each residual's size over its deviation, were the noise of deviation 1.
fn studentised(sample: &Sample, model: &[f64], kept: &[bool], leverages: &[f64]) -> Vec<f64> {
    let room = |leverage: f64| (1.0 - leverage).max(1e-9);
    let inside = leverages.iter().zip(kept).filter(|pair| *pair.1);
    let usual = median::of_list(&inside.map(|(&it, _)| it / room(it)).collect::<Vec<_>>());
    let rows = sample.residuals(model).into_iter().zip(kept).zip(leverages);
    rows.map(|((residual, &is_kept), &leverage)| {
        let variance =
            if is_kept { room(leverage) } else { 1.0 + leverage.min(MAX_ALLOWANCE * usual) };
        residual.abs() / variance.sqrt()
    })
    .collect()
}

/// The variance of a standard Gaussian that is cut off at ±`reach`.
fn variance_within(reach: f64) -> f64 {
    1.0 - 2.0 * reach * Normal::pdf(reach, 0.0, 1.0) / (2.0 * Normal::cdf(reach, 0.0, 1.0) - 1.0)
}
