//! Products of a vector with the columns of a matrix, which start `stride` apart.
//!
//! They take a few columns at a time, so that the vector is read once for all of those, and they cost
//! next to nothing to start, unlike a library's.

use pulp::{Arch, Simd, WithSimd};

/// The columns taken at a time.
pub(crate) const GROUP: usize = 4;
/// Shorter columns are not worth vector instructions.
const LEAST_LENGTH: usize = 12;

/// Calls `$function::<K>` with `K = $count`, which is from 1 to [`GROUP`].
macro_rules! with_count {
    ($count:expr, $function:ident$(::<$simd:ty>)?($($argument:expr),*)) => {
        match $count {
            1 => $function::<1 $(, $simd)?>($($argument),*),
            2 => $function::<2 $(, $simd)?>($($argument),*),
            3 => $function::<3 $(, $simd)?>($($argument),*),
            _ => $function::<4 $(, $simd)?>($($argument),*),
        }
    };
}
pub(crate) use with_count;

/// The first `K` columns, cut to one length.
#[inline(always)]
pub(crate) fn first<const K: usize>(matrix: &[f64], stride: usize, length: usize) -> [&[f64]; K] {
    let mut columns = [&[][..]; K];
    for (number, column) in columns.iter_mut().enumerate() {
        *column = &matrix[number * stride..][..length];
    }
    columns
}

/// One entry of the weighted sum of some columns.
#[inline(always)]
pub(crate) fn mix<const K: usize>(columns: &[&[f64]; K], weights: &[f64; K], row: usize) -> f64 {
    let mut sum = columns[0][row] * weights[0];
    for number in 1..K {
        sum += columns[number][row] * weights[number];
    }
    sum
}

/// `out −= matrix·weights`.
#[inline(always)]
pub fn subtract_product(out: &mut [f64], (matrix, stride): (&[f64], usize), weights: &[f64]) {
    Product::<false> { out, matrix, stride, v: weights }.run();
}

/// `out −= matrixᵀ·v`.
#[inline(always)]
pub fn subtract_transposed(out: &mut [f64], (matrix, stride): (&[f64], usize), v: &[f64]) {
    Product::<true> { out, matrix, stride, v }.run();
}

struct Product<'a, const IS_TRANSPOSED: bool> {
    out: &'a mut [f64],
    matrix: &'a [f64],
    stride: usize,
    v: &'a [f64],
}

impl<const IS_TRANSPOSED: bool> Product<'_, IS_TRANSPOSED> {
    #[inline(always)]
    fn run(self) {
        let length = if IS_TRANSPOSED { self.v.len() } else { self.out.len() };
        if length < LEAST_LENGTH { self.run_short() } else { self.run_long() }
    }

    #[inline(never)]
    fn run_short(self) {
        self.with_simd(pulp::Scalar::new());
    }

    #[inline(never)]
    fn run_long(self) {
        Arch::new().dispatch(self);
    }
}

impl<const IS_TRANSPOSED: bool> WithSimd for Product<'_, IS_TRANSPOSED> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { out, matrix, stride, v } = self;
        let count = if IS_TRANSPOSED { out.len() } else { v.len() };
        for first in (0..count).step_by(GROUP) {
            let (matrix, width) = ((&matrix[first * stride..], stride), GROUP.min(count - first));
            if IS_TRANSPOSED {
                with_count!(width, subtract_dots::<S>(simd, &mut out[first..], matrix, v));
            } else {
                with_count!(width, subtract_group::<S>(simd, out, matrix, &v[first..]));
            }
        }
    }
}

/// The first `count` vectors of each column.
#[inline(always)]
fn vectors<const K: usize, S: Simd>(columns: [&[f64]; K], count: usize) -> [&[S::f64s]; K] {
    let mut vectors = [&[][..]; K];
    for number in 0..K {
        vectors[number] = &S::as_simd_f64s(columns[number]).0[..count];
    }
    vectors
}

