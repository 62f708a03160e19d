//! The hyperparameters of Algorithm 1, shared by its variants.

use sipm_core::{PowerLaw, Schedule};

use super::{Hyperparameter, Hyperparameters, InvalidMethod};

impl Hyperparameter {
    /// The step size and barrier weight of Algorithm 1, as read by [`Hyperparameters::schedule`].
    pub const SCHEDULE: [Self; 5] = [
        // A step of 1 can reach the boundary, so a grid may end just short of it.
        Self::new("step", 0.3).within(0.0, 0.99),
        Self::nonnegative("step_exponent", 0.5),
        Self::new("barrier", 1.0).within(0.0, 1.0),
        Self::nonnegative("barrier_exponent", 1.0),
        Self::new("barrier_floor", 0.0).within(0.0, 1.0),
    ];

    /// The momentum, as read by [`Hyperparameters::momentum`].
    pub const MOMENTUM: [Self; 2] =
        [Self::new("momentum", 1.0).within(0.0, 1.0), Self::nonnegative("momentum_exponent", 0.5)];
}

impl Hyperparameters {
    /// The step size and barrier weight at this point, with no momentum and no batch size yet.
    pub fn schedule(&self) -> Result<Schedule, InvalidMethod> {
        let barrier = self.power_law("barrier")?.with_floor(self.get("barrier_floor")?);
        Ok(Schedule::new(self.power_law("step")?, barrier))
    }

    /// The momentum at this point.
    pub fn momentum(&self) -> Result<PowerLaw, InvalidMethod> {
        self.power_law("momentum")
    }

    /// `name / (k + 1)^name_exponent`.
    pub(super) fn power_law(&self, name: &str) -> Result<PowerLaw, InvalidMethod> {
        Ok(PowerLaw::new(self.get(name)?, self.get(&format!("{name}_exponent"))?))
    }
}
