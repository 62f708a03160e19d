//! A rough model of solving time. It orders runs and foretells progress, and changes no result.

use sipm_core::BatchSize;

/// Nanoseconds on a recent core.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    /// The gradient of one sample.
    pub sample: f64,
    /// The rest of an iteration.
    pub step: f64,
}

impl Cost {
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
