use std::ops::Range;

use sipm_core::{Geometry, LocalGeometry};
use sipm_linalg::{Cholesky, Dense, packed, vector, view, view_mut};

/// The short formula loses digits in proportion to how far the residual has fallen below the
/// gradient. Past this ratio it could step out of the cone, and the factored one takes over.
const CANCELLATION_LIMIT: f64 = 1e-5;

/// Free variables, then a packed matrix `Y ⪰ 0` with a fixed trace, under the barrier `−ln det Y`.
///
/// With one equality there is no Schur complement: the direction is `Y(G + λI)Y − μY` with
/// `λ = (μ·tr Y − ⟨YG, Y⟩)/‖Y‖²`, which takes one product and one half product.
pub(crate) struct Spectraplex {
    free: usize,
    order: usize,
    trace: f64,
    barrier_parameter: f64,
    free_scale: f64,
    point: Vec<f64>,
    /// `point`, unpacked.
    matrix: Vec<f64>,
    work: [Vec<f64>; 2],
    cholesky: Cholesky,
    dense: Dense,
}

impl Spectraplex {
    pub(crate) fn new(free: usize, order: usize, trace: f64, barrier_parameter: f64) -> Self {
        let square = vec![0.0; order * order];
        Self {
            free,
            order,
            trace,
            barrier_parameter,
            free_scale: 1.0,
            point: vec![0.0; packed::length(order)],
            matrix: square.clone(),
            work: [square.clone(), square],
            cholesky: Cholesky::default(),
            dense: Dense::default(),
        }
    }

    /// Leaves the direction in `work[0]`, which holds `G`. Returns λ and the squared norm, or
    /// `None` if too few digits are left.
    fn short_direction(&mut self, barrier_weight: f64) -> Option<(f64, f64)> {
        let (order, [gradient, residual]) = (self.order, &mut self.work);
        let matrix = view(&self.matrix, order, order);
        self.dense.product(view_mut(residual, order, order), matrix, view(gradient, order, order));
        let size = vector::dot(residual, residual);
        let multiplier = project(residual, &self.matrix, order, barrier_weight);
        let square = trace_of_square(residual, order);
        if square < CANCELLATION_LIMIT.powi(2) * size {
            return None;
        }
        self.dense.lower_product(gradient, view(residual, order, order), matrix);
        Some((multiplier, square))
    }

    /// The same through `Y = LLᵀ`: the direction is `L(Lᵀ(G + λI)L − μI)Lᵀ`.
    fn factored_direction(&mut self, barrier_weight: f64) -> Option<(f64, f64)> {
        let (order, [residual, identity]) = (self.order, &mut self.work);
        self.cholesky.factor(&self.point, order, 0.0)?;
        self.cholesky.localise(residual);
        self.cholesky.local_identity(identity);
        // The second round removes what rounding left of the first.
        let multiplier = project(residual, identity, order, barrier_weight)
            + project(residual, identity, order, 0.0);
        let square = vector::dot(residual, residual);
        self.cholesky.globalise(residual);
        Some((multiplier, square))
    }
}

/// Subtracts `barrier_weight·I`, then adds the multiple of `normal` that makes the result
/// orthogonal to it, and returns that multiple.
fn project(residual: &mut [f64], normal: &[f64], order: usize, barrier_weight: f64) -> f64 {
    residual.iter_mut().step_by(order + 1).for_each(|entry| *entry -= barrier_weight);
    let multiplier = -vector::dot(residual, normal) / vector::dot(normal, normal);
    vector::add_scaled(residual, multiplier, normal);
    multiplier
}

fn trace_of_square(matrix: &[f64], order: usize) -> f64 {
    let term = |(index, column): (usize, &[f64])| {
        let row = matrix[index..].iter().step_by(order);
        let before: f64 = column[..index].iter().zip(row).map(|(a, b)| a * b).sum();
        2.0 * before + column[index] * column[index]
    };
    matrix.chunks(order).enumerate().map(term).sum()
}

impl Geometry for Spectraplex {
    fn dimension(&self) -> usize {
        self.free + self.point.len()
    }

    fn barrier_parameter(&self) -> f64 {
        self.barrier_parameter
    }

    fn barrier(&mut self, x: &[f64]) -> Option<f64> {
        Some(-self.cholesky.factor(&x[self.free..], self.order, 0.0)?)
    }

    fn at(&mut self, x: &[f64], free_scale: f64) -> Option<&mut dyn LocalGeometry> {
        self.free_scale = free_scale;
        self.point.copy_from_slice(&x[self.free..]);
        packed::unpack(&self.point, self.order, &mut self.matrix);
        Some(self)
    }

    fn free_coordinates(&self) -> Vec<Range<usize>> {
        std::iter::once(0..self.free).collect()
    }

    fn constraint_count(&self) -> usize {
        1
    }

    fn infeasibility(&self, x: &[f64]) -> f64 {
        (packed::trace(&x[self.free..], self.order) - self.trace).abs()
    }

    fn correct_drift(&mut self, x: &mut [f64]) {
        let matrix = &mut x[self.free..];
        vector::scale(matrix, self.trace / packed::trace(matrix, self.order));
    }
}

impl LocalGeometry for Spectraplex {
    fn direction(
        &mut self,
        gradient: &[f64],
        barrier_weight: f64,
        direction: &mut [f64],
        multipliers: Option<&mut [f64]>,
    ) -> f64 {
        let (by_free, by_matrix) = gradient.split_at(self.free);
        let (free_step, matrix_step) = direction.split_at_mut(self.free);
        packed::unpack(by_matrix, self.order, &mut self.work[0]);
        let found = self
            .short_direction(barrier_weight)
            .or_else(|| self.factored_direction(barrier_weight));
        let Some((multiplier, square)) = found else { return f64::NAN };
        packed::pack(&self.work[0], self.order, matrix_step);
        if let Some(multipliers) = multipliers {
            multipliers.fill(multiplier);
        }
        free_step.copy_from_slice(by_free);
        vector::scale(free_step, self.free_scale);
        vector::root(square + vector::dot(free_step, by_free))
    }

    fn add_barrier_gradient(&mut self, weight: f64, sum: &mut [f64]) {
        match self.cholesky.factor(&self.point, self.order, 0.0) {
            Some(_) => self.cholesky.add_inverse(-weight, &mut sum[self.free..]),
            None => sum.fill(f64::NAN),
        }
    }

    fn add_constraint_gradients(&mut self, multipliers: &[f64], sum: &mut [f64]) {
        packed::add_identity(&mut sum[self.free..], self.order, multipliers[0]);
    }
}
