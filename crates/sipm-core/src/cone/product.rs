use std::fmt::Debug;
use std::ops::Range;

use super::Cone;

/// A cone together with its factors, with the types erased.
trait FactoredCone: Debug + Send + Sync {
    fn boxed_clone(&self) -> Box<dyn FactoredCone>;
    fn factor(&mut self, x: &[f64]) -> Option<f64>;
    fn add_gradient(&mut self, x: &[f64], weight: f64, sum: &mut [f64]);
    fn inverse_hessian_product(&mut self, x: &[f64], v: &[f64], out: &mut [f64]);
}

impl<C: Cone> FactoredCone for (C, C::Factors) {
    fn boxed_clone(&self) -> Box<dyn FactoredCone> {
        Box::new(self.clone())
    }

    fn factor(&mut self, x: &[f64]) -> Option<f64> {
        self.0.factor(x, &mut self.1)
    }

    fn add_gradient(&mut self, x: &[f64], weight: f64, sum: &mut [f64]) {
        self.0.add_gradient(x, &mut self.1, weight, sum);
    }

    fn inverse_hessian_product(&mut self, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.0.inverse_hessian_product(x, &mut self.1, v, out);
    }
}

impl Clone for Box<dyn FactoredCone> {
    fn clone(&self) -> Self {
        self.boxed_clone()
    }
}

/// A product of cones and free variables, over consecutive coordinates in the order added.
#[derive(Debug, Clone, Default)]
pub struct Product {
    cones: Vec<(Range<usize>, Box<dyn FactoredCone>)>,
    free: Vec<Range<usize>>,
    dimension: usize,
    barrier_parameter: f64,
}

impl Product {
    /// The product of no cones.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends a cone.
    #[must_use]
    pub fn with<C: Cone>(mut self, cone: C) -> Self {
        let range = self.extend(cone.dimension());
        self.barrier_parameter += cone.barrier_parameter();
        self.cones.push((range, Box::new((cone, C::Factors::default()))));
        self
    }

    /// Appends `count` free variables, which have no barrier.
    #[must_use]
    pub fn with_free(mut self, count: usize) -> Self {
        let range = self.extend(count);
        self.free.push(range);
        self
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    fn extend(&mut self, count: usize) -> Range<usize> {
        let start = self.dimension;
        self.dimension = start.saturating_add(count);
        start..self.dimension
    }

    pub(crate) fn barrier_parameter(&self) -> f64 {
        self.barrier_parameter
    }

    pub(crate) fn free_coordinates(&self) -> Vec<Range<usize>> {
        self.free.clone()
    }

    pub(crate) fn factor(&mut self, x: &[f64]) -> Option<f64> {
        let barriers = self.cones.iter_mut().map(|(range, cone)| cone.factor(&x[range.clone()]));
        barriers.sum::<Option<f64>>().filter(|barrier| barrier.is_finite())
    }

    pub(crate) fn add_gradient(&mut self, x: &[f64], weight: f64, sum: &mut [f64]) {
        for (range, cone) in &mut self.cones {
            cone.add_gradient(&x[range.clone()], weight, &mut sum[range.clone()]);
        }
    }

    pub(crate) fn inverse_hessian_product(
        &mut self,
        x: &[f64],
        free_scale: f64,
        v: &[f64],
        out: &mut [f64],
    ) {
        for (range, cone) in &mut self.cones {
            let (x, v) = (&x[range.clone()], &v[range.clone()]);
            cone.inverse_hessian_product(x, v, &mut out[range.clone()]);
        }
        for index in self.free.iter().cloned().flatten() {
            out[index] = free_scale * v[index];
        }
    }
}
