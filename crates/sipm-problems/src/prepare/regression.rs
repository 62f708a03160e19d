use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sipm_core::Error;
use sipm_core::ndarray::{Array2, ArrayView2};

use super::columns::{require_finite, sample_rows, standardise_columns};
use super::{MAX_ENTRIES, MissingValues};
use crate::Samples;

/// Filling one row's missing values takes `O(d³)` time.
const MAX_FEATURES: usize = 500;

/// The data of a Table 2 instance with `dimension` features and `rows` rows.
///
/// Rows are drawn, with replacement only if there are too few. The features are the first columns
/// and then products of standardised pairs, in the order (1,2), (1,3), (2,3), (1,4), …. Features
/// and target are z-scored, and then values go `missing`.
pub fn regression_samples(
    features: ArrayView2<'_, f64>,
    targets: &[f64],
    dimension: usize,
    rows: usize,
    missing: MissingValues,
    seed: u64,
) -> Result<Samples, Error> {
    let given = features.ncols();
    Error::require_size("the vector of targets", features.nrows(), targets.len())?;
    Error::require(rows > 0 && !targets.is_empty(), "rows", 0.0, "at least 1")?;
    let reachable = MAX_FEATURES.min(given * (given + 1) / 2);
    Error::require_within("the number of features", dimension, reachable)?;
    Error::require_within("the number of rows", rows, MAX_ENTRIES / (dimension + 1))?;

    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let drawn = sample_rows(targets.len(), rows, random);
    let mut table = Array2::from_shape_fn((rows, dimension + 1), |(row, column)| match column {
        _ if column == dimension => targets[drawn[row]],
        _ if column < given => features[[drawn[row], column]],
        _ => 0.0,
    });
    require_finite(&table)?;
    standardise_columns(&mut table);
    let pairs = (1..given).flat_map(|second| (0..second).map(move |first| (first, second)));
    for (column, (first, second)) in (given..dimension).zip(pairs) {
        let product = &table.column(first) * &table.column(second);
        table.column_mut(column).assign(&product);
    }
    standardise_columns(&mut table);
    missing.simulate(&mut table, dimension, random)?;
    Samples::from_rows(table.into_iter().collect(), dimension)
}
