//! How high a run's curves lie. The paper reads a method's speed from its figures in this way.

use serde::{Deserialize, Serialize};

use super::curves::for_plotting;
use super::{FinalRun, GAP_FLOOR};
use crate::run::Checkpoint;

/// The mean heights of one final run's curves against epochs, with both axes logarithmic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CurveMean {
    pub instance: String,
    pub method: String,
    pub repetition: usize,
    pub gap: f64,
    pub average_estimated_stationarity: Option<f64>,
}

impl CurveMean {
    /// A failed run has none.
    pub fn of(run: &FinalRun) -> Option<Self> {
        Some(Self {
            instance: run.instance.clone(),
            method: run.method.clone(),
            repetition: run.repetition,
            gap: height(&run.trace, |at| Some(at.gap))?,
            average_estimated_stationarity: height(&run.trace, |at| {
                at.average_estimated_stationarity
            }),
        })
    }
}

/// By the trapezoid rule, since methods pass their checkpoints at different epochs.
fn height(trace: &[Checkpoint], measure: fn(&Checkpoint) -> Option<f64>) -> Option<f64> {
    let point = |at: &Checkpoint| Some((at.epochs.ln(), measure(at)?.max(GAP_FLOOR).ln()));
    let points: Vec<(f64, f64)> = trace.iter().filter_map(point).collect();
    let (first, last) = (points.first()?, points.last()?);
    let area = |pair: &[(f64, f64)]| (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1) / 2.0;
    let mean = points.windows(2).map(area).sum::<f64>() / (last.0 - first.0);
    Some(for_plotting(if mean.is_finite() { mean } else { last.1 }.exp()))
}

#[cfg(test)]
mod tests {
    use super::{Checkpoint, height};

    #[test]
    fn a_power_law_has_the_height_of_its_middle_whatever_its_checkpoints() {
        let trace = [1.0, 2.0, 3.0, 1e4].map(|epochs| Checkpoint::at(epochs, 1.0 / epochs));
        assert!((height(&trace, |at| Some(at.gap)).unwrap() - 0.01).abs() < 1e-7);
        assert!((height(&trace[1..2], |at| Some(at.gap)).unwrap() - 0.5).abs() < 1e-6);
        assert_eq!(height(&trace, |at| at.stationarity), None);
    }
}
