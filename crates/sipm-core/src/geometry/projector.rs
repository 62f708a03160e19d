use sipm_linalg::{SparseRows, vector};

use super::LocalGeometry;
use crate::cone::Product;
use crate::kkt::{Kkt, Metric, Refinement, Regularisation, Shape, Sides, Weights};
use crate::{Error, Hessian};

/// The barrier's Hessian at one point, as the metric of a Newton system.
#[derive(Debug, Clone)]
pub(super) struct Barrier {
    pub(super) cones: Product,
    x: Vec<f64>,
}

impl Metric for Barrier {
    fn product(&mut self, block: usize, v: &[f64], out: &mut [f64]) {
        let block = &mut self.cones.blocks_mut()[block];
        block.cone.inverse_hessian_product(&self.x[block.range.clone()], v, out);
    }

    fn parts(&mut self, block: usize, parts: [&mut [f64]; 3]) {
        let block = &mut self.cones.blocks_mut()[block];
        block.cone.inverse_hessian_parts(&self.x[block.range.clone()], parts);
    }

    fn schur_complement(
        &mut self,
        block: usize,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        let block = &mut self.cones.blocks_mut()[block];
        block.cone.schur_complement(&self.x[block.range.clone()], rows, scratch, out);
    }
}

/// The general geometry, factored at one point.
#[derive(Debug, Clone)]
pub(super) struct Projector {
    pub(super) barrier: Barrier,
    /// The rows of `A` that were kept, and the caller's number of each.
    matrix: SparseRows,
    pub(super) rows: Vec<usize>,
    /// The slope of a linear term in the barrier, or empty.
    pub(super) linear_term: Vec<f64>,
    plain: Kkt,
    /// The system with the objective's Hessian, and whether it is the one that is factored.
    curved: Option<(Kkt, bool)>,
    residual: Vec<f64>,
    multipliers: Vec<f64>,
}

fn system(cones: &Product, matrix: &SparseRows, hessian: &Hessian) -> Result<Kkt, Error> {
    let blocks = cones.blocks().iter();
    let shapes =
        blocks.map(|it| Shape { range: it.range.clone(), structure: it.structure, absorbs: false });
    Kkt::new(shapes.collect(), matrix, hessian, Regularisation::RELATIVE)
}

impl Projector {
    pub(super) fn new(cones: Product, matrix: SparseRows, rows: Vec<usize>) -> Result<Self, Error> {
        let zeros = vec![0.0; cones.dimension()];
        Ok(Self {
            plain: system(&cones, &matrix, &Hessian::zero(zeros.len()))?,
            curved: None,
            barrier: Barrier { cones, x: zeros.clone() },
            matrix,
            linear_term: Vec::new(),
            residual: zeros,
            multipliers: vec![0.0; rows.len()],
            rows,
        })
    }

    /// Refuses a Hessian that would cost more to factor than conjugate gradients do without it.
    pub(super) fn accept(&mut self, hessian: &Hessian) -> bool {
        /// A Newton step takes up to a few hundred products, each far slower than a factorisation's.
        const PRODUCTS_WORTH: f64 = 3000.0;
        let affordable = 2.0 * self.plain.work() + PRODUCTS_WORTH * hessian.size() as f64;
        let curved = system(&self.barrier.cones, &self.matrix, hessian).ok();
        self.curved = curved.filter(|kkt| kkt.work() <= affordable).map(|kkt| (kkt, false));
        self.curved.is_some()
    }

    /// With a `weight`, the accepted Hessian takes part.
    pub(super) fn factor(&mut self, x: &[f64], free_scale: f64, weight: Option<f64>) -> Option<()> {
        self.barrier.cones.factor(x)?;
        self.barrier.x.copy_from_slice(x);
        self.curved.iter_mut().for_each(|curved| curved.1 = weight.is_some());
        let kkt = self.curved.as_mut().filter(|it| it.1).map_or(&mut self.plain, |it| &mut it.0);
        let weights =
            Weights { quadratic: weight.unwrap_or(0.0), free: free_scale.recip(), caution: 1.0 };
        kkt.factor(&mut self.barrier, weights)
    }

    /// Solves for the gradient in `residual`, and returns the step's local norm.
    fn solve(&mut self, target: Option<&[f64]>, step: &mut [f64]) -> f64 {
        let kkt = self.curved.as_mut().filter(|it| it.1).map_or(&mut self.plain, |it| &mut it.0);
        kkt.solve(
            (&mut self.barrier, None),
            Sides::new(&mut self.residual, target),
            Refinement::Alone,
            [&mut self.multipliers, step],
        );
        vector::root(vector::dot(&self.residual, step))
    }

    /// Writes the shortest step `d` with `Ad = target`, and returns its local norm.
    pub(super) fn restoring_step(&mut self, target: &[f64], step: &mut [f64]) -> f64 {
        self.residual.fill(0.0);
        self.solve(Some(target), step)
    }
}

impl LocalGeometry for Projector {
    fn direction(
        &mut self,
        gradient: &[f64],
        barrier_weight: f64,
        direction: &mut [f64],
        multipliers: Option<&mut [f64]>,
    ) -> f64 {
        let mut residual = std::mem::take(&mut self.residual);
        residual.copy_from_slice(gradient);
        if barrier_weight != 0.0 {
            self.add_barrier_gradient(barrier_weight, &mut residual);
        }
        self.residual = residual;
        let norm = self.solve(None, direction);
        if let Some(multipliers) = multipliers {
            multipliers.fill(0.0);
            self.rows
                .iter()
                .zip(&self.multipliers)
                .for_each(|(&row, &value)| multipliers[row] = value);
        }
        norm
    }

    fn add_barrier_gradient(&mut self, weight: f64, sum: &mut [f64]) {
        self.barrier.cones.add_gradient(&self.barrier.x, weight, sum);
        vector::add_scaled(sum, weight, &self.linear_term);
    }

    fn add_constraint_gradients(&mut self, multipliers: &[f64], sum: &mut [f64]) {
        for (kept, &row) in self.rows.iter().enumerate() {
            self.matrix.add_row(kept, multipliers[row], sum);
        }
    }
}
