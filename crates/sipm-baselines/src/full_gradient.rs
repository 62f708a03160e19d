use sipm_core::estimator::MiniBatch;
use sipm_core::{BatchSize, Error, PowerLaw, Schedule, Sipm};

/// IPM-FG: Algorithm 1 with the exact gradient, one pass over the data a step.
pub fn full_gradient(
    step_size: PowerLaw,
    barrier_weight: PowerLaw,
) -> Result<Sipm<MiniBatch>, Error> {
    let schedule = Schedule::new(step_size, barrier_weight).with_batch(BatchSize::Full);
    Sipm::new(MiniBatch::default(), schedule)
}
