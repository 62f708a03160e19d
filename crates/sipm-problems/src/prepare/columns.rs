use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use sipm_core::ndarray::{Array2, ArrayViewMut1};

/// `wanted` of `available` row numbers in random order, with replacement only if there are too few.
pub(super) fn sample_rows(available: usize, wanted: usize, random: &mut ChaCha8Rng) -> Vec<usize> {
    if wanted > available {
        return (0..wanted).map(|_| random.random_range(0..available)).collect();
    }
    let mut rows: Vec<_> = (0..available).collect();
    rows.shuffle(random);
    rows.truncate(wanted);
    rows
}

/// Gives each column mean 0 and population deviation 1. A constant column becomes 0.
pub(super) fn standardise_columns(table: &mut Array2<f64>) {
    table.columns_mut().into_iter().for_each(standardise);
}

fn standardise(mut column: ArrayViewMut1<'_, f64>) {
    let count = column.len() as f64;
    let mean = column.iter().sum::<f64>() / count;
    let deviation = (column.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
    let scale = if deviation > 1e-12 * mean.abs() { 1.0 / deviation } else { 0.0 };
    column.mapv_inplace(|value| (value - mean) * scale);
}
