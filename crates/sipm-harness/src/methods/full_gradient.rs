//! IPM-FG: Algorithm 1 with full gradients.

use sipm_core::Method;

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct FullGradient;

impl MethodFactory for FullGradient {
    fn name(&self) -> &str {
        "IPM-FG"
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        Hyperparameter::SCHEDULE.to_vec()
    }

    fn build(
        &self,
        _: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let schedule = point.schedule()?;
        Ok(Box::new(sipm_baselines::full_gradient(schedule.step_size, schedule.barrier_weight)?))
    }
}
