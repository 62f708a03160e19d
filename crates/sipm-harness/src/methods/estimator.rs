//! Algorithm 1 with a gradient estimator of the user's own.

use sipm_core::{Estimator, Method, Sipm};

use super::interior_point::{FREE_SCALE, POLYAK};
use crate::{Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory, Registry};

impl Registry {
    /// Adds the interior-point method with the estimator that `make` gives for a point of the grid.
    ///
    /// It takes fixed batches, and the hyperparameters of SIPM-PM besides its `own`.
    #[must_use]
    pub fn with_estimator<E: Estimator + 'static>(
        self,
        name: &str,
        own: &[Hyperparameter],
        make: impl Fn(&Hyperparameters) -> Result<E, InvalidMethod> + Send + Sync + 'static,
    ) -> Self {
        self.with(WithEstimator { name: name.into(), own: own.into(), make })
    }
}

struct WithEstimator<F> {
    name: String,
    own: Vec<Hyperparameter>,
    make: F,
}

impl<E, F> MethodFactory for WithEstimator<F>
where
    E: Estimator + 'static,
    F: Fn(&Hyperparameters) -> Result<E, InvalidMethod> + Send + Sync,
{
    fn name(&self) -> &str {
        &self.name
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        let mut shared = POLYAK.hyperparameters();
        shared.retain(|shared| self.own.iter().all(|own| own.name != shared.name));
        [&shared[..], &self.own].concat()
    }

    fn build(
        &self,
        instance: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        let schedule =
            point.schedule()?.with_batch(self.batch(instance)).with_momentum(point.momentum()?);
        let method = Sipm::new((self.make)(point)?, schedule)?;
        Ok(Box::new(method.with_free_scale(point.get(FREE_SCALE.name)?)?))
    }
}
