//! The system once the variables with a simple `H = (P + Θ)⁻¹` are *condensed* out of it by
//! `d = H(g + Aᵀy)`. With `u` the *kept* variables, `B` their columns of `A` and `C` their `P + Θ`:
//!
//! ```text
//! ⎡ AHAᵀ   B ⎤ ⎡y⎤   ⎡ t − AHg ⎤
//! ⎣  Bᵀ   −C ⎦ ⎣u⎦ = ⎣   −g    ⎦
//! ```
//!
//! The factors are of a slightly regularised matrix. They precondition a few steps of the
//! generalised conjugate residual method on the true system, which removes that error.

use sipm_linalg::SparseRows;
use sipm_linalg::vector::{self, add_scaled, dot};

use super::assembly::{Assembly, Regularisation};
use super::layout::Layout;
use super::{Metric, Refinement, Shape, Sides, Weights};
use crate::cone::Structure;
use crate::{Error, Hessian};

/// One or two refinements usually do. Near a solution with no interior, each of the matrix's
/// eigenvalues that the shifts have swamped takes one, and nothing is gained until most are found.
const USUAL_REFINEMENTS: usize = 2;
const MAX_REFINEMENTS: usize = 50;
const PATIENCE: usize = 20;
/// A residual within this many times its aim is not worth that wait.
const NEAR_AIM: f64 = 100.0;
const SHORT_PATIENCE: usize = 2;
/// Corrections are used only if they leave at most this of the residual. On a singular system they can
/// move far for no gain, while the regularised solution is still of use.
const USEFUL: f64 = 0.5;
/// A step may leave this share of the infeasibility that it is to remove.
const OF_INFEASIBILITY: f64 = 1e-3;
/// A correction this many times longer than the step that it corrects has amplified rounding along a
/// direction in which the system is singular.
const LONGEST_CORRECTION: f64 = 1e3;

/// A change of `y` and `d`, and the part of the residual that it removes.
#[derive(Debug, Clone)]
struct Correction {
    multipliers: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Reduced {
    matrix: SparseRows,
    assembly: Assembly,
    /// Scaled like the factors: the rows of `A`, then the kept variables.
    residual: Vec<f64>,
    /// What the last deferred solution left of it.
    deferred: Vec<f64>,
    solved: Vec<f64>,
    covector: Vec<f64>,
    curved: Vec<f64>,
    refinement: Vec<f64>,
    corrections: Vec<Correction>,
}

impl Reduced {
    pub(super) fn new(
        shapes: Vec<Shape>,
        matrix: SparseRows,
        quadratic: Hessian,
        regularisation: Regularisation,
    ) -> Result<Self, Error> {
        let assembly = Assembly::new(Layout::new(shapes, &matrix, quadratic), regularisation)?;
        let (rows, variables) = (vec![0.0; matrix.rows()], vec![0.0; matrix.columns()]);
        let residual = vec![0.0; rows.len() + assembly.layout.kept.len()];
        let correction = Correction {
            multipliers: rows.clone(),
            direction: variables.clone(),
            image: residual.clone(),
        };
        Ok(Self {
            matrix,
            solved: vec![0.0; assembly.scales.len()],
            corrections: vec![correction; USUAL_REFINEMENTS],
            assembly,
            deferred: Vec::new(),
            residual,
            curved: variables.clone(),
            covector: variables,
            refinement: rows,
        })
    }

    pub(super) fn work(&self) -> f64 {
        self.assembly.work
    }

    pub(super) fn has_been_hard(&self) -> bool {
        self.corrections.len() > USUAL_REFINEMENTS
    }

    pub(super) fn is_stable(&mut self) -> bool {
        self.assembly.is_stable()
    }

    /// One step of inverse iteration on the coupled variables, whose diagonal is 1 in the factors.
    pub(super) fn condition(&mut self) -> f64 {
        let (layout, first) = (self.assembly.layout.clone(), self.matrix.rows());
        let is_coupled = layout.quadratic.coupled();
        let nodes = || (first..).zip(&layout.kept).filter(|it| is_coupled[*it.1]).map(|it| it.0);
        if nodes().next().is_none() {
            return 1.0;
        }
        self.solved.fill(0.0);
        nodes()
            .zip(vector::scattered(usize::MAX))
            .for_each(|(node, entry)| self.solved[node] = entry);
        self.assembly.solve(&mut self.solved);
        nodes().map(|node| self.solved[node].powi(2)).sum::<f64>().sqrt()
    }

