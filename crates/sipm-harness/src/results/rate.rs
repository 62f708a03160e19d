//! Table 1's data: how fast stationarity falls with the number of iterations.
//!
//! Each checkpoint is measured with the full gradient, at that iteration's barrier weight. A run
//! length whose second half begins before the first checkpoint is left out.

use serde::{Deserialize, Serialize};

use super::{Choice, FinalRun};
use crate::Estimate;
use crate::experiment::Rates;

/// The measured rate of one method on one instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rate {
    pub instance: String,
    pub method: String,
    /// The theorem's exponent, which a slope at or below it meets.
    pub bound: Option<f64>,
    /// The run lengths K, each twice the one before.
    pub horizons: Vec<u64>,
    /// For each seed and K, the mean stationarity over the iterations from K/2 to K.
    pub stationarity: Vec<Vec<f64>>,
    /// For each seed, the least-squares slope of log stationarity against log K.
    pub slopes: Vec<f64>,
}

/// A run's iterations and full-gradient stationarity, at each checkpoint.
type Curve = Vec<(u64, f64)>;

impl Rate {
    /// Fits the runs that did not fail. Schedules do not depend on the length of a run, so its
    /// first K iterations are a run of length K.
    pub fn fit<'a>(
        settings: &Rates,
        choice: &Choice,
        runs: impl Iterator<Item = &'a FinalRun>,
    ) -> Self {
        let curve = |run: &FinalRun| -> Curve {
            run.trace.iter().filter_map(|at| Some((at.iterations, at.stationarity?))).collect()
        };
        let curves: Vec<_> = runs.map(curve).filter(|curve| !curve.is_empty()).collect();
        let horizons = horizons(&curves, settings.horizons);
        let means = |curve: &Curve| -> Vec<f64> {
            horizons.iter().filter_map(|&horizon| second_half_mean(curve, horizon)).collect()
        };
        let stationarity: Vec<_> = curves.iter().map(means).collect();
        Self {
            instance: choice.instance.clone(),
            method: choice.method.clone(),
            bound: settings.bounds.get(&choice.method).copied(),
            slopes: stationarity.iter().filter_map(|means| log_slope(&horizons, means)).collect(),
            horizons,
            stationarity,
        }
    }

    /// The slope over the seeds. There is none with fewer than two run lengths.
    pub fn slope(&self) -> Option<Estimate> {
        Estimate::of(self.slopes.iter().copied())
    }
}

/// The length of the shortest run and its halves, as far as every curve covers their second half.
fn horizons(curves: &[Curve], count: usize) -> Vec<u64> {
    let longest = curves.iter().filter_map(|curve| Some(curve.last()?.0)).min();
    let halves = std::iter::successors(longest, |horizon| Some(horizon / 2)).take(count);
    let covered = |&horizon: &u64| curves.iter().all(|c| second_half_mean(c, horizon).is_some());
    let mut horizons: Vec<_> = halves.take_while(covered).collect();
    horizons.reverse();
    horizons
}

/// Checkpoints are unevenly spaced, so the mean is that of the broken line through them.
fn second_half_mean(curve: &[(u64, f64)], horizon: u64) -> Option<f64> {
    let half = horizon / 2;
    if half == 0 || curve.first()?.0 > half {
        return None;
    }
    let area = |pair: &[(u64, f64)]| {
        let ((left, at_left), (right, at_right)) = (pair[0], pair[1]);
        let (from, to) = (left.max(half), right.min(horizon));
        (from < to).then(|| {
            let middle = ((from + to) as f64 / 2.0 - left as f64) / (right - left) as f64;
            (to - from) as f64 * (at_left + middle * (at_right - at_left))
        })
    };
    Some(curve.windows(2).filter_map(area).sum::<f64>() / (horizon - half) as f64)
}

fn log_slope(horizons: &[u64], values: &[f64]) -> Option<f64> {
    let logs: Vec<f64> = horizons.iter().map(|&horizon| (horizon as f64).ln()).collect();
    let centre = Estimate::of(logs.iter().copied())?.mean;
    let spread: f64 = logs.iter().map(|log| (log - centre).powi(2)).sum();
    let moment: f64 = logs.iter().zip(values).map(|(log, value)| (log - centre) * value.ln()).sum();
    Some(moment / spread).filter(|slope| slope.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_checkpoints_give_the_mean_of_a_line() {
        let line = [1, 45, 52, 53, 54, 90, 130].map(|k| (k, 2.0 * k as f64));
        assert!((second_half_mean(&line, 100).unwrap() - 150.0).abs() < 1e-12);
        assert_eq!(second_half_mean(&line[2..], 100), None);
    }

    #[test]
    fn a_power_law_gives_its_exponent() {
        let curve: Curve = (100..=4096).map(|k| (k, 3.0 * (k as f64).powf(-0.3))).collect();
        let horizons = horizons(std::slice::from_ref(&curve), 9);
        assert_eq!(horizons, [256, 512, 1024, 2048, 4096]);
        let means: Vec<_> = horizons.iter().filter_map(|&k| second_half_mean(&curve, k)).collect();
        assert!((log_slope(&horizons, &means).unwrap() + 0.3).abs() < 1e-5);
        assert_eq!(log_slope(&horizons[..1], &means), None);
    }
}
