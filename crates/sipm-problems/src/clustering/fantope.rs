use sipm_core::{Geometry, LocalGeometry};
use sipm_linalg::{Cholesky, Dense, Eigen, mirror_lower, packed, vector, view, view_mut};

/// Packed matrices with `0 ⪯ Y ⪯ I` and a fixed trace, under the barrier
/// `−ln det Y − ln det(I − Y)`. In the eigenbasis of `Y` its Hessian is diagonal: it multiplies
/// entry `(i, j)` by `1/(yᵢyⱼ) + 1/((1 − yᵢ)(1 − yⱼ))`.
pub(super) struct Fantope {
    order: usize,
    trace: f64,
    eigen: Eigen,
    work: [Vec<f64>; 2],
    cholesky: Cholesky,
    dense: Dense,
}

fn inverse_curvature(first: f64, second: f64) -> f64 {
    let (below, above) = (first * second, (1.0 - first) * (1.0 - second));
    below * above / (below + above)
}

fn barrier_slope(value: f64) -> f64 {
    1.0 / (1.0 - value) - 1.0 / value
}

impl Fantope {
    pub(super) fn new(order: usize, trace: f64) -> Self {
        let work = [(); 2].map(|()| vec![0.0; order * order]);
        Self {
            order,
            trace,
            eigen: Eigen::default(),
            work,
            cholesky: Cholesky::default(),
            dense: Dense::default(),
        }
    }

    /// Replaces the whole symmetric matrix in `work[0]` by the lower triangle of it in the
    /// eigenbasis, or out of it.
    fn change_basis(&mut self, into_eigenbasis: bool) {
        let (order, [matrix, half]) = (self.order, &mut self.work);
        let axes = view(&self.eigen.vectors, order, order);
        let right = if into_eigenbasis { axes } else { axes.transpose() };
        self.dense.product(view_mut(half, order, order), view(matrix, order, order), right);
        self.dense.lower_product(matrix, right.transpose(), view(half, order, order));
    }

    /// Adds to a packed `sum` the matrix with the eigenvectors of `Y` and `function` of its eigenvalues.
    fn add_function(&mut self, function: impl Fn(f64) -> f64, sum: &mut [f64]) {
        self.work[0].fill(0.0);
        for (entry, &value) in
            self.work[0].iter_mut().step_by(self.order + 1).zip(&self.eigen.values)
        {
            *entry = function(value);
        }
        self.change_basis(false);
        packed::add_packed(&self.work[0], self.order, 1.0, sum);
    }
}

impl Geometry for Fantope {
    fn dimension(&self) -> usize {
        packed::length(self.order)
    }

    fn barrier_parameter(&self) -> f64 {
        2.0 * self.order as f64
    }

    fn barrier(&mut self, x: &[f64]) -> Option<f64> {
        let below = self.cholesky.factor(x, self.order, 0.0)?;
        let negated = &mut self.work[0][..x.len()];
        negated.copy_from_slice(x);
        vector::scale(negated, -1.0);
        Some(-below - self.cholesky.factor(negated, self.order, 1.0)?)
    }

    fn at(&mut self, x: &[f64], _: f64) -> Option<&mut dyn LocalGeometry> {
        packed::unpack(x, self.order, &mut self.work[0]);
        self.dense.eigen(&self.work[0], self.order, &mut self.eigen)?;
        self.eigen.values.iter().all(|&value| value > 0.0 && value < 1.0).then_some(self)
    }

    fn constraint_count(&self) -> usize {
        1
    }

    fn infeasibility(&self, x: &[f64]) -> f64 {
        (packed::trace(x, self.order) - self.trace).abs()
    }

    fn correct_drift(&mut self, x: &mut [f64]) {
        if self.at(x, 1.0).is_some() {
            // Moving each eigenvalue in proportion to y(1 − y) keeps it between 0 and 1.
            let room = |value: f64| value * (1.0 - value);
            let total: f64 = self.eigen.values.iter().map(|&value| room(value)).sum();
            let share = ((self.trace - packed::trace(x, self.order)) / total).clamp(-0.5, 0.5);
            self.add_function(|value| share * room(value), x);
        }
    }
}

impl LocalGeometry for Fantope {
    fn direction(
        &mut self,
        gradient: &[f64],
        barrier_weight: f64,
        direction: &mut [f64],
        multipliers: Option<&mut [f64]>,
    ) -> f64 {
        let order = self.order;
        packed::unpack(gradient, order, &mut self.work[0]);
        self.change_basis(true);
        let (matrix, values) = (&mut self.work[0], &self.eigen.values);
        let (mut along, mut weight) = (0.0, 0.0);
        for (entry, &value) in matrix.iter_mut().step_by(order + 1).zip(values) {
            *entry += barrier_weight * barrier_slope(value);
            along += inverse_curvature(value, value) * *entry;
            weight += inverse_curvature(value, value);
        }
        let (multiplier, mut square) = (-along / weight, 0.0);
        for (index, column) in matrix.chunks_mut(order).enumerate() {
            column[index] += multiplier;
            square -= inverse_curvature(values[index], values[index]) * column[index].powi(2);
            for (entry, &value) in column[index..].iter_mut().zip(&values[index..]) {
                let step = inverse_curvature(value, values[index]) * *entry;
                square += 2.0 * step * *entry;
                *entry = step;
            }
        }
        mirror_lower(matrix, order);
        self.change_basis(false);
        packed::pack(&self.work[0], order, direction);
        if let Some(multipliers) = multipliers {
            multipliers.fill(multiplier);
        }
        vector::root(square)
    }

    fn add_barrier_gradient(&mut self, weight: f64, sum: &mut [f64]) {
        self.add_function(|value| weight * barrier_slope(value), sum);
    }

    fn add_constraint_gradients(&mut self, multipliers: &[f64], sum: &mut [f64]) {
        packed::add_identity(sum, self.order, multipliers[0]);
    }
}
