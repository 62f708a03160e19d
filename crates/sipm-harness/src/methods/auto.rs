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

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        Vec::new()
    }

    fn batch(&self, _: &Instance) -> BatchSize {
        BatchSize::Full
    }

    fn build(&self, _: &Instance, _: &Hyperparameters) -> Result<Box<dyn Method>, InvalidMethod> {
        Ok(Box::new(sipm_core::Auto::default()))
    }
}
