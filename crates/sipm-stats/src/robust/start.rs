//! A model that outliers have not spoilt, and the scale of its noise.

use sipm_core::Error;
use sipm_rows::Rows;

use super::bulk::in_bulk;
use super::search::{rescue, s_estimate};
use super::trim::{Spread, Trimmed, trim, trim_searched};
use super::{Counts, ROUNDING, Sample};
use crate::scale::MScale;
use crate::{Tuned, median};

/// Rows within this many scales of the S-estimate are kept at first.
const FIRST_REACH: f64 = 2.5;
const TIE_STEPS: usize = 10;
/// Targets count as steps on a grid if each value stands this many times on average.
const REPEATS: usize = 3;

pub(crate) struct Start {
    pub model: Vec<f64>,
    pub scale: f64,
    /// Whether most targets are tied, or are steps that a fit meets exactly, so the others set the scale.
    pub has_ties: bool,
}

impl Start {
    pub(super) fn constant(features: usize) -> Self {
        Self { model: vec![0.0; features + 1], scale: 1.0, has_ties: false }
    }

    pub fn of(rows: &Rows<'_>, seed: u64) -> Result<Self, Error> {
        Self::of_sample(&Sample::draw(rows, Counts::of(rows), seed)?, ROUNDING, seed)
    }

    pub(super) fn of_sample(sample: &Sample, floor: f64, seed: u64) -> Result<Self, Error> {
        let targets = sample.targets.iter().copied().zip(sample.counts.iter().copied());
        let mut constant = vec![0.0; sample.order];
        constant[sample.order - 1] = median::weighted_quantile(targets, 0.5);
        let offsets = sample.residuals(&constant);
        let tied: f64 = sample.weights(&offsets, |it| f64::from(it.abs() <= floor)).iter().sum();
        if 2.0 * tied > sample.counts.iter().sum::<f64>() && sample.len() > 2 {
            return Ok(Self::beside_tie(sample, constant, floor, seed));
        }
        let Trimmed { model, scale, .. } = match searchable_rank(sample) {
            Some(rank) => {
                let found = s_estimate(sample, rank, floor, seed);
                let residuals = sample.residuals(&found.model);
                if found.scale <= floor && are_steps(sample, &residuals, floor) {
                    return Ok(Self::beside_tie(sample, found.model, floor, seed));
                }
                let kept = residuals.iter().map(|it| it.abs() <= FIRST_REACH * found.scale);
                trim_searched(sample, (kept.collect(), || in_bulk(sample, &offsets)), rank, floor)?
            }
            None => trim(sample, in_bulk(sample, &offsets), Spread::Robust, floor)?,
        };
        Ok(Self { model, scale, has_ties: false })
    }

    /// Where `exact` passes through most rows only because they are tied, their scale of 0 would make
    /// outliers of all the others. So the others give the scale, and a second start.
    fn beside_tie(sample: &Sample, exact: Vec<f64>, floor: f64, seed: u64) -> Self {
        let residuals = sample.residuals(&exact);
        let scale = MScale::beside_tie(floor, &residuals, &sample.counts);
        let (loss, others) =
            (Tuned::bisquare(scale), sample.select(|row| residuals[row].abs() > floor));
        let second =
            searchable_rank(&others).map(|rank| s_estimate(&others, rank, floor, seed).model);
        let refine = |mut model: Vec<f64>| {
            let mut factor = None;
            for _ in 0..TIE_STEPS {
                let residuals = sample.residuals(&model);
                let weights = sample.weights(&residuals, |residual| loss.weight(residual));
                sample.refit(&mut model, (&residuals, &weights), &mut factor);
            }
            rescue(sample, &mut model, loss);
            let losses = sample.weights(&sample.residuals(&model), |residual| loss.value(residual));
            (losses.iter().sum::<f64>(), model)
        };
        let (first, second) = (refine(exact), second.map(refine));
        let (_, model) = second.filter(|second| second.0 < first.0).unwrap_or(first);
        Self { model, scale, has_ties: true }
    }
}

/// The rank, if the rows are enough that a fit through half of them means something.
fn searchable_rank(sample: &Sample) -> Option<usize> {
    let rank = (sample.len() > 3).then(|| sample.rank())?;
    (sample.len() >= (2 * rank).max(rank + 3)).then_some(rank)
}

/// Whether the rows of an exact fit repeat a few targets, and many others miss by no more than the
/// gap between those. Such misses are the noise of ratings or counts.
fn are_steps(sample: &Sample, residuals: &[f64], floor: f64) -> bool {
    let (exact, missed): (Vec<_>, Vec<_>) =
        residuals.iter().zip(&sample.targets).partition(|pair| pair.0.abs() <= FIRST_REACH * floor);
    let mut targets: Vec<f64> = exact.iter().map(|pair| *pair.1).collect();
    targets.sort_unstable_by(f64::total_cmp);
    targets.dedup();
    let gap = targets.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let near = missed.iter().filter(|pair| pair.0.abs() <= 1.01 * gap).count();
    let repeats: f64 =
        sample.weights(residuals, |it| f64::from(it.abs() <= FIRST_REACH * floor)).iter().sum();
    repeats >= (REPEATS * targets.len()) as f64 && 4 * near > missed.len()
}
