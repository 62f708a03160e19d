//! k-means itself, and the bound that the spectral relaxation proves in closed form.

use std::sync::Arc;
use std::time::Instant;

use sipm_stats::kmeans::{self, Spectrum};

use super::Points;
use crate::supervise::{Slow, supervise};
use crate::{Error, Event, Monitor, Outcome, SolveOptions, Status};

/// With more points and more coordinates than this, their axes would take minutes.
const MAX_ORDER: usize = 4000;

/// `None` if it would take too long.
pub(super) fn spectrum(
    points: &Arc<Points>,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Option<Spectrum>, Error> {
    if points.count().min(points.width()) > MAX_ORDER {
        return Ok(None);
    }
    let points = points.clone();
    let found = supervise(solving, monitor, Slow::SetUp, move |_| Spectrum::of(points.all()));
    Ok(found.ok().transpose()?)
}

/// The best centres found, and how the search went but for its objective. A pass over the points counts
/// as a step and as an epoch.
pub(super) fn centres(
    points: kmeans::Points<'_>,
    (clusters, spectrum): (usize, Option<&Spectrum>),
    (solving, started): (&SolveOptions, Instant),
    monitor: &dyn Monitor,
) -> (Vec<f64>, Outcome) {
    let (mut passes, mut status) = (0, Status::Converged);
    let mut goes_on = || {
        let is_spent = solving.epochs.is_some_and(|limit| (passes + 1) as f64 > limit)
            || solving.steps.is_some_and(|limit| passes >= limit)
            || solving.time_limit.is_some_and(|limit| started.elapsed() >= limit);
        if monitor.should_stop() || is_spent {
            status = if is_spent { Status::Budget } else { Status::Interrupted };
            return false;
        }
        passes += 1;
        monitor.event(Event::Step {
            iterations: passes,
            epochs: passes as f64,
            barrier_weight: None,
        });
        true
    };
    monitor.event(Event::Solving);
    let (centres, is_finished) =
        kmeans::search(points, clusters, (spectrum, solving.seed), &mut goes_on);
    let outcome = match (is_finished, status) {
        (true, _) => Outcome::exact(0.0).since(started),
        (false, Status::Converged) => Outcome::given_up(Status::Stalled, 0.0, started),
        (false, status) => Outcome::given_up(status, 0.0, started),
    };
    (centres, Outcome { epochs: passes as f64, iterations: passes, ..outcome })
}