#[inline(always)]
fn subtract_group<const K: usize, S: Simd>(
    simd: S,
    out: &mut [f64],
    (matrix, stride): (&[f64], usize),
    weights: &[f64],
) {
    let (columns, weights) = (first::<K>(matrix, stride, out.len()), weights.as_chunks().0[0]);
    let ((head, tail), mut factors) = (S::as_mut_simd_f64s(out), [simd.splat_f64s(0.0); K]);
    for number in 0..K {
        factors[number] = simd.splat_f64s(-weights[number]);
    }
    let entries = vectors::<K, S>(columns, head.len());
    for (at, sum) in head.iter_mut().enumerate() {
        for number in 0..K {
            *sum = simd.mul_add_e_f64s(entries[number][at], factors[number], *sum);
        }
    }
    for (row, out) in (head.len() * S::F64_LANES..).zip(tail) {
        *out -= mix(&columns, &weights, row);
    }
}

#[inline(always)]
fn subtract_dots<const K: usize, S: Simd>(
    simd: S,
    out: &mut [f64],
    (matrix, stride): (&[f64], usize),
    v: &[f64],
) {
    let (columns, head) = (first::<K>(matrix, stride, v.len()), S::as_simd_f64s(v).0);
    let (entries, mut sums) = (vectors::<K, S>(columns, head.len()), [simd.splat_f64s(0.0); K]);
    for (at, &factor) in head.iter().enumerate() {
        for number in 0..K {
            sums[number] = simd.mul_add_e_f64s(entries[number][at], factor, sums[number]);
        }
    }
    let mut rest = [0.0; K];
    for row in head.len() * S::F64_LANES..v.len() {
        for number in 0..K {
            rest[number] += columns[number][row] * v[row];
        }
    }
    for number in 0..K {
        out[number] -= simd.reduce_sum_f64s(sums[number]) + rest[number];
    }
}

/// Writes the product of a whole symmetric matrix and `v`.
pub fn write_symmetric_product(matrix: &[f64], v: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    subtract_transposed(out, (matrix, v.len()), v);
    crate::vector::scale(out, -1.0);
}

/// Solves with the lower triangle at the top of some columns, and subtracts the solution's share from
/// the rest of `x`. If `IS_UNIT`, the diagonal is taken to be 1.
#[inline(always)]
pub(crate) fn forward<const IS_UNIT: bool>(x: &mut [f64], matrix: &[f64], width: usize) {
    let height = x.len();
    for first in (0..width).step_by(GROUP) {
        let (own, rest) = x[first..].split_at_mut(GROUP.min(width - first));
        let matrix = &matrix[first * height + first..];
        forward_triangle::<IS_UNIT>(own, matrix, height);
        subtract_product(rest, (&matrix[own.len()..], height), own);
    }
}

/// The transpose of [`forward`].
#[inline(always)]
pub(crate) fn backward<const IS_UNIT: bool>(x: &mut [f64], matrix: &[f64], width: usize) {
    let height = x.len();
    for first in (0..width).step_by(GROUP).rev() {
        let (own, rest) = x[first..].split_at_mut(GROUP.min(width - first));
        let matrix = &matrix[first * height + first..];
        subtract_transposed(own, (&matrix[own.len()..], height), rest);
        backward_triangle::<IS_UNIT>(own, matrix, height);
    }
}

#[inline(always)]
pub(crate) fn forward_triangle<const IS_UNIT: bool>(x: &mut [f64], matrix: &[f64], stride: usize) {
    for column in 0..x.len() {
        x[column] *= if IS_UNIT { 1.0 } else { matrix[column * stride + column].recip() };
        for row in column + 1..x.len() {
            x[row] -= matrix[column * stride + row] * x[column];
        }
    }
}

#[inline(always)]
pub(crate) fn backward_triangle<const IS_UNIT: bool>(x: &mut [f64], matrix: &[f64], stride: usize) {
    for column in (0..x.len()).rev() {
        for row in column + 1..x.len() {
            x[column] -= matrix[column * stride + row] * x[row];
        }
        x[column] *= if IS_UNIT { 1.0 } else { matrix[column * stride + column].recip() };
    }
}
