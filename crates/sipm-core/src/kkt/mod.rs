//! The linear system behind every step on a product of cones. Given `g` and `t`, find `d` and `y` with
//!
//! ```text
//! (P + Θ)d = g + Aᵀy,    Ad = t,
//! ```
//!
//! where `P` is the objective's Hessian, and `Θ` is the barrier's or a primal–dual scaling. `Θ` is
//! block diagonal and known through its inverse, the [`Metric`].
//!
//! Where `P` meets a curved cone, `(P + Θ)⁻¹` has no closed form. One of three things is done:
//!
//! - The cone *absorbs* a multiple of the identity, as the semidefinite scaling can.
//! - The cone is *lifted*: `P` and `A` act on a free copy `u` of it, and `u = d` is a new equality.
//! - A large semidefinite cone absorbs the mean of `P`'s diagonal, which then preconditions conjugate
//!   gradients on the true `P`. So does the diagonal of an implicit Hessian.

mod assembly;
mod layout;
mod reduced;
mod woodbury;

use std::ops::Range;

use sipm_linalg::SparseRows;
use sipm_linalg::vector::{self, add_scaled, dot};

use crate::cone::Structure;
use crate::conjugate_gradients::{ConjugateGradients, Operator};
use crate::{Error, Hessian};
pub(crate) use assembly::Regularisation;
use reduced::Reduced;

/// A cone of more coordinates than this is too costly to lift, unless `P` is dense on it anyway.
const MAX_LIFTED: usize = 300;
const MAX_LIFTED_IF_DENSE: usize = 1300;
/// An inexact Newton step of this accuracy converges like an exact one.
const CONJUGATE_GRADIENTS: ConjugateGradients =
    ConjugateGradients { weight: 1.0, accuracy: 1e-6, max_iterations: 1000 };

/// One block of `Θ`. Variables in no block are free.
#[derive(Debug, Clone)]
pub(crate) struct Shape {
    pub(crate) range: Range<usize>,
    pub(crate) structure: Structure,
    /// Whether [`Metric::absorb`] works on it.
    pub(crate) absorbs: bool,
}

/// `Θ⁻¹`, block by block, with the meanings of [`Cone`](crate::cone::Cone)'s methods.
pub(crate) trait Metric {
    fn product(&mut self, block: usize, v: &[f64], out: &mut [f64]);

    fn parts(&mut self, block: usize, parts: [&mut [f64]; 3]);

    fn schur_complement(
        &mut self,
        block: usize,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    );

    /// Makes the block `(Θ + multiple·I)⁻¹`, until its next change.
    fn absorb(&mut self, block: usize, multiple: f64) -> Option<()> {
        let _ = (block, multiple);
        None
    }
}

/// The products of a Hessian, if it is implicit.
pub(crate) type ImplicitProduct<'a, 'b> = Option<&'a mut AddProduct<'b>>;
/// Adds a matrix times its first argument to the second.
pub(crate) type AddProduct<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

/// What changes from one factorisation to the next, beside the metric.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights {
    /// Multiplies `P`.
    pub(crate) quadratic: f64,
    /// `Θ` on the free variables that `P` does not curve.
    pub(crate) free: f64,
    /// Multiplies the regularisation.
    pub(crate) caution: f64,
}

/// The right sides.
pub(crate) struct Sides<'a> {
    /// `g`, which is turned into `g + Aᵀy`.
    pub(crate) gradient: &'a mut [f64],
    /// `None` means `t = 0`.
    pub(crate) target: Option<&'a [f64]>,
    /// More of `g`, given times `Θ⁻¹`. It is 0 but on curved cones that `P` does not meet, or empty.
    pub(crate) shift: &'a [f64],
}

impl<'a> Sides<'a> {
    pub(crate) fn new(gradient: &'a mut [f64], target: Option<&'a [f64]>) -> Self {
        Self { gradient, target, shift: &[] }
    }
}

