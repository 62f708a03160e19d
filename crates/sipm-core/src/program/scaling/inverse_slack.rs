//! The scaling of the semidefinite cone by Helmberg, Rendl, Vanderbei and Wolkowicz (1996):
//!
//! ```text
//! Θ⁻¹V = sym(XVZ⁻¹),    Θ⁻¹·centring = Z⁻¹,    Θ⁻¹·correction = sym(δX·δZ·Z⁻¹)
//! ```
//!
//! `Θ` itself has no closed form, so this scaling is *primal-sided*. It needs no eigendecomposition, and
//! `Z` and `δZ` are as sparse as the data, so a step takes about a fifth of the multiplications of
//! [Nesterov and Todd's](super::semidefinite). That one keeps more digits near the optimum.

use sipm_linalg::{Cholesky, Dense, Symmetric, packed, view, view_mut};

use super::{Linearisation, Pair, Scaling, step_at_rate};
use crate::cone::Schur;

#[derive(Default)]
pub(super) struct InverseSlack {
    order: usize,
    /// The factors of `X` and `Z`, and the last `δX` and `δZ`.
    factors: [Cholesky; 2],
    changes: [Symmetric; 2],
    /// `X` and `Z⁻¹`.
    primal: Vec<f64>,
    inverse: Vec<f64>,
    operand: Symmetric,
    work: [Vec<f64>; 2],
    schur: Schur,
}

impl InverseSlack {
    pub(super) fn new(order: usize) -> Self {
        let [primal, inverse, first, second] = [(); 4].map(|()| vec![0.0; order * order]);
        Self { order, primal, inverse, work: [first, second], ..Self::default() }
    }

    /// Packs the symmetric part of the first work matrix times `Z⁻¹`.
    fn write_over_slack(&mut self, out: &mut [f64]) {
        let (order, [half, whole]) = (self.order, &mut self.work);
        let [left, right] = [&*half, &self.inverse].map(|it| view(it, order, order));
        Dense::default().product(view_mut(whole, order, order), left, right);
        packed::pack_symmetric_part(whole, order, out);
    }
}

impl Scaling for InverseSlack {
    fn degree(&self) -> f64 {
        self.order as f64
    }

    fn is_primal_sided(&self) -> bool {
        true
    }

    fn write_identity(&self, x: &mut [f64]) {
        x.fill(0.0);
        packed::add_identity(x, self.order, 1.0);
    }

    fn update(&mut self, [x, z]: Pair<'_>, out: Linearisation<'_>) -> Option<()> {
        self.factors[0].factor(x, self.order, 0.0)?;
        self.factors[1].factor(z, self.order, 0.0)?;
        out.centring.fill(0.0);
        self.factors[1].add_inverse(1.0, out.centring);
        packed::unpack(out.centring, self.order, &mut self.inverse);
        packed::unpack(x, self.order, &mut self.primal);
        Some(())
    }

    fn longest_step(&mut self, _: Pair<'_>, direction: Pair<'_>, mut most: f64) -> f64 {
        for ((factor, change), packed) in self.factors.iter().zip(&mut self.changes).zip(direction)
        {
            change.load(packed, self.order);
            most = step_at_rate(factor.least_rate(change, -most.recip()), most);
        }
        most
    }

    fn write_correction(&mut self, _: Pair<'_>, [dx, _]: Pair<'_>, out: &mut [f64]) {
        let [half, whole] = &mut self.work;
        packed::unpack(dx, self.order, whole);
        self.changes[1].multiply_left(whole, half);
        self.write_over_slack(out);
    }

    fn product(&mut self, v: &[f64], out: &mut [f64]) {
        self.operand.load(v, self.order);
        if self.operand.is_zero() {
            return out.fill(0.0);
        }
        self.operand.multiply_left(&self.primal, &mut self.work[0]);
        self.write_over_slack(out);
    }

    fn schur_complement(
        &mut self,
        rows: &[Vec<(usize, f64)>],
        _: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        self.schur.write(([&self.primal, &self.inverse], self.order), rows, out);
    }
}
