//! The Nesterov–Todd scaling of the semidefinite cone (Todd, Toh and Tütüncü 1998). With `X = LLᵀ`
//! and `LᵀZL = QΛ²Qᵀ`:
//!
//! ```text
//! R = LQΛ^−½,    RᵀZR = R⁻¹XR⁻ᵀ = Λ,    W = RRᵀ,    Θ⁻¹V = WVW
//! ```
//!
//! The correction is `R⁻ᵀCR⁻¹`, where `ΛC + CΛ = δX̃δZ̃ + δZ̃δX̃` for the scaled directions.
//!
//! In the eigenbasis of `W = UΩUᵀ`, `Θ + pI` is diagonal, with the entries `1/(ωᵢωⱼ) + p` (Toh 2008).

use sipm_linalg::columns::write_symmetric_product;
use sipm_linalg::vector::{self, add_scaled};
use sipm_linalg::{Cholesky, Dense, Eigen, least_eigenvalue, mirror_lower, packed, view, view_mut};

use super::{Linearisation, Pair, Scaling, step_at_rate};
use crate::cone::{Schur, mend, schur_by_products};

/// Up to this condition number, products with `W` itself are accurate enough, and twice as quick.
const MILD_CONDITION: f64 = 1e5;

#[derive(Default)]
pub(super) struct Matrices {
    order: usize,
    cholesky: Cholesky,
    eigen: Eigen,
    /// `R`, `R⁻ᵀ` and `W`.
    root: Vec<f64>,
    inverse_root: Vec<f64>,
    scaling: Vec<f64>,
    lambda: Vec<f64>,
    is_mild: bool,
    /// `p`, while `eigen` is that of `W`.
    absorbed: Option<f64>,
    /// `δX̃` and `δZ̃`.
    scaled: [Vec<f64>; 2],
    matrix: Vec<f64>,
    work: Vec<f64>,
    schur: Schur,
    dense: Dense,
}

impl Matrices {
    pub(super) fn new(order: usize) -> Self {
        let zeros = || vec![0.0; order * order];
        Self {
            order,
            root: zeros(),
            inverse_root: zeros(),
            scaling: zeros(),
            scaled: [zeros(), zeros()],
            matrix: zeros(),
            work: zeros(),
            ..Self::default()
        }
    }

    /// `⟨UᵀAᵢU, D ∘ UᵀAⱼU⟩` as a sum of matrix products, one for each column of the triangle.
    fn absorbed_schur(&mut self, multiple: f64, rows: &[Vec<(usize, f64)>], out: &mut [f64]) {
        let (order, count) = (self.order, rows.len());
        let entries: Vec<Vec<_>> =
            rows.iter().map(|row| self.schur.entries(order, row).collect()).collect();
        let (Eigen { values, vectors }, by_rows) = (&self.eigen, &mut self.work);
        (0..order * order).for_each(|at| by_rows[at] = vectors[at % order * order + at / order]);
        let (mut block, mut sum) = (Vec::new(), vec![0.0; count * count]);
        for column in 0..order {
            let mut roots: Vec<_> = (column..order)
                .map(|row| compliance(values[row] * values[column], multiple).sqrt())
                .collect();
            roots[0] *= std::f64::consts::FRAC_1_SQRT_2;
            block.clear();
            block.resize(roots.len() * count, 0.0);
            for (turned, entries) in block.chunks_mut(roots.len()).zip(&entries) {
                for &(p, q, value) in entries {
                    let [first, second] = [p, q].map(|row| &by_rows[row * order + column..]);
                    add_scaled(turned, value * second[0], first);
                    add_scaled(turned, value * first[0], second);
                }
                turned.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
            }
            let block = view(&block, roots.len(), count);
            self.dense.add_lower_product(&mut sum, 1.0, block.transpose(), block);
        }
        mirror_lower(&mut sum, count);
        out.copy_from_slice(&sum);
    }
}

/// An entry of `(Θ + pI)⁻¹`, from `ωᵢωⱼ`.
fn compliance(product: f64, multiple: f64) -> f64 {
    product.abs() / (1.0 + multiple * product.abs())
}

/// Multiplies each entry by a function of its row's and its column's value.
fn weigh(matrix: &mut [f64], values: &[f64], weight: impl Fn(f64, f64) -> f64) {
    for (column, &own) in matrix.chunks_mut(values.len()).zip(values) {
        column.iter_mut().zip(values).for_each(|(entry, &other)| *entry *= weight(own, other));
    }
}

impl Scaling for Matrices {
    fn degree(&self) -> f64 {
        self.order as f64
    }

