//! The primal–dual scaling `Θ` of each cone, with which a step linearises centrality:
//!
//! ```text
//! δz + Θδx = −z + σμ·centring − correction
//! ```
//!
//! On the central path `z = μ·centring`. The correction is the second-order term that the affine
//! step left out (Mehrotra 1992).
//!
//! A *primal-sided* scaling knows only `Θ⁻¹`, and gives the centring and the correction multiplied by it.

mod barrier;
mod inverse_slack;
mod orthant;
mod second_order;
mod semidefinite;

use std::ops::Range;

use crate::cone::{Kind, Product, schur_by_products};
use crate::kkt::{Metric, Shape};

/// The primal and the dual part of a point, or of a direction.
pub(super) type Pair<'a> = [&'a [f64]; 2];

/// What [`Scaling::update`] writes.
pub(super) struct Linearisation<'a> {
    /// `Θx`. It comes in as `z`, which it is for a Nesterov–Todd scaling.
    pub(super) image: &'a mut [f64],
    pub(super) centring: &'a mut [f64],
}

/// One cone's scaling. All but `update` and `is_near_path` refer to the last point updated to.
pub(super) trait Scaling: Send {
    /// `⟨x, centring⟩`: the cone's share of the gap, in units of μ.
    fn degree(&self) -> f64;

    fn is_primal_sided(&self) -> bool {
        false
    }

    /// Writes the point with `x = centring`.
    fn write_identity(&self, x: &mut [f64]);

    /// Moves to a point; `None` unless it is strictly inside the cone and its dual.
    fn update(&mut self, point: Pair<'_>, out: Linearisation<'_>) -> Option<()>;

    /// Whether the scaling will still serve at a point, where the mean complementarity is `mu`.
    fn is_near_path(&mut self, point: Pair<'_>, mu: f64) -> bool {
        let _ = (point, mu);
        true
    }

    /// The step to the boundary of the cone or its dual, or `most` if that is shorter.
    fn longest_step(&mut self, point: Pair<'_>, direction: Pair<'_>, most: f64) -> f64;

    /// Writes the correction for the direction last given to `longest_step`.
    fn write_correction(&mut self, point: Pair<'_>, direction: Pair<'_>, out: &mut [f64]);

    /// Writes `Θ⁻¹v`.
    fn product(&mut self, v: &[f64], out: &mut [f64]);

    /// The parts of `Θ⁻¹`, unless the cone's structure is dense.
    fn parts(&mut self, parts: [&mut [f64]; 3]) {
        let _ = parts;
    }

    fn schur_complement(
        &mut self,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        schur_by_products(|v, image| self.product(v, image), rows, scratch, out);
    }

    /// See [`Metric::absorb`].
    fn absorb(&mut self, multiple: f64) -> Option<()> {
        let _ = multiple;
        None
    }
}

/// The scalings of a product of cones.
pub(super) struct Scalings {
    blocks: Vec<(Range<usize>, Box<dyn Scaling>)>,
    /// The numbers and the ranges of such blocks.
    pub(super) primal_sided: Vec<(usize, Range<usize>)>,
    /// Whether all cones are, so that every interior point is near enough to the path.
    pub(super) is_symmetric: bool,
    pub(super) degree: f64,
    pub(super) image: Vec<f64>,
    pub(super) centring: Vec<f64>,
}

fn cut<'a>(pair: Pair<'a>, range: &Range<usize>) -> Pair<'a> {
    pair.map(|side| &side[range.clone()])
}

