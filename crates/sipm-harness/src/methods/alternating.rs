//! AM: alternating minimisation for multi-task learning.

use sipm_baselines::{AlternatingMinimisation, AlternatingSchedule};
use sipm_core::Method;

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct Alternating;

impl MethodFactory for Alternating {
    fn name(&self) -> &str {
        "AM"
    }

    fn description(&self) -> Option<&str> {
        Some(
            "Alternating minimisation: full-gradient steps on the models, then the best matrix for them.",
        )
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        vec![
            Hyperparameter::nonnegative("step", 1.0),
            Hyperparameter::new("inner_steps", 1.0).within(1.0, f64::INFINITY),
            Hyperparameter::nonnegative("smoothing", 1.0),
            Hyperparameter::nonnegative("smoothing_exponent", 2.0),
            Hyperparameter::new("inertia", 0.0).within(0.0, 1.0),
        ]
    }

    fn batch(&self, _: &Instance) -> sipm_core::BatchSize {
        sipm_core::BatchSize::Full
    }

    fn build<'a>(
        &self,
        instance: &'a Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method + 'a>, InvalidMethod> {
        let multi_task = instance
            .multi_task()
            .ok_or_else(|| InvalidMethod::new("it solves only multi-task learning"))?;
        let mut schedule =
            AlternatingSchedule::new(point.get("step")?, point.power_law("smoothing")?);
        schedule.inner_steps = point.whole_number("inner_steps")?;
        schedule.inertia = point.get("inertia")?;
        Ok(Box::new(AlternatingMinimisation::new(multi_task, schedule)?))
    }
}
