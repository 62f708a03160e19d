//! SIPM-ME1: mini-batches of a fixed size.

use sipm_core::{BatchSize, Method, Sipm, estimator::MiniBatch};

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct FixedBatch;

impl MethodFactory for FixedBatch {
    fn name(&self) -> &str {
        "SIPM-ME1"
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        Hyperparameter::SCHEDULE.to_vec()
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let schedule = point.schedule()?.with_batch(BatchSize::Fixed(instance.batch_size()));
        Ok(Box::new(Sipm::new(MiniBatch::default(), schedule)?))
    }
}
