//! What an experiment would take, found without solving, fetching or writing.
//!
//! It counts every run, stored or not, and the number of outward steps is a guess. The time comes
//! from a fixed model of each problem's cost, and leaves out reference optima and measuring. Where
//! `features`, `rows` or `points` of a registered data set are left to their defaults, it uses the
//! size of the built-in stand-in.

use std::time::Duration;

use crate::plan::Cell;
use crate::{Error, Experiment, Harness, Instance, Listener};

/// The size of an experiment, if none of its runs is stored yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Forecast {
    /// Tuning runs and final runs together. Those past the grids' edges are an estimate.
    pub runs: u64,
    /// A rough estimate of their solving time on one core.
    pub time: Duration,
}

impl Harness {
    /// Checks an experiment and counts its work. It solves, fetches and writes nothing.
    pub fn forecast(
        &self,
        experiment: &Experiment,
        listener: &Listener,
    ) -> Result<Forecast, Error> {
        let invalid = |cause: String| experiment.invalid(cause);
        let settings = experiment.settings.resolved(self.quick);
        let factories = self.factories(&settings).map_err(invalid)?;
        let data = experiment.data_without_fetching(listener)?;
        let (mut runs, mut work) = (0, 0_u64);
        for (index, own) in settings.instances.iter().enumerate() {
            let instance = Instance::unmeasured(own.spec(settings.seed, &data), &data)
                .map_err(|cause| invalid(format!("instances[{index}].problem: {cause}")))?;
            for (method, &factory) in settings.methods.iter().zip(&factories) {
                let cell =
                    Cell::new(&settings, (own, &instance), (method, factory)).map_err(invalid)?;
                let cost = |samples| instance.work(factory, samples);
                let (own_runs, own_work) = match &settings.stream {
                    // Both relaxations at each observation.
                    Some(stream) => {
                        let solves = 2 * stream.observations.len() as u64;
                        (solves, solves.saturating_mul(cost(own.samples(instance.epoch_size))))
                    }
                    None => (cell.planned(|_| 1), cell.planned(cost)),
                };
                (runs, work) = (runs + own_runs, work.saturating_add(own_work));
            }
        }
        Ok(Forecast { runs, time: Duration::from_micros(work) })
    }
}
