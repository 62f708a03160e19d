//! `curves.parquet`: the traces over all seeds, small enough to keep when the raw ones are not.

use sipm_render::frame::Frame;

use super::frames::{float, frame, required, text};
use super::{Cause, FinalRun};
use crate::Estimate;
use crate::run::Checkpoint;

/// One checkpoint of a method on an instance, over the seeds that did not fail.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CurvePoint {
    pub instance: String,
    pub method: String,
    pub epochs: f64,
    pub seconds: f64,
    pub relative_objective: Option<Spread>,
    pub gap: Option<Spread>,
    pub average_estimated_stationarity: Option<Spread>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spread {
    pub mean: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl Spread {
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        let mean = Estimate::of(values.clone())?.mean;
        Some(Self {
            mean: for_plotting(mean),
            lowest: for_plotting(values.clone().fold(mean, f64::min)),
            highest: for_plotting(values.fold(mean, f64::max)),
        })
    }
}

/// Drops the digits that no plot can show, so that the file compresses.
pub(super) fn for_plotting(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & !u64::from(u32::MAX))
}

/// The curves of `runs`, in which the repetitions of a method on an instance are adjacent.
pub(super) fn aggregate(runs: &[FinalRun]) -> Vec<CurvePoint> {
    let groups = runs.chunk_by(|a, b| a.instance == b.instance && a.method == b.method);
    groups.flat_map(|runs| (0..).map_while(|index| point(runs, index))).collect()
}

fn point(runs: &[FinalRun], index: usize) -> Option<CurvePoint> {
    let running = || runs.iter().filter_map(|run| run.trace.get(index));
    // A run that converged early keeps its last value.
    let all = || runs.iter().filter_map(|run| run.trace.get(index).or(run.trace.last()));
    let spread = |measure: fn(&Checkpoint) -> Option<f64>| Spread::of(all().filter_map(measure));
    Some(CurvePoint {
        epochs: Spread::of(running().map(|at| at.epochs))?.mean,
        seconds: Spread::of(running().map(|at| at.seconds))?.mean,
        instance: runs[0].instance.clone(),
        method: runs[0].method.clone(),
        relative_objective: spread(|at| at.relative_objective),
        gap: spread(|at| Some(at.gap)),
        average_estimated_stationarity: spread(|at| at.average_estimated_stationarity),
    })
}

pub(super) fn to_frame(points: &[CurvePoint]) -> Result<Frame, Cause> {
    let mut columns = vec![
        text("instance", points, |point| &point.instance),
        text("method", points, |point| &point.method),
        float("epochs", points, |point| Some(point.epochs)),
        float("seconds", points, |point| Some(point.seconds)),
    ];
    let mut add = |name: &str, spread: fn(&CurvePoint) -> Option<Spread>| {
        columns.extend([
            float(name, points, |point| Some(spread(point)?.mean)),
            float(&format!("{name}_lowest"), points, |point| Some(spread(point)?.lowest)),
            float(&format!("{name}_highest"), points, |point| Some(spread(point)?.highest)),
        ]);
    };
    add("relative_objective", |point| point.relative_objective);
    add("gap", |point| point.gap);
    add("average_estimated_stationarity", |point| point.average_estimated_stationarity);
    frame(columns)
}

pub(super) fn read(frame: &Frame) -> Result<Vec<CurvePoint>, Cause> {
    let spreads = |name: &str| {
        let ends =
            [frame.float(&format!("{name}_lowest"))?, frame.float(&format!("{name}_highest"))?];
        let spread = |(row, mean): (usize, Option<f64>)| {
            Some(Spread { mean: mean?, lowest: ends[0][row]?, highest: ends[1][row]? })
        };
        Ok::<Vec<_>, Cause>(frame.float(name)?.into_iter().enumerate().map(spread).collect())
    };
    let (epochs, seconds) = (required(frame, "epochs")?, required(frame, "seconds")?);
    let (objectives, gaps) = (spreads("relative_objective")?, spreads("gap")?);
    let stationarities = spreads("average_estimated_stationarity")?;
    let point = |(row, (instance, method)): (usize, _)| CurvePoint {
        instance,
        method,
        epochs: epochs[row],
        seconds: seconds[row],
        relative_objective: objectives[row],
        gap: gaps[row],
        average_estimated_stationarity: stationarities[row],
    };
    Ok(frame
        .text("instance")?
        .into_iter()
        .zip(frame.text("method")?)
        .enumerate()
        .map(point)
        .collect())
}
