//! A whole pass in one loop, for a cheap loss of the residual on short rows of a table in the caches.
//!
//! Such a pass waits for instructions, not for memory. So all three stages share one loop over groups
//! of rows, with the model and the sums in registers. That is up to twice as fast as tiles are.

use pulp::{Arch, Simd, WithSimd};
use sipm_core::Batch;

use super::Accumulator;
use super::lanes::{GROUP, Lanes};

/// Rows that each end in their target and are padded to `stride` numbers.
#[derive(Clone, Copy)]
pub(crate) struct Short<'a> {
    pub(super) values: &'a [f64],
    pub(super) stride: usize,
    pub(super) batch: Batch<'a>,
    pub(super) instructions: Arch,
}

impl Short<'_> {
    /// `loss` gives the value and the slope at a residual. Returns false, with nothing done, if the rows
    /// are too long for these instructions.
    pub(crate) fn add(
        self,
        loss: impl Fn(f64) -> (f64, f64) + Copy,
        models: &mut [Accumulator],
    ) -> bool {
        match self.instructions {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V4(simd) => Simd::vectorize(simd, Loop { simd, rows: self, loss, models }),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V3(simd) => Simd::vectorize(simd, Loop { simd, rows: self, loss, models }),
            _ => false,
        }
    }
}

struct Loop<'a, S, L> {
    simd: S,
    rows: Short<'a>,
    loss: L,
    models: &'a mut [Accumulator],
}

impl<S: Lanes, L: Fn(f64) -> (f64, f64) + Copy> WithSimd for Loop<'_, S, L> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<T: Simd>(self, _: T) -> bool {
        match (S::F64_LANES, self.rows.stride) {
            (8, 8) => self.run::<1>(),
            (8, 16) | (4, 8) => self.run::<2>(),
            (8, 24) => self.run::<3>(),
            (8, 32) | (4, 16) => self.run::<4>(),
            (4, 24) => self.run::<6>(),
            _ => return false,
        }
        true
    }
}

impl<S: Lanes, L: Fn(f64) -> (f64, f64) + Copy> Loop<'_, S, L> {
    #[inline(always)]
    fn run<const N: usize>(self) {
        let Self { simd, rows, loss, models } = self;
        let table = S::as_simd_f64s(rows.values).0.as_chunks::<N>().0;
        for model in models {
            let mut sums = Sums::<S, N>::new(simd, model);
            match rows.batch {
                Batch::Range { start, end } => sums.add_all(&table[start..end], |row| row, loss),
                Batch::Indices(indices) => sums.add_all(indices, |&at| &table[at], loss),
            }
            sums.store(model);
        }
    }
}

struct Sums<S: Simd, const N: usize> {
    simd: S,
    weights: [S::f64s; N],
    /// In the first lane, where the inner products take it up at no cost.
    intercept: S::f64s,
    /// Even and odd rows have their own, as two short chains of additions wait less than a long one.
    weighted_rows: [[S::f64s; N]; 2],
    losses: [f64; GROUP],
    slopes: [f64; GROUP],
}

impl<S: Lanes, const N: usize> Sums<S, N> {
    #[inline(always)]
    fn new(simd: S, model: &Accumulator) -> Self {
        let mut intercept = [0.0; GROUP];
        intercept[0] = model.intercept;
        Self {
            simd,
            weights: S::as_simd_f64s(&model.coefficients).0.as_chunks().0[0],
            intercept: S::as_simd_f64s(&intercept).0[0],
            weighted_rows: [[simd.splat_f64s(0.0); N]; 2],
            losses: model.losses,
            slopes: model.slopes,
        }
    }

    /// Each stage is a long chain, so in one turn the three work on three different groups.
    #[inline(always)]
    fn add_all<'a, T>(
        &mut self,
        batch: &'a [T],
        row: impl Fn(&'a T) -> &'a [S::f64s; N] + Copy,
        loss: impl Fn(f64) -> (f64, f64) + Copy,
    ) {
        let (groups, rest) = batch.as_chunks::<GROUP>();
        let (mut residuals, mut slopes) = ([0.0; GROUP], [0.0; GROUP]);
        for turn in 0..groups.len() + 2 {
            if let Some(group) = groups.get(turn.wrapping_sub(2)) {
                self.add_rows(rows_of(group.each_ref(), row), &slopes);
            }
            if turn.wrapping_sub(1) < groups.len() {
                slopes = self.slopes_at(residuals, GROUP, loss);
            }
            if let Some(group) = groups.get(turn) {
                residuals = self.residuals(rows_of(group.each_ref(), row));
            }
        }
        if let Some(any) = rest.first() {
            let rows = rows_of(std::array::from_fn(|at| rest.get(at).unwrap_or(any)), row);
            let slopes = self.slopes_at(self.residuals(rows), rest.len(), loss);
            self.add_rows(rows, &slopes);
        }
    }

    #[inline(always)]
    fn residuals(&self, rows: [&[S::f64s; N]; GROUP]) -> [f64; GROUP] {
        let simd = self.simd;
        let mut products = [self.intercept; GROUP];
        for (product, row) in products.iter_mut().zip(rows) {
            for (&entries, &weights) in row.iter().zip(&self.weights) {
                *product = simd.mul_add_e_f64s(entries, weights, *product);
            }
        }
        simd.sum_each(products)
    }

    /// Only the first `count` rows count.
    #[inline(always)]
    fn slopes_at(
        &mut self,
        residuals: [f64; GROUP],
        count: usize,
        loss: impl Fn(f64) -> (f64, f64),
    ) -> [f64; GROUP] {
        let mut slopes = [0.0; GROUP];
        for at in 0..GROUP {
            let (value, slope) = loss(residuals[at]);
            self.losses[at] += if at < count { value } else { 0.0 };
            slopes[at] = if at < count { slope } else { 0.0 };
            self.slopes[at] += slopes[at];
        }
        slopes
    }

    #[inline(always)]
    fn add_rows(&mut self, rows: [&[S::f64s; N]; GROUP], slopes: &[f64; GROUP]) {
        let simd = self.simd;
        // Through memory, spreading a slope over a vector costs a load and no shuffle.
        let slopes = std::hint::black_box(slopes);
        for row in 0..GROUP {
            let (slope, sum) = (simd.splat_f64s(slopes[row]), &mut self.weighted_rows[row % 2]);
            for at in 0..N {
                sum[at] = simd.mul_add_e_f64s(rows[row][at], slope, sum[at]);
            }
        }
    }

    #[inline(always)]
    fn store(self, model: &mut Accumulator) {
        let Self { simd, weighted_rows: [even, odd], .. } = self;
        let totals = &mut S::as_mut_simd_f64s(&mut model.weighted_rows).0[..N];
        for at in 0..N {
            totals[at] = simd.add_f64s(totals[at], simd.add_f64s(even[at], odd[at]));
        }
        (model.losses, model.slopes) = (self.losses, self.slopes);
    }
}

/// `map` would not be inlined.
#[inline(always)]
fn rows_of<T: Copy, R: Copy>(group: [T; GROUP], row: impl Fn(T) -> R) -> [R; GROUP] {
    let mut rows = [row(group[0]); GROUP];
    for at in 1..GROUP {
        rows[at] = row(group[at]);
    }
    rows
}
