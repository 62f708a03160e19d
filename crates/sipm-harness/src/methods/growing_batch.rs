//! SIPM-ME+: mini-batches that grow with each iteration.

use sipm_core::{Method, Sipm, estimator::MiniBatch};

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct GrowingBatch;

impl MethodFactory for GrowingBatch {
    fn name(&self) -> &str {
        "SIPM-ME+"
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        Hyperparameter::SCHEDULE.to_vec()
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let schedule = point.schedule()?.with_batch(instance.growing_batch());
        Ok(Box::new(Sipm::new(MiniBatch::default(), schedule)?))
    }
}
