//! SALM-RM: the stochastic augmented Lagrangian method with recursive momentum.

use sipm_baselines::{SalmRm, SalmSchedule};
use sipm_core::Method;

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct AugmentedLagrangian;

impl MethodFactory for AugmentedLagrangian {
    fn name(&self) -> &str {
        "SALM-RM"
    }

    fn description(&self) -> Option<&str> {
        Some(
            "An augmented Lagrangian method with recursive momentum. It meets the equalities only in the limit.",
        )
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        let nonnegative = Hyperparameter::nonnegative;
        let own = [
            nonnegative("step", 1.0),
            nonnegative("step_exponent", 0.5),
            nonnegative("penalty", 1.0),
            nonnegative("penalty_exponent", 0.2),
            Hyperparameter::new("dual_step", 1.0).within(0.0, 1.0),
        ];
        [&own[..], &Hyperparameter::MOMENTUM].concat()
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let regression =
            instance.regression().ok_or_else(|| InvalidMethod::new("it solves only regression"))?;
        let mut schedule =
            SalmSchedule::new(point.power_law("step")?, point.momentum()?, instance.batch_size());
        schedule.penalty = point.get("penalty")?;
        schedule.penalty_exponent = point.get("penalty_exponent")?;
        schedule.dual_step = point.get("dual_step")?;
        Ok(Box::new(SalmRm::new(regression, schedule)?))
    }
}