    fn write_identity(&self, x: &mut [f64]) {
        x.fill(0.0);
        packed::add_identity(x, self.order, 1.0);
    }

    fn update(&mut self, [x, z]: Pair<'_>, out: Linearisation<'_>) -> Option<()> {
        let Self { order, cholesky, eigen, matrix, dense, root, inverse_root, lambda, .. } = self;
        let order = *order;
        cholesky.factor(x, order, 0.0)?;
        packed::unpack(z, order, matrix);
        cholesky.localise(matrix);
        dense.eigen(matrix, order, eigen).filter(|()| eigen.values[0] > 0.0)?;
        *lambda = eigen.values.iter().map(|square| square.sqrt()).collect();
        let vectors = view(&eigen.vectors, order, order);
        dense.product(view_mut(root, order, order), cholesky.lower(), vectors);
        inverse_root.copy_from_slice(&eigen.vectors);
        cholesky.solve_transposed_factor(view_mut(inverse_root, order, order));
        weigh(root, lambda, |column, _| column.sqrt().recip());
        weigh(inverse_root, lambda, |column, _| column.sqrt());
        let factor = view(root, order, order);
        dense.lower_product(&mut self.scaling, factor, factor.transpose());
        mirror_lower(&mut self.scaling, order);
        let traces = vector::dot(root, root) * vector::dot(inverse_root, inverse_root);
        (self.is_mild, self.absorbed) = (traces / order as f64 <= MILD_CONDITION, None);
        out.centring.fill(0.0);
        cholesky.add_inverse(1.0, out.centring);
        Some(())
    }

    fn longest_step(&mut self, _: Pair<'_>, direction: Pair<'_>, mut most: f64) -> f64 {
        let (order, roots) = (self.order, [&self.inverse_root, &self.root]);
        let inverse_roots: Vec<_> = self.lambda.iter().map(|it| it.sqrt().recip()).collect();
        for ((scaled, change), by) in self.scaled.iter_mut().zip(direction).zip(roots) {
            packed::unpack(change, order, scaled);
            self.dense.congruence(scaled, view(by, order, order), &mut self.work);
            self.matrix.copy_from_slice(scaled);
            weigh(&mut self.matrix, &inverse_roots, |own, other| own * other);
            let least = least_eigenvalue(order, -most.recip(), &mut |v, out| {
                write_symmetric_product(&self.matrix, v, out);
            });
            most = step_at_rate(least, most);
        }
        most
    }

    fn write_correction(&mut self, _: Pair<'_>, _: Pair<'_>, out: &mut [f64]) {
        let Self { order, matrix, work, dense, .. } = self;
        let (order, [dx, dz]) = (*order, self.scaled.each_ref().map(|it| view(it, *order, *order)));
        dense.product(view_mut(work, order, order), dx, dz);
        (0..order * order)
            .for_each(|at| matrix[at] = work[at] + work[at % order * order + at / order]);
        weigh(matrix, &self.lambda, |own, other| (own + other).recip());
        dense.congruence(matrix, view(&self.inverse_root, order, order).transpose(), work);
        packed::pack(matrix, order, out);
    }

    fn product(&mut self, v: &[f64], out: &mut [f64]) {
        let Self { order, matrix, work, dense, .. } = self;
        packed::unpack(v, *order, matrix);
        if self.is_mild && self.absorbed.is_none() {
            dense.congruence(matrix, view(&self.scaling, *order, *order), work);
        } else {
            let by = if self.absorbed.is_some() { &self.eigen.vectors } else { &self.root };
            dense.congruence(matrix, view(by, *order, *order), work);
            if let Some(multiple) = self.absorbed {
                weigh(matrix, &self.eigen.values, |own, other| compliance(own * other, multiple));
            }
            dense.congruence(matrix, view(by, *order, *order).transpose(), work);
        }
        packed::pack(matrix, *order, out);
    }

    fn schur_complement(
        &mut self,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        let Some(multiple) = self.absorbed else {
            let cancelled = self.schur.write(([&self.scaling; 2], self.order), rows, out);
            return mend(&cancelled, |v, image| self.product(v, image), rows, scratch, out);
        };
        // Both costs are per row and in units of order² multiplications of a matrix product.
        let entries = rows.iter().map(Vec::len).sum::<usize>() / rows.len();
        if 4 * entries + rows.len() / 4 < 3 * self.order {
            self.absorbed_schur(multiple, rows, out);
        } else {
            schur_by_products(|v, image| self.product(v, image), rows, scratch, out);
        }
    }

    fn absorb(&mut self, multiple: f64) -> Option<()> {
        self.absorbed = Some(multiple);
        self.dense.eigen(&self.scaling, self.order, &mut self.eigen)
    }
}
