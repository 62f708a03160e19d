//! The loss `ln Σ exp(zₖ) − z_y` of one linear model for each class.
//!
//! With the classes' chances `p`, a row `a` has the Hessian `(diag p − ppᵀ) ⊗ aaᵀ`. Its first factor is
//! the sum of `pₖpₗ(eₖ − eₗ)(eₖ − eₗ)ᵀ` over all pairs, so the Hessian is built from one `XᵀDX` a pair.

use sipm_core::{Batch, Curvature, Error, Hessian, Objective};
use sipm_linalg::{mirror_lower, vector};

use crate::Rows;
use crate::hessian::is_worth_factoring;
use crate::kernel::{Accumulator, Lane, Pass, TILE, Tile, math, vectorised};
use crate::rows::part;

/// The chances that are held at a time while a Hessian is formed.
const CHANCES_AT_A_TIME: usize = 1 << 21;

/// The mean multinomial loss over rows, as an objective of each class's weights and intercept in turn.
#[derive(Debug, Clone)]
pub struct Multinomial<'a> {
    rows: Rows<'a>,
    classes: usize,
    /// A model for each class, and as many again for a direction.
    sums: Vec<Accumulator>,
}

impl<'a> Multinomial<'a> {
    /// A row's target is the number of its class, from 0. An offset would cancel, so it is refused.
    pub fn new(rows: Rows<'a>, classes: usize) -> Result<Self, Error> {
        Error::require(classes >= 2, "the number of classes", classes as f64, "at least 2")?;
        let is_bare = rows.offsets.is_none() && rows.factors.is_none();
        Error::require(is_bare, "the number of offsets", 1.0, "0, as all classes would share it")?;
        let mut fault = None;
        rows.for_each_target(|row, value| {
            if value.fract() != 0.0 || !(0.0..classes as f64).contains(&value) {
                let requirement = "the number of a class, from 0";
                fault.get_or_insert(Error::Row { row, what: "target", value, requirement });
            }
        });
        fault.map_or(Ok(()), Err)?;
        let sums = vec![Accumulator::new(rows.features()); 2 * classes];
        Ok(Self { rows, classes, sums })
    }

    fn width(&self) -> usize {
        self.rows.features() + 1
    }

    /// Runs a stage on the models of `points`, and adds the mean gradients of the last one to `sum`.
    fn pass(
        &mut self,
        points: &[&[f64]],
        batch: Batch<'_>,
        stage: fn(&mut Tile<'_>),
        sum: &mut [f64],
    ) {
        let (width, idle) = (self.width(), (points.len() - 1) * self.classes);
        let sums = &mut self.sums[..idle + self.classes];
        let models = points.iter().flat_map(|point| point.chunks(width));
        sums.iter_mut().zip(models).for_each(|(sums, model)| sums.reset_to(model));
        Pass { is_of_loss: true, idle, ..Pass::new(&stage) }.run(&self.rows, batch, sums, &mut []);
        for (sums, sum) in sums[idle..].iter().zip(sum.chunks_mut(width)) {
            sums.add_gradient(1.0 / batch.len() as f64, sum);
        }
    }

    /// Each row's chances, times the root of its weight.
    fn chances(&mut self, x: &[f64], batch: Batch<'_>) -> Vec<f64> {
        let (width, mut out) = (self.width(), vec![0.0; batch.len() * self.classes]);
        let sums = &mut self.sums[..self.classes];
        sums.iter_mut().zip(x.chunks(width)).for_each(|(sums, model)| sums.reset_to(model));
        let pass = Pass { is_of_loss: true, sums: false, ..Pass::new(&write_chances) };
        pass.run(&self.rows, batch, sums, &mut out);
        out
    }
}

/// Replaces the predictions by chances, and returns `ln Σ exp(zₖ)`.
#[inline(always)]
fn softmax(models: &mut [Accumulator]) -> Lane {
    let (mut largest, mut total) = ([f64::NEG_INFINITY; TILE], [0.0; TILE]);
    for model in models.iter() {
        for (largest, &score) in largest.iter_mut().zip(&model.tile) {
            *largest = if score > *largest { score } else { *largest };
        }
    }
    for model in models.iter_mut() {
        for at in 0..TILE {
            model.tile[at] = math::exp(model.tile[at] - largest[at]);
            total[at] += model.tile[at];
        }
    }
    for at in 0..TILE {
        largest[at] += math::ln(total[at]);
        total[at] = total[at].recip();
    }
    for model in models.iter_mut() {
        model.tile.iter_mut().zip(&total).for_each(|(chance, share)| *chance *= share);
    }
    largest
}

fn write_slopes(Tile { models, side, instructions, .. }: &mut Tile<'_>) {
    vectorised(
        *instructions,
        #[inline(always)]
        || {
            let own: Lane = std::array::from_fn(|at| models[side.targets[at] as usize].tile[at]);
            let mut losses = softmax(models);
            // 1 less a chance near 1 would lose its digits, so the other classes' are added up.
            let mut others = [0.0; TILE];
            for (class, model) in models.iter().enumerate() {
                for (at, sum) in others.iter_mut().enumerate() {
                    *sum += if side.targets[at] == class as f64 { 0.0 } else { model.tile[at] };
                }
            }
            for (class, model) in models.iter_mut().enumerate() {
                for (at, others) in others.iter().enumerate() {
                    let is_own = side.targets[at] == class as f64;
                    model.tile[at] =
                        side.weights[at] * if is_own { -others } else { model.tile[at] };
                }
            }
            for at in 0..TILE {
                let weight = side.weights[at];
                losses[at] = if weight > 0.0 { weight * (losses[at] - own[at]) } else { 0.0 };
            }
            models[0].add_losses(&losses);
        },
    );
}

/// The second half of the models holds a direction `v`, and gets `(diag p − ppᵀ)v`.
fn write_products(Tile { models, side, instructions, .. }: &mut Tile<'_>) {
    let (chances, changes) = models.split_at_mut(models.len() / 2);
    vectorised(
        *instructions,
        #[inline(always)]
        || {
            softmax(chances);
            let mut means = [0.0; TILE];
            for (chance, change) in chances.iter().zip(changes.iter()) {
                (0..TILE).for_each(|at| means[at] += chance.tile[at] * change.tile[at]);
            }
            for (chance, change) in chances.iter().zip(changes) {
                for (at, mean) in means.iter().enumerate() {
                    let weight = side.weights[at] * chance.tile[at];
                    change.tile[at] = weight * (change.tile[at] - mean);
                }
            }
        },
    );
}

fn write_chances(Tile { models, side, instructions, out, .. }: &mut Tile<'_>) {
    vectorised(
        *instructions,
        #[inline(always)]
        || softmax(models),
    );
    for (at, row) in out.chunks_mut(models.len()).enumerate() {
        let root = side.weights[at].sqrt();
        row.iter_mut().zip(models.iter()).for_each(|(out, model)| *out = root * model.tile[at]);
    }
}

impl Objective for Multinomial<'_> {
    fn dimension(&self) -> usize {
        self.classes * self.width()
    }

