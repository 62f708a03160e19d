//! The paper's problem 45, solved and rounded to centres.
//!
//! It has τ = 0.01 and γ = 1. Each observation `Xᵢ` is centred and scaled so that `Aᵢ = −XᵢXᵢᵀ` has
//! a mean trace of −1. The solution is rounded by k-means on its leading eigenvectors, and Lloyd's
//! method runs from those labels.

use std::time::Instant;

use sipm_problems::{Benchmark, Clustering, ClusteringSettings};
use sipm_stats::kmeans;

use super::{Points, centres, limit};
use crate::supervise::{Slow, supervise};
use crate::{Error, Event, Monitor, Outcome, Pace, SolveOptions, solve};

const PACE: Pace = Pace { batch: 10, barrier_weight: 1e-4, free_scale: 1.0, step_decay: 0.2 };
/// From this many points on, ending a step and rounding its point can take a second.
const SLOW_POINTS: usize = 600;

pub(super) fn centres(
    points: &Points,
    settings: ClusteringSettings,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<(Vec<f64>, Outcome), Error> {
    let (all, count, clusters) = (points.all(), points.count(), settings.clusters);
    if let Some(notice) = limit::expected_time(count) {
        monitor.event(Event::Notice(&notice));
    }
    let (observations, own, started) = (points.factors(), *solving, Instant::now());
    let work = move |monitor: &dyn Monitor| -> Result<_, Error> {
        let (clustering, solving) =
            (Clustering::new(observations, settings)?, own.after_time(started.elapsed()));
        let (x, outcome) = solve(&mut clustering.problem()?, &solving, PACE, monitor)?;
        Ok((clustering.labels(&x, solving.seed)?, outcome))
    };
    let ended = match count {
        ..SLOW_POINTS => Ok(work(monitor)),
        _ => supervise(solving, monitor, Slow::Throughout, work),
    };
    let (labels, outcome) = match ended {
        Ok(solved) => solved?,
        Err(status) => {
            monitor.event(Event::Notice(
                "the relaxation was given up within a step, so these are k-means' own clusters",
            ));
            let labels = kmeans::restart(all, clusters, solving.seed);
            let explained =
                centres::explained(all, all.cost(&labels, &all.means(&labels, clusters)));
            (
                labels,
                Outcome::given_up(status, partition_objective(count, settings, explained), started),
            )
        }
    };
    Ok((kmeans::settle(all, &labels, clusters), outcome))
}

/// The objective of k clusters that explain this share of the variance. Their W has k eigenvalues
/// of 1, and the rest are 0.
pub(super) fn partition_objective(
    points: usize,
    settings: ClusteringSettings,
    explained: f64,
) -> f64 {
    let ClusteringSettings { clusters, tau, gamma, .. } = settings;
    let log_determinant =
        clusters as f64 * (gamma + 1.0).ln() + (points - clusters) as f64 * gamma.ln();
    tau * log_determinant - explained
}
