//! The linear system behind every step on the general geometry: given `g` and `t`, find `y` and `d` with
//!
//! ```text
//! d = H(g + Aᵀy),    Ad = t.
//! ```
//!
//! The sparse factors are of a slightly regularised matrix. They precondition a few steps of the
//! generalised conjugate residual method on the true system, which removes that error.

mod assembly;
mod layout;

use sipm_linalg::SparseRows;
use sipm_linalg::vector::{self, add_scaled, dot};

use crate::Error;
use crate::cone::Product;
use assembly::Assembly;
use layout::Layout;

const MAX_REFINEMENTS: usize = 12;
/// The residual to stop at, relative to the local norm of `d`.
const ACCURACY: f64 = 1e-12;

/// What `H` is on free variables.
#[derive(Debug, Clone, Copy)]
pub(crate) enum FreeVariables {
    /// This multiple of the identity.
    Metric(f64),
    /// Infinite: `g + Aᵀy` is zero on them. The factors use this large multiple of the identity.
    Exact(f64),
}

/// A change of `y` and `d`, and the part of the residual that it removes.
#[derive(Debug, Clone)]
struct Correction {
    multipliers: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Kkt {
    pub(crate) cones: Product,
    pub(crate) matrix: SparseRows,
    /// The point that it is factored at.
    pub(crate) x: Vec<f64>,
    assembly: Assembly,
    free: FreeVariables,
    /// Scaled like the factors: the rows of `A`, then the free variables.
    residual: Vec<f64>,
    solved: Vec<f64>,
    covector: Vec<f64>,
    refinement: Vec<f64>,
    corrections: Vec<Correction>,
}

impl Kkt {
    /// Does the symbolic work, once for all points.
    pub(crate) fn new(cones: Product, matrix: SparseRows) -> Result<Self, Error> {
        let assembly = Assembly::new(Layout::new(&cones, &matrix))?;
        let (rows, variables) = (vec![0.0; matrix.rows()], vec![0.0; matrix.columns()]);
        let residual = vec![0.0; rows.len() + assembly.layout.free.len()];
        let correction = Correction {
            multipliers: rows.clone(),
            direction: variables.clone(),
            image: residual.clone(),
        };
        Ok(Self {
            cones,
            matrix,
            x: variables.clone(),
            free: FreeVariables::Metric(1.0),
            solved: vec![0.0; assembly.matrix.order()],
            corrections: vec![correction; if residual.is_empty() { 0 } else { MAX_REFINEMENTS }],
            assembly,
            residual,
            covector: variables,
            refinement: rows,
        })
    }

    pub(crate) fn factor(&mut self, x: &[f64], free: FreeVariables) -> Option<()> {
        self.cones.factor(x)?;
        self.x.copy_from_slice(x);
        self.free = free;
        let (scale, shift) = match free {
            FreeVariables::Metric(scale) => (scale, 1e-11),
            FreeVariables::Exact(scale) => (scale, 1e-16),
        };
        if self.residual.is_empty() {
            Some(())
        } else {
            self.assembly.factor(&mut self.cones, x, scale, shift)
        }
    }

    /// Writes `y` and `d`, and turns `g` into `g + Aᵀy`. No `target` means `t = 0`.
    pub(crate) fn solve(
        &mut self,
        gradient: &mut [f64],
        target: Option<&[f64]>,
        y: &mut [f64],
        d: &mut [f64],
    ) {
        self.assembly.layout.free.iter().for_each(|&index| d[index] = 0.0);
        self.cones.inverse_hessian_product(&self.x, gradient, d);
        if self.residual.is_empty() {
            return;
        }
        // Most of g often lies in the range of Aᵀ. Taking that out before H is applied again keeps
        // its rounding errors out of the directions in which H is tiny.
        self.write_residual(gradient, target, d);
        self.precondition(0);
        y.copy_from_slice(&self.corrections[0].multipliers);
        self.matrix.add_transposed(y, gradient);
        self.cones.inverse_hessian_product(&self.x, gradient, d);
        self.assembly
            .layout
            .free
            .iter()
            .for_each(|&index| d[index] = self.corrections[0].direction[index]);
        self.write_residual(gradient, target, d);
        self.refine(ACCURACY * dot(gradient, d).abs().sqrt(), d);
        self.matrix.add_transposed(&self.refinement, gradient);
        add_scaled(y, 1.0, &self.refinement);
    }

