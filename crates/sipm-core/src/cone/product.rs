use std::fmt::Debug;
use std::ops::Range;

use super::{Cone, Structure};

/// A cone together with its factors, with the types erased.
pub(crate) trait FactoredCone: Debug + Send + Sync {
    fn boxed_clone(&self) -> Box<dyn FactoredCone>;
    fn factor(&mut self, x: &[f64]) -> Option<f64>;
    fn add_gradient(&mut self, x: &[f64], weight: f64, sum: &mut [f64]);
    fn inverse_hessian_product(&mut self, x: &[f64], v: &[f64], out: &mut [f64]);
    fn interior_point(&self, x: &mut [f64]);
    fn inverse_hessian_parts(&mut self, x: &[f64], parts: [&mut [f64]; 3]);
    fn schur_complement(
        &mut self,
        x: &[f64],
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    );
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

    fn interior_point(&self, x: &mut [f64]) {
        self.0.interior_point(x);
    }

    fn inverse_hessian_parts(&mut self, x: &[f64], parts: [&mut [f64]; 3]) {
        self.0.inverse_hessian_parts(x, &mut self.1, parts);
    }

    fn schur_complement(
        &mut self,
        x: &[f64],
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        self.0.schur_complement(x, &mut self.1, rows, scratch, out);
    }
}

impl Clone for Box<dyn FactoredCone> {
    fn clone(&self) -> Self {
        self.boxed_clone()
    }
}

/// One cone of a product.
#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub(crate) range: Range<usize>,
    pub(crate) structure: Structure,
    pub(crate) cone: Box<dyn FactoredCone>,
}

/// A product of cones and free variables, over consecutive coordinates in the order added.
#[derive(Debug, Clone, Default)]
pub struct Product {
    blocks: Vec<Block>,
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
        let structure = cone.structure();
        self.blocks.push(Block { range, structure, cone: Box::new((cone, C::Factors::default())) });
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

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(crate) fn blocks_mut(&mut self) -> &mut [Block] {
        &mut self.blocks
    }

    pub(crate) fn interior_point(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.dimension];
        self.blocks.iter().for_each(|block| block.cone.interior_point(&mut x[block.range.clone()]));
        x
    }

    pub(crate) fn factor(&mut self, x: &[f64]) -> Option<f64> {
        let barriers =
            self.blocks.iter_mut().map(|block| block.cone.factor(&x[block.range.clone()]));
        barriers.sum::<Option<f64>>().filter(|barrier| barrier.is_finite())
    }

    pub(crate) fn add_gradient(&mut self, x: &[f64], weight: f64, sum: &mut [f64]) {
        for Block { range, cone, .. } in &mut self.blocks {
            cone.add_gradient(&x[range.clone()], weight, &mut sum[range.clone()]);
        }
    }

    /// Leaves `out` as it is on free variables.
    pub(crate) fn inverse_hessian_product(&mut self, x: &[f64], v: &[f64], out: &mut [f64]) {
        for Block { range, cone, .. } in &mut self.blocks {
            cone.inverse_hessian_product(
                &x[range.clone()],
                &v[range.clone()],
                &mut out[range.clone()],
            );
        }
    }
}
