//! Operations on vectors of equal length.

use crate::vectorised;

/// From this length on, the widest vector instructions are worth choosing. They change no bit.
const LONG: usize = 64;

/// The inner product, summed in a fixed order.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Independent partial sums let the compiler use vector instructions.
    let (left_groups, left_tail) = left.as_chunks::<8>();
    let (right_groups, right_tail) = right.as_chunks::<8>();
    let sums = if left.len() < LONG {
        lane_sums(left_groups, right_groups)
    } else {
        long_lane_sums(left_groups, right_groups)
    };
    let [a, b, c, d, e, f, g, h] = sums;
    let total = ((a + e) + (c + g)) + ((b + f) + (d + h));
    left_tail.iter().zip(right_tail).fold(total, |sum, (left, right)| sum + left * right)
}

#[inline(always)]
fn lane_sums(left: &[[f64; 8]], right: &[[f64; 8]]) -> [f64; 8] {
    let mut sums = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..8 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums
}

#[inline(never)]
fn long_lane_sums(left: &[[f64; 8]], right: &[[f64; 8]]) -> [f64; 8] {
    vectorised(
        #[inline(always)]
        || lane_sums(left, right),
    )
}

/// The Euclidean norm.
#[inline]
pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The square root of a sum of squares that rounding may have taken below 0. NaN stays NaN.
#[inline]
pub fn root(square: f64) -> f64 {
    if square < 0.0 { 0.0 } else { square.sqrt() }
}

/// Whether all entries are finite.
pub fn is_finite(values: &[f64]) -> bool {
    // Without an early way out, the loop takes vector instructions.
    vectorised(
        #[inline(always)]
        || values.iter().fold(true, |all, value| all & value.is_finite()),
    )
}

/// The largest absolute value, or NaN if there is one.
#[inline]
pub fn largest_magnitude(values: impl IntoIterator<Item = f64>) -> f64 {
    // The bits of magnitudes are in the order of their values, with NaN last.
    f64::from_bits(values.into_iter().fold(0, |most, value| value.abs().to_bits().max(most)))
}

/// `sum += factor·term`.
#[inline]
pub fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    if sum.len() < LONG { add_inlined(sum, factor, term) } else { add_long(sum, factor, term) }
}

#[inline(always)]
fn add_inlined(sum: &mut [f64], factor: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

#[inline(never)]
fn add_long(sum: &mut [f64], factor: f64, term: &[f64]) {
    vectorised(
        #[inline(always)]
        || add_inlined(sum, factor, term),
    );
}

/// `average = (1 − weight)·average + weight·term`.
#[inline]
pub fn blend(average: &mut [f64], weight: f64, term: &[f64]) {
    for (average, term) in average.iter_mut().zip(term) {
        *average = (1.0 - weight) * *average + weight * term;
    }
}

/// `vector *= factor`.
#[inline]
pub fn scale(vector: &mut [f64], factor: f64) {
    for entry in vector {
        *entry *= factor;
    }
}

/// `start + factor·step`, written to `out`.
#[inline]
pub fn write_sum(out: &mut [f64], start: &[f64], factor: f64, step: &[f64]) {
    for ((out, start), step) in out.iter_mut().zip(start).zip(step) {
        *out = start + factor * step;
    }
}

/// `left − right`.
pub fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

/// `factor·vector`.
pub fn scaled(factor: f64, vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|entry| factor * entry).collect()
}

/// Numbers between −1 and 1 that follow no pattern of a matrix, and are the same on every run.
pub fn scattered(count: usize) -> impl Iterator<Item = f64> {
    (1..=count as u64).map(|index| {
        let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64 as f64 / i64::MAX as f64
    })
}