/// What a solution is refined against.
///
/// The embedding adds a multiple θ of one solution to another. Near a proof that there is no optimum,
/// this system is all but singular and neither can be accurate, but their sum can.
#[derive(Clone, Copy)]
pub(crate) enum Refinement<'a> {
    /// This system.
    Alone,
    /// Nothing: this is the solution of which a multiple will be added.
    Deferred,
    /// This system, once θ times the last deferred solution is added, where
    /// `θ = (constant + slopes·(y, d)) / stiffness`.
    Bordered { slopes: [&'a [f64]; 2], constant: f64, stiffness: f64 },
}

#[derive(Debug, Clone)]
pub(crate) struct Kkt {
    reduced: Reduced,
    /// The variables that have a copy, which stands after all variables. Its equality stands after
    /// all rows.
    lifted: Vec<usize>,
    /// Blocks, and the multiples of the identity that they absorb.
    absorbed: Vec<(usize, f64)>,
    /// `P`, and what the factors hold of it, if that is not all.
    inexact: Option<[Hessian; 2]>,
    weight: f64,
    /// `g`, `t`, `y` and `d` with the copies.
    extended: [Vec<f64>; 4],
}

impl Kkt {
    /// Does the symbolic work, once for all points.
    pub(crate) fn new(
        shapes: Vec<Shape>,
        matrix: &SparseRows,
        quadratic: &Hessian,
        regularisation: Regularisation,
    ) -> Result<Self, Error> {
        let (dimension, diagonal) = (matrix.columns(), quadratic.diagonal_entries(true));
        let (is_coupled, mut is_exact) = (quadratic.coupled(), !quadratic.is_implicit());
        let (mut lifted, mut absorbed) = (Vec::new(), Vec::new());
        let (mut places, mut means): (Vec<_>, _) =
            ((0..dimension).map(Some).collect(), vec![0.0; dimension]);
        for (block, shape) in shapes.iter().enumerate() {
            let (range, entries) = (shape.range.clone(), &diagonal[shape.range.clone()]);
            let mean = entries.iter().sum::<f64>() / entries.len() as f64;
            if shape.structure == Structure::Diagonal || entries.iter().all(|&it| it == 0.0) {
                continue;
            }
            let is_dense = is_coupled[range.clone()].contains(&true);
            let is_uniform =
                !is_dense && entries.iter().all(|it| (it - mean).abs() <= 1e-12 * mean);
            let most = if is_dense { MAX_LIFTED_IF_DENSE } else { MAX_LIFTED };
            if shape.absorbs && (is_uniform || entries.len() > most) {
                absorbed.push((block, mean));
                places[range.clone()].fill(None);
                means[range].fill(mean);
                is_exact &= is_uniform;
            } else {
                for variable in range {
                    places[variable] = Some(dimension + lifted.len());
                    lifted.push(variable);
                }
            }
        }

        let (rows, columns) = (matrix.rows() + lifted.len(), dimension + lifted.len());
        let moved = matrix.entries().map(|(row, at, value)| (row, places[at].unwrap_or(at), value));
        let copies = lifted.iter().enumerate().flat_map(|(number, &variable)| {
            let row = matrix.rows() + number;
            [(row, variable, 1.0), (row, dimension + number, -1.0)]
        });
        let extended_matrix =
            SparseRows::from_entries(rows, columns, moved.chain(copies).collect());
        let placed = || (0..dimension).filter_map(|at| Some((at, places[at]?, 1.0)));
        let held = match lifted.is_empty() && absorbed.is_empty() {
            true => quadratic.clone(),
            false => quadratic.through(columns, placed())?,
        };
        let inexact = match is_exact {
            true => None,
            false => {
                let kept = quadratic.through(dimension, placed().map(|it| (it.0, it.0, 1.0)))?;
                Some([quadratic.clone(), kept.plus(Hessian::diagonal(&means))?])
            }
        };
        let lengths = if lifted.is_empty() { [0; 4] } else { [columns, rows, rows, columns] };
        Ok(Self {
            reduced: Reduced::new(shapes, extended_matrix, held, regularisation)?,
            extended: lengths.map(|length| vec![0.0; length]),
            lifted,
            absorbed,
            inexact,
            weight: 1.0,
        })
    }

    /// About the multiplications of one factorisation.
    pub(crate) fn work(&self) -> f64 {
        self.reduced.work()
    }

    /// Whether rounding has left the factors close to the regularised matrix.
    pub(crate) fn is_stable(&mut self) -> bool {
        self.reduced.is_stable()
    }

    /// Whether some solution has needed more refinements than is usual.
    pub(crate) fn has_been_hard(&self) -> bool {
        self.reduced.has_been_hard()
    }

    /// An estimate of the condition number of the factored system where `P` couples variables.
    pub(crate) fn condition(&mut self) -> f64 {
        self.reduced.condition()
    }

    pub(crate) fn factor(&mut self, metric: &mut dyn Metric, weights: Weights) -> Option<()> {
        self.weight = weights.quadratic;
        for &(block, multiple) in &self.absorbed {
            metric.absorb(block, weights.quadratic * multiple)?;
        }
        self.reduced.factor(metric, weights)
    }

    /// Writes `y` and `d`.
    pub(crate) fn solve(
        &mut self,
        (metric, implicit): (&mut dyn Metric, ImplicitProduct<'_, '_>),
        Sides { gradient, target, shift }: Sides<'_>,
        refinement: Refinement<'_>,
        [y, d]: [&mut [f64]; 2],
    ) {
        let refinement = if self.inexact.is_some() { Refinement::Alone } else { refinement };
        self.solve_factored(metric, Sides { gradient, target, shift }, refinement, [y, d]);
        let Some(hessians) = self.inexact.take() else { return };
        let mut remainder = Remainder {
            kkt: self,
            metric,
            implicit,
            hessians: &hessians,
            multipliers: y.to_vec(),
            y,
            gradient,
        };
        let [mut residual, mut preconditioned, mut step] = [(); 3].map(|()| vec![0.0; d.len()]);
        let known = dot(remainder.gradient, d).abs();
        remainder.write_excess(d, &mut residual);
        let norm = remainder.precondition(&mut residual, &mut preconditioned);
        CONJUGATE_GRADIENTS.solve(
            &mut remainder,
            (residual, preconditioned, norm),
            known,
            &mut step,
        );
        add_scaled(d, 1.0, &step);
        self.inexact = Some(hessians);
    }

    fn solve_factored(
        &mut self,
        metric: &mut dyn Metric,
        Sides { gradient, target, shift }: Sides<'_>,
        refinement: Refinement<'_>,
        [y, d]: [&mut [f64]; 2],
    ) {
        if self.lifted.is_empty() {
            return self.reduced.solve(
                metric,
                Sides { gradient, target, shift },
                refinement,
                [y, d],
            );
        }
        let ([all_g, all_t, all_y, all_d], dimension) = (&mut self.extended, d.len());
        for (extended, given) in [(&mut *all_g, &*gradient), (all_t, target.unwrap_or(&[]))] {
            extended[..given.len()].copy_from_slice(given);
            extended[given.len()..].fill(0.0);
        }
        self.reduced.solve(metric, Sides::new(all_g, Some(all_t)), refinement, [all_y, all_d]);
        y.copy_from_slice(&all_y[..y.len()]);
        d.copy_from_slice(&all_d[..dimension]);
        gradient.copy_from_slice(&all_g[..dimension]);
        for (&variable, on_copy) in self.lifted.iter().zip(&all_g[dimension..]) {
            gradient[variable] += on_copy;
        }
    }
}

/// The part of `P` that the factors leave out.
struct Remainder<'a, 'b, 'c> {
    kkt: &'a mut Kkt,
    metric: &'a mut dyn Metric,
    implicit: ImplicitProduct<'b, 'c>,
    hessians: &'a [Hessian; 2],
    multipliers: Vec<f64>,
    /// `y` and `g + Aᵀy`, which follow each change of the multipliers.
    y: &'a mut [f64],
    gradient: &'a mut [f64],
}