    /// Improves `d`, and leaves the matching change of `y` in `refinement`.
    fn refine(&mut self, tolerance: f64, d: &mut [f64]) {
        self.refinement.fill(0.0);
        let mut norms = [f64::INFINITY, f64::INFINITY, vector::norm(&self.residual)];
        for count in 0..MAX_REFINEMENTS {
            let is_improving = (count == 0 || norms[2] > tolerance) && norms[2] < 0.8 * norms[0];
            if !is_improving {
                break;
            }
            self.precondition(count);
            self.complete(count);
            let Some((new, earlier)) = self.corrections[..=count].split_last_mut() else { break };
            for old in earlier {
                let overlap = dot(&new.image, &old.image) / dot(&old.image, &old.image);
                add_scaled(&mut new.multipliers, -overlap, &old.multipliers);
                add_scaled(&mut new.direction, -overlap, &old.direction);
                add_scaled(&mut new.image, -overlap, &old.image);
            }
            let length = dot(&self.residual, &new.image) / dot(&new.image, &new.image);
            // A huge length means that the system is singular, and the residual beyond its reach.
            if !length.is_finite() || length.abs() > 1e8 {
                break;
            }
            add_scaled(&mut self.refinement, length, &new.multipliers);
            add_scaled(d, length, &new.direction);
            add_scaled(&mut self.residual, -length, &new.image);
            norms = [norms[1], norms[2], vector::norm(&self.residual)];
        }
    }

    /// The root of the free variables' scale in the factors, and the inverse of that in the system.
    fn free_weights(&self) -> (f64, f64) {
        match self.free {
            FreeVariables::Metric(scale) => (scale.sqrt(), scale.recip()),
            FreeVariables::Exact(scale) => (scale.sqrt(), 0.0),
        }
    }

    fn write_residual(&mut self, gradient: &[f64], target: Option<&[f64]>, d: &[f64]) {
        let weights = self.free_weights();
        write_image(&self.assembly, &self.matrix, weights, gradient, d, &mut self.residual);
        vector::scale(&mut self.residual, -1.0);
        for ((entry, wanted), scale) in
            self.residual.iter_mut().zip(target.unwrap_or(&[])).zip(&self.assembly.row_scales)
        {
            *entry += scale * wanted;
        }
    }

    /// Solves for the residual with the factors: a correction's `y`, and its `d` on free variables.
    fn precondition(&mut self, slot: usize) {
        self.solved.fill(0.0);
        self.solved[..self.residual.len()].copy_from_slice(&self.residual);
        self.assembly.matrix.solve(&mut self.solved);
        let (root, (by_rows, by_borders)) =
            (self.free_weights().0, self.solved.split_at(self.matrix.rows()));
        let Correction { multipliers, direction, .. } = &mut self.corrections[slot];
        for ((multiplier, value), scale) in
            multipliers.iter_mut().zip(by_rows).zip(&self.assembly.row_scales)
        {
            *multiplier = scale * value;
        }
        self.assembly
            .layout
            .free
            .iter()
            .zip(by_borders)
            .for_each(|(&index, value)| direction[index] = root * value);
    }

    /// Fills in the rest of a correction's `d`, and its image.
    fn complete(&mut self, slot: usize) {
        let weights = self.free_weights();
        let Correction { multipliers, direction, image } = &mut self.corrections[slot];
        self.covector.fill(0.0);
        self.matrix.add_transposed(multipliers, &mut self.covector);
        self.cones.inverse_hessian_product(&self.x, &self.covector, direction);
        write_image(&self.assembly, &self.matrix, weights, &self.covector, direction, image);
    }
}

/// The left sides of the equations that `d = H·covector` on the cones leaves to be met, scaled.
fn write_image(
    assembly: &Assembly,
    matrix: &SparseRows,
    weights: (f64, f64),
    covector: &[f64],
    d: &[f64],
    image: &mut [f64],
) {
    let (by_rows, by_free) = image.split_at_mut(matrix.rows());
    for (row, (entry, scale)) in by_rows.iter_mut().zip(&assembly.row_scales).enumerate() {
        *entry = scale * matrix.row_dot(row, d);
    }
    for (entry, &index) in by_free.iter_mut().zip(&assembly.layout.free) {
        *entry = weights.0 * (covector[index] - weights.1 * d[index]);
    }
}