    pub(super) fn factor(&mut self, metric: &mut dyn Metric, weights: Weights) -> Option<()> {
        self.assembly.factor(metric, weights)
    }

    pub(super) fn solve(
        &mut self,
        metric: &mut dyn Metric,
        Sides { gradient, target, shift }: Sides<'_>,
        refinement: Refinement<'_>,
        [y, d]: [&mut [f64]; 2],
    ) {
        self.assembly.layout.kept.iter().for_each(|&index| d[index] = 0.0);
        write_condensed(&self.assembly, metric, gradient, d);
        add_scaled(d, 1.0, shift);
        if self.residual.is_empty() {
            return;
        }
        let infeasibility = self.infeasibility(gradient, target);
        // Most of g often lies in the range of Aᵀ. Taking that out before H is applied again keeps
        // its rounding errors out of the directions in which H is tiny.
        self.write_residual(gradient, target, d);
        self.precondition(0);
        let first = &self.corrections[0];
        y.copy_from_slice(&first.multipliers);
        self.matrix.add_transposed(y, gradient);
        write_condensed(&self.assembly, metric, gradient, d);
        self.assembly.layout.kept.iter().for_each(|&index| d[index] = first.direction[index]);
        let local_norm = dot(gradient, d).abs().sqrt();
        add_scaled(d, 1.0, shift);
        self.write_residual(gradient, target, d);
        match refinement {
            Refinement::Alone => {}
            Refinement::Deferred => return self.deferred.clone_from(&self.residual),
            Refinement::Bordered { slopes, constant, stiffness } => {
                let theta = (constant + slope_along(slopes, [y, d])) / stiffness;
                add_scaled(&mut self.residual, theta, &self.deferred);
            }
        }
        let [least, most] = self.assembly.regularisation.accuracy.map(|share| share * local_norm);
        self.refine(metric, refinement, (OF_INFEASIBILITY * infeasibility).min(most).max(least), d);
        self.matrix.add_transposed(&self.refinement, gradient);
        add_scaled(y, 1.0, &self.refinement);
    }

    /// The size of the right sides that belong to equalities: the rows, and the free variables.
    fn infeasibility(&self, gradient: &[f64], target: Option<&[f64]>) -> f64 {
        let (layout, scales) = (&self.assembly.layout, &self.assembly.scales);
        let by_rows =
            target.unwrap_or(&[]).iter().zip(scales).map(|(wanted, scale)| wanted * scale);
        let free = layout.kept.iter().filter(|&&index| layout.is_free[index]);
        let by_free = free.map(|&index| gradient[index] * scales[layout.nodes[index]]);
        by_rows.chain(by_free).map(|it| it * it).sum::<f64>().sqrt()
    }

    /// Improves `d`, and leaves the matching change of `y` in `refinement`.
    fn refine(
        &mut self,
        metric: &mut dyn Metric,
        refinement: Refinement<'_>,
        tolerance: f64,
        d: &mut [f64],
    ) {
        self.refinement.fill(0.0);
        let (mut lengths, mut useful) = ([0.0; MAX_REFINEMENTS], 0);
        let mut useful_norm = vector::norm(&self.residual);
        let (mut norm, longest) = (useful_norm, LONGEST_CORRECTION * vector::norm(d));
        for (count, kept_length) in lengths.iter_mut().enumerate() {
            let patience = if norm > NEAR_AIM * tolerance { PATIENCE } else { SHORT_PATIENCE };
            if !(norm > tolerance && count < useful + patience) {
                break;
            }
            if count == self.corrections.len() {
                self.corrections.push(self.corrections[0].clone());
            }
            self.precondition(count);
            self.complete(metric, count);
            let Some((new, earlier)) = self.corrections[..=count].split_last_mut() else { break };
            if let Refinement::Bordered { slopes, stiffness, .. } = refinement {
                let theta = slope_along(slopes, [&new.multipliers, &new.direction]) / stiffness;
                add_scaled(&mut new.image, -theta, &self.deferred);
            }
            for old in earlier {
                let overlap = dot(&new.image, &old.image) / dot(&old.image, &old.image);
                add_scaled(&mut new.multipliers, -overlap, &old.multipliers);
                add_scaled(&mut new.direction, -overlap, &old.direction);
                add_scaled(&mut new.image, -overlap, &old.image);
            }
            let length = dot(&self.residual, &new.image) / dot(&new.image, &new.image);
            if !length.is_finite() || length.abs() * vector::norm(&new.direction) > longest {
                break;
            }
            add_scaled(&mut self.residual, -length, &new.image);
            norm = vector::norm(&self.residual);
            *kept_length = length;
            if norm <= USEFUL * useful_norm {
                (useful, useful_norm) = (count + 1, norm);
            }
        }
        for (correction, &length) in self.corrections.iter().zip(&lengths[..useful]) {
            add_scaled(&mut self.refinement, length, &correction.multipliers);
            add_scaled(d, length, &correction.direction);
        }
    }