impl Operator for Remainder<'_, '_, '_> {
    fn precondition(&mut self, residual: &mut [f64], out: &mut [f64]) -> f64 {
        add_scaled(self.gradient, 1.0, residual);
        self.kkt.solve_factored(
            self.metric,
            Sides::new(residual, None),
            Refinement::Alone,
            [&mut self.multipliers, out],
        );
        add_scaled(self.gradient, -1.0, residual);
        add_scaled(self.y, -1.0, &self.multipliers);
        vector::root(dot(residual, out))
    }

    fn write_excess(&mut self, v: &[f64], out: &mut [f64]) {
        let [whole, held] = self.hessians;
        out.fill(0.0);
        held.add_product(v, out);
        vector::scale(out, -1.0);
        add_true_product(whole, self.implicit.as_deref_mut(), v, out);
        vector::scale(out, self.kkt.weight);
    }
}

/// Adds `P·v` to `sum`, with the implicit part in the place of its diagonal.
pub(crate) fn add_true_product(
    quadratic: &Hessian,
    implicit: ImplicitProduct<'_, '_>,
    v: &[f64],
    sum: &mut [f64],
) {
    quadratic.add_product(v, sum);
    if let Some((diagonal, product)) = quadratic.stand_in.as_ref().zip(implicit) {
        sum.iter_mut().zip(diagonal).zip(v).for_each(|((sum, entry), v)| *sum -= entry * v);
        product(v, sum);
    }
}

/// Whether a Hessian without factored terms is positive semidefinite, to a few digits short of rounding.
pub(crate) fn is_semidefinite(hessian: &Hessian) -> Result<bool, Error> {
    /// The relative shift of the diagonal. Without it a singular matrix would pass or fail by chance.
    const SHIFT: f64 = 1e-10;
    let (dimension, mut shifts) = (hessian.dimension(), hessian.diagonal_entries(false));
    vector::scale(&mut shifts, SHIFT);
    let (shifted, no_rows) =
        (hessian.clone().plus(Hessian::diagonal(&shifts))?, SparseRows::empty(dimension));
    let layout = layout::Layout::new(Vec::new(), &no_rows, shifted);
    assembly::Assembly::new(layout, Regularisation::RELATIVE)
        .map(|mut assembly| assembly.is_definite())
}
