//! `arrivals.parquet`: when each run reached each gap for good. Speeds are compared on these.

use sipm_render::frame::Frame;

use super::curves::for_plotting;
use super::frames::{counts, float, frame, int, keys, required, text};
use super::{Cause, FinalRun, GAP_FLOOR};
use crate::run::Checkpoint;

/// The gaps are 10^(−level / LEVELS_PER_DECADE), for levels from 1 on.
pub(crate) const LEVELS_PER_DECADE: usize = 2;

/// The cost after which a run's gap stays at or below that of `level`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arrival {
    pub instance: String,
    pub method: String,
    pub repetition: usize,
    pub level: usize,
    pub epochs: f64,
    pub seconds: f64,
}

pub(crate) fn gap_of(level: usize) -> f64 {
    10_f64.powf(-(level as f64) / LEVELS_PER_DECADE as f64)
}

pub(super) fn of(run: &FinalRun) -> impl Iterator<Item = Arrival> {
    (1..).take_while(|&level| gap_of(level) > 0.99 * GAP_FLOOR).map_while(|level| {
        let [epochs, seconds] = crossing(&run.trace, gap_of(level))?.map(for_plotting);
        let (instance, method) = (run.instance.clone(), run.method.clone());
        Some(Arrival { instance, method, repetition: run.repetition, level, epochs, seconds })
    })
}

/// The epochs and seconds of the last descent through `gap`: a lucky dip is no arrival.
fn crossing(trace: &[Checkpoint], gap: f64) -> Option<[f64; 2]> {
    let Some(index) = trace.iter().rposition(|at| at.gap > gap) else {
        return trace.first().map(|at| [at.epochs, at.seconds]);
    };
    let (above, below) = (&trace[index], trace.get(index + 1)?);
    // Interpolated on log scales, so that seeds do not tie on the checkpoints.
    let share = (above.gap / gap).ln() / (above.gap / below.gap.max(0.1 * GAP_FLOOR)).ln();
    let between = |from: f64, to: f64| match from > 0.0 && share.is_finite() {
        true => from * (to / from).powf(share),
        false => to,
    };
    Some([between(above.epochs, below.epochs), between(above.seconds, below.seconds)])
}

pub(super) fn to_frame(arrivals: &[Arrival]) -> Result<Frame, Cause> {
    frame(vec![
        text("instance", arrivals, |at| &at.instance),
        text("method", arrivals, |at| &at.method),
        int("repetition", arrivals, |at| at.repetition as u64),
        int("level", arrivals, |at| at.level as u64),
        float("gap", arrivals, |at| Some(gap_of(at.level))),
        float("epochs", arrivals, |at| Some(at.epochs)),
        float("seconds", arrivals, |at| Some(at.seconds)),
    ])
}

pub(super) fn read(frame: &Frame) -> Result<Vec<Arrival>, Cause> {
    let (levels, epochs) = (counts(frame, "level")?, required(frame, "epochs")?);
    let seconds = required(frame, "seconds")?;
    let arrival = |(row, (instance, method, repetition)): (usize, _)| Arrival {
        instance,
        method,
        repetition,
        level: levels[row],
        epochs: epochs[row],
        seconds: seconds[row],
    };
    Ok(keys(frame)?.into_iter().enumerate().map(arrival).collect())
}

#[cfg(test)]
impl Checkpoint {
    /// A checkpoint with this gap, of a run that takes two seconds an epoch.
    pub(crate) fn at(epochs: f64, gap: f64) -> Self {
        let fields = serde_json::json!({ "epochs": epochs, "seconds": 2.0 * epochs, "gap": gap,
            "iterations": 0, "samples": 0, "gradient_evaluations": 0, "objective": 0,
            "infeasibility": 0 });
        serde_json::from_value(fields).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::{Checkpoint, crossing};

    fn trace(points: &[(f64, f64)]) -> Vec<Checkpoint> {
        points.iter().map(|&(epochs, gap)| Checkpoint::at(epochs, gap)).collect()
    }

    #[test]
    fn a_power_law_is_crossed_where_its_formula_says() {
        let [epochs, seconds] = crossing(&trace(&[(1.0, 1.0), (100.0, 1e-4)]), 1e-2).unwrap();
        assert!((epochs - 10.0).abs() < 1e-12 && (seconds - 20.0).abs() < 1e-12);
    }

    #[test]
    fn only_a_gap_that_is_kept_counts() {
        let dip = trace(&[(1.0, 1e-6), (10.0, 1e-1), (1000.0, 1e-3)]);
        assert!((crossing(&dip, 1e-2).unwrap()[0] - 100.0).abs() < 1e-9);
        assert_eq!(crossing(&dip, 1e-4), None);
        assert_eq!(crossing(&dip, 0.5), Some([1.0, 2.0]));
        assert!(crossing(&trace(&[(1.0, 1.0), (10.0, -1.0)]), 1e-10).unwrap()[0] < 10.0);
    }
}