    fn write_residual(&mut self, gradient: &[f64], target: Option<&[f64]>, d: &[f64]) {
        let Self { assembly, matrix, curved, residual, .. } = self;
        write_image(assembly, matrix, [gradient, d], curved, residual);
        vector::scale(residual, -1.0);
        for ((entry, wanted), scale) in
            residual.iter_mut().zip(target.unwrap_or(&[])).zip(&assembly.scales)
        {
            *entry += scale * wanted;
        }
    }

    /// Solves for the residual with the factors: a correction's `y`, and its `d` on kept variables.
    fn precondition(&mut self, slot: usize) {
        self.solved.fill(0.0);
        self.solved[..self.residual.len()].copy_from_slice(&self.residual);
        self.assembly.solve(&mut self.solved);
        self.solved
            .iter_mut()
            .zip(&self.assembly.scales)
            .for_each(|(value, scale)| *value *= scale);
        let (by_rows, by_kept) = self.solved.split_at(self.matrix.rows());
        let Correction { multipliers, direction, .. } = &mut self.corrections[slot];
        multipliers.copy_from_slice(by_rows);
        let kept = self.assembly.layout.kept.iter().zip(by_kept);
        kept.for_each(|(&index, &value)| direction[index] = value);
    }

    /// Fills in the rest of a correction's `d`, and its image.
    fn complete(&mut self, metric: &mut dyn Metric, slot: usize) {
        let Self { assembly, matrix, covector, curved, .. } = self;
        let Correction { multipliers, direction, image } = &mut self.corrections[slot];
        covector.fill(0.0);
        matrix.add_transposed(multipliers, covector);
        write_condensed(assembly, metric, covector, direction);
        write_image(assembly, matrix, [covector, direction], curved, image);
    }
}

/// `d = H·covector` on the condensed variables.
fn write_condensed(assembly: &Assembly, metric: &mut dyn Metric, covector: &[f64], d: &mut [f64]) {
    let layout = &assembly.layout;
    for &index in &layout.separable {
        d[index] = assembly.compliance()[index] * covector[index];
    }
    for (block, Shape { range, structure, .. }) in layout.shapes.iter().enumerate() {
        if *structure != Structure::Diagonal {
            metric.product(block, &covector[range.clone()], &mut d[range.clone()]);
        }
    }
}

/// The left sides of the equations that condensing leaves to be met, scaled.
fn write_image(
    assembly: &Assembly,
    matrix: &SparseRows,
    [covector, d]: [&[f64]; 2],
    curved: &mut [f64],
    image: &mut [f64],
) {
    let (layout, (by_rows, by_kept)) = (&assembly.layout, image.split_at_mut(matrix.rows()));
    by_rows.iter_mut().enumerate().for_each(|(row, entry)| *entry = matrix.row_dot(row, d));
    if !layout.quadratic.is_zero() {
        curved.fill(0.0);
        if layout.kept.iter().any(|&index| d[index] != 0.0) {
            layout.quadratic.add_product(d, curved);
        }
    }
    for ((entry, &index), theta) in by_kept.iter_mut().zip(&layout.kept).zip(&assembly.thetas) {
        *entry = covector[index] - theta * d[index] - assembly.weight * curved[index];
    }
    image.iter_mut().zip(&assembly.scales).for_each(|(entry, scale)| *entry *= scale);
}

/// The copies of lifted variables, which stand last, have no slope.
fn slope_along(slopes: [&[f64]; 2], solution: [&[f64]; 2]) -> f64 {
    slopes.iter().zip(solution).map(|(slope, part)| dot(slope, &part[..slope.len()])).sum()
}
