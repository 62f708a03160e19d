//! Projected Adam: what a practitioner would try first.

use sipm_baselines::{AdamSchedule, ProjectedAdam};
use sipm_core::Method;

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct Adam;

impl MethodFactory for Adam {
    fn name(&self) -> &str {
        "Projected-Adam"
    }

    fn remark(&self) -> Option<&str> {
        Some("not in the paper")
    }

    fn description(&self) -> Option<&str> {
        Some("Adam, with a projection onto the feasible set after each step.")
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        let share = |name, default| Hyperparameter::new(name, default).within(0.0, 1.0);
        vec![
            Hyperparameter::nonnegative("step", 0.01),
            Hyperparameter::nonnegative("step_exponent", 0.5),
            share("beta1", 0.9),
            share("beta2", 0.999),
            share("shared_scale", 0.0),
            share("eigenvalue_floor", 1e-3),
        ]
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let mut schedule = AdamSchedule::new(point.power_law("step")?, instance.batch_size());
        schedule.beta1 = point.get("beta1")?;
        schedule.beta2 = point.get("beta2")?;
        schedule.shared_scale = point.whole_number("shared_scale")? == 1;
        schedule.eigenvalue_floor = point.get("eigenvalue_floor")?;
        let method = (instance.regression().map(|it| ProjectedAdam::regression(it, schedule)))
            .or_else(|| Some(ProjectedAdam::multi_task(instance.multi_task()?, schedule)))
            .or_else(|| Some(ProjectedAdam::clustering(instance.clustering()?, schedule)))
            .ok_or_else(|| InvalidMethod::new("it has no projection for this problem"))?;
        Ok(Box::new(method?))
    }
}
