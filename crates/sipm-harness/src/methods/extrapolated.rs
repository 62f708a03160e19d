//! SIPM-EM: extrapolated Polyak momentum.

use sipm_core::{BatchSize, Method, Sipm, estimator::Extrapolated};

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct ExtrapolatedMomentum;

impl MethodFactory for ExtrapolatedMomentum {
    fn name(&self) -> &str {
        "SIPM-EM"
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        [&Hyperparameter::SCHEDULE[..], &Hyperparameter::MOMENTUM].concat()
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let schedule = point
            .schedule()?
            .with_momentum(point.momentum()?)
            .with_batch(BatchSize::Fixed(instance.batch_size()));
        Ok(Box::new(Sipm::new(Extrapolated::default(), schedule)?))
    }
}
