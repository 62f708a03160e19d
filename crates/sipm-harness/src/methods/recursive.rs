//! SIPM-RM: recursive momentum.

use sipm_core::{BatchSize, Method, Sipm, estimator::Recursive};

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct RecursiveMomentum;

impl MethodFactory for RecursiveMomentum {
    fn name(&self) -> &str {
        "SIPM-RM"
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
        Ok(Box::new(Sipm::new(Recursive::default(), schedule)?))
    }
}
