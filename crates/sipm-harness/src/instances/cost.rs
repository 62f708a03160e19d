//! A rough model of solving time. It orders runs and foretells progress, and changes no result.

use sipm_core::BatchSize;

/// Nanoseconds on a recent core.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// The gradient of one sample.
    pub sample: f64,
    /// The rest of an iteration.
    pub step: f64,
}

impl Cost {
    /// A step on a general product of cones, with `few` equalities and `many` variables.
    pub fn of_conic_step(few: f64, many: f64) -> f64 {
        3000.0 + many * (100.0 + few) + 0.02 * few.powi(3)
    }

    /// Microseconds for a run of `samples` samples, of which a full batch takes `epoch_size`.
    pub fn of_run(self, samples: u64, batch: BatchSize, epoch_size: u64) -> u64 {
        let samples = samples as f64;
        let steps = match batch {
            BatchSize::Fixed(size) => samples / size.max(1) as f64,
            BatchSize::Growing { increment, .. } => {
                (2.0 * samples / increment.max(1) as f64).sqrt()
            }
            _ => samples / epoch_size as f64,
        };
        ((samples * self.sample + steps * self.step) / 1000.0).ceil() as u64
    }
}
