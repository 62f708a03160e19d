//! The variants of Algorithm 1, which differ in their estimator and their batches.

use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use sipm_core::{BatchSize, Error, Estimator, Method, Schedule, Sipm};

use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory};

pub(super) const FIXED_BATCH: Variant = Variant::new::<MiniBatch>("SIPM-ME1", fixed)
    .described("The interior-point step on the gradient of one batch of a fixed size.");
pub(super) const GROWING_BATCH: Variant =
    Variant::new::<MiniBatch>("SIPM-ME+", Instance::growing_batch)
        .described("The interior-point step on the gradient of a batch that grows with each step.");
pub(super) const POLYAK: Variant = Variant::with_momentum::<Polyak>("SIPM-PM")
    .described("The interior-point step on a moving average of batch gradients (Polyak momentum).");
pub(super) const EXTRAPOLATED: Variant = Variant::with_momentum::<Extrapolated>("SIPM-EM")
    .described("The interior-point step on a moving average of gradients taken ahead of the iterate (extrapolated momentum).");
pub(super) const RECURSIVE: Variant = Variant::with_momentum::<Recursive>("SIPM-RM")
    .described("The interior-point step on a moving average that a second gradient corrects for the last move (recursive momentum).");
pub(super) const FULL_GRADIENT: Variant = Variant::new::<MiniBatch>("IPM-FG", |_| BatchSize::Full)
    .described(
        "The interior-point step on the exact gradient, which takes a whole pass over the data.",
    );

pub(super) const FREE_SCALE: Hyperparameter = Hyperparameter::nonnegative("free_scale", 1.0);

/// Makes the method from its schedule and its free scale.
type Constructor = fn(Schedule, f64) -> Result<Box<dyn Method>, Error>;

pub(super) struct Variant {
    name: &'static str,
    description: &'static str,
    has_momentum: bool,
    batch: fn(&Instance) -> BatchSize,
    construct: Constructor,
}

impl Variant {
    const fn new<E: Estimator + Default + 'static>(
        name: &'static str,
        batch: fn(&Instance) -> BatchSize,
    ) -> Self {
        let construct: Constructor = |schedule, free_scale| {
            Ok(Box::new(Sipm::new(E::default(), schedule)?.with_free_scale(free_scale)?))
        };
        Self { name, description: "", has_momentum: false, batch, construct }
    }

    const fn with_momentum<E: Estimator + Default + 'static>(name: &'static str) -> Self {
        Self { has_momentum: true, ..Self::new::<E>(name, fixed) }
    }

    const fn described(self, description: &'static str) -> Self {
        Self { description, ..self }
    }
}

fn fixed(instance: &Instance) -> BatchSize {
    BatchSize::Fixed(instance.batch_size())
}

impl MethodFactory for Variant {
    fn name(&self) -> &str {
        self.name
    }

    fn description(&self) -> Option<&str> {
        Some(self.description)
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        let momentum = if self.has_momentum { &Hyperparameter::MOMENTUM[..] } else { &[] };
        [&Hyperparameter::SCHEDULE[..], momentum, &[FREE_SCALE]].concat()
    }

    fn is_random(&self) -> bool {
        self.name != FULL_GRADIENT.name
    }

    fn batch(&self, instance: &Instance) -> BatchSize {
        (self.batch)(instance)
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let mut schedule = point.schedule()?.with_batch((self.batch)(instance));
        if self.has_momentum {
            schedule = schedule.with_momentum(point.momentum()?);
        }
        Ok((self.construct)(schedule, point.get(FREE_SCALE.name)?)?)
    }
}