impl Scalings {
    /// The scalings, and their shapes in the Newton system.
    pub(super) fn new(cones: &Product, may_be_primal_sided: bool) -> (Self, Vec<Shape>) {
        let (mut blocks, mut shapes, mut is_symmetric) = (Vec::new(), Vec::new(), true);
        for block in cones.blocks() {
            let (range, mut structure) = (block.range.clone(), block.structure);
            let scaling: Box<dyn Scaling> = match block.kind {
                Kind::Orthant => Box::new(orthant::Orthant::new(range.len())),
                Kind::SecondOrder => Box::new(second_order::Lorentz::new(range.len(), false)),
                Kind::Rotated => Box::new(second_order::Lorentz::new(range.len(), true)),
                Kind::Semidefinite(order) if may_be_primal_sided => {
                    Box::new(inverse_slack::InverseSlack::new(order))
                }
                Kind::Semidefinite(order) => Box::new(semidefinite::Matrices::new(order)),
                _ => {
                    let scaling = barrier::FromBarrier::new(block.clone());
                    (structure, is_symmetric) = (scaling.structure(), false);
                    Box::new(scaling)
                }
            };
            let absorbs = matches!(block.kind, Kind::Semidefinite(_));
            shapes.push(Shape { range: range.clone(), structure, absorbs });
            blocks.push((range, scaling));
        }
        let degree = blocks.iter().map(|block| block.1.degree()).sum();
        let zeros = vec![0.0; cones.dimension()];
        let numbered = blocks.iter().enumerate().filter(|it| it.1.1.is_primal_sided());
        let primal_sided = numbered.map(|(number, block)| (number, block.0.clone())).collect();
        (
            Self {
                blocks,
                primal_sided,
                is_symmetric,
                degree,
                image: zeros.clone(),
                centring: zeros,
            },
            shapes,
        )
    }

    pub(super) fn identity(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.image.len()];
        self.blocks.iter().for_each(|(range, cone)| cone.write_identity(&mut x[range.clone()]));
        x
    }

    pub(super) fn update(&mut self, point: Pair<'_>) -> Option<()> {
        self.image.copy_from_slice(point[1]);
        self.blocks.iter_mut().try_for_each(|(range, cone)| {
            let (image, centring) =
                (&mut self.image[range.clone()], &mut self.centring[range.clone()]);
            cone.update(cut(point, range), Linearisation { image, centring })
        })
    }

    /// `Θ⁻¹v` on the primal-sided blocks, and 0 elsewhere. Empty if there are none.
    pub(super) fn primal_sided_product(&mut self, v: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; if self.primal_sided.is_empty() { 0 } else { v.len() }];
        for (block, range) in &self.primal_sided {
            self.blocks[*block].1.product(&v[range.clone()], &mut out[range.clone()]);
        }
        out
    }

    pub(super) fn is_near_path(&mut self, point: Pair<'_>, mu: f64) -> bool {
        self.blocks.iter_mut().all(|(range, cone)| cone.is_near_path(cut(point, range), mu))
    }

    pub(super) fn longest_step(&mut self, point: Pair<'_>, direction: Pair<'_>, most: f64) -> f64 {
        self.blocks.iter_mut().fold(most, |most, (range, cone)| {
            cone.longest_step(cut(point, range), cut(direction, range), most)
        })
    }

    pub(super) fn correction(&mut self, point: Pair<'_>, direction: Pair<'_>) -> Vec<f64> {
        let mut out = vec![0.0; self.image.len()];
        for (range, cone) in &mut self.blocks {
            cone.write_correction(
                cut(point, range),
                cut(direction, range),
                &mut out[range.clone()],
            );
        }
        out
    }
}

impl Metric for Scalings {
    fn product(&mut self, block: usize, v: &[f64], out: &mut [f64]) {
        self.blocks[block].1.product(v, out);
    }

    fn parts(&mut self, block: usize, parts: [&mut [f64]; 3]) {
        self.blocks[block].1.parts(parts);
    }

    fn schur_complement(
        &mut self,
        block: usize,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        self.blocks[block].1.schur_complement(rows, scratch, out);
    }

    fn absorb(&mut self, block: usize, multiple: f64) -> Option<()> {
        self.blocks[block].1.absorb(multiple)
    }
}

/// `most`, or the step at which `1 + step·rate` reaches 0 if that is shorter.
pub(super) fn step_at_rate(rate: f64, most: f64) -> f64 {
    if rate * most < -1.0 { -rate.recip() } else { most }
}
