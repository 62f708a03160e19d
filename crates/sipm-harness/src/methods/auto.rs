//! SIPM-Auto: the tuning-free method.

use sipm_core::{BatchSize, Method};

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) struct Auto;

impl MethodFactory for Auto {
    fn name(&self) -> &str {
        "SIPM-Auto"
    }

    fn remark(&self) -> Option<&str> {
        Some("ours, not in the paper")
    }

    fn description(&self) -> Option<&str> {
        Some("Newton's method with a barrier, on a growing sample. It has nothing to tune.")
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        Vec::new()
    }

    fn batch(&self, _: &Instance) -> BatchSize {
        BatchSize::Full
    }

    fn build(&self, on: &Instance, _: &Hyperparameters) -> Result<Box<dyn Method>, InvalidMethod> {
        if !on.is_smooth() {
            return Err(InvalidMethod::new("it needs a smooth objective, and this one has kinks"));
        }
        Ok(Box::new(sipm_core::Auto::default()))
    }
}