    fn sample_count(&self) -> Option<usize> {
        Some(self.rows.rows())
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        self.pass(&[x], batch, write_slopes, gradient);
        self.sums[0].loss() / batch.len() as f64
    }

    fn sampled_hessian(
        &mut self,
        x: &[f64],
        batch: Batch<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let (classes, width, order) = (self.classes, self.width(), self.dimension());
        let is_formed = is_worth_factoring(order, batch.len() * self.rows.row_size());
        let mut sum = vec![0.0; if is_formed { order * order } else { order }];
        let at_a_time = (CHANCES_AT_A_TIME / classes).max(1);
        for first in (0..batch.len()).step_by(at_a_time) {
            let rows = part(batch, first, at_a_time.min(batch.len() - first));
            let chances = self.chances(x, rows);
            let chance = |place: usize, class: usize| chances[place * classes + class];
            for class in 0..classes {
                if !is_formed {
                    let variance =
                        |row: &[f64]| row[class] * (row.iter().sum::<f64>() - row[class]);
                    let curvatures: Vec<_> = chances.chunks(classes).map(variance).collect();
                    let diagonal = self.rows.gram_diagonal(rows, &curvatures);
                    vector::add_scaled(&mut sum[class * width..][..width], 1.0, &diagonal);
                    continue;
                }
                for other in 0..class {
                    let both = |place| chance(place, class) * chance(place, other);
                    let mut block = self.rows.gram(rows, width, &both, should_stop)?;
                    mirror_lower(&mut block, width);
                    for (row, column, sign) in
                        [(class, class, 1.0), (other, other, 1.0), (class, other, -1.0)]
                    {
                        for (at, entries) in block.chunks(width).enumerate() {
                            let start = (column * width + at) * order + row * width;
                            vector::add_scaled(&mut sum[start..][..width], sign, entries);
                        }
                    }
                }
            }
        }
        vector::scale(&mut sum, 1.0 / batch.len() as f64);
        if is_formed { self.rows.as_hessian(sum, order) } else { Some(Hessian::implicit(sum)) }
    }

    fn add_hessian_product(&mut self, x: &[f64], batch: Batch<'_>, v: &[f64], sum: &mut [f64]) {
        self.pass(&[x, v], batch, write_products, sum);
    }

    fn deterministic_hessian(&mut self, x: &[f64]) -> Option<Hessian> {
        Some(Hessian::zero(x.len()))
    }

    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }
}
