use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use sipm_core::Error;
use sipm_core::ndarray::{Array3, ArrayView2, Axis};

use super::MAX_ENTRIES;
use super::columns::{require_finite, sample_rows, standardise_columns};

/// How a data set becomes a stream.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StreamShape {
    /// Rows to draw, the paper's d.
    pub points: usize,
    /// The length of the stream, the paper's p.
    pub observations: usize,
    /// Each observation is the last one times `1 + drift·ε`, with a Gaussian ε for each entry.
    pub drift: f64,
    /// Whether to take `ln(1 + x)` first, as for counts.
    pub logarithm: bool,
}

/// Observations of the same points.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stream {
    /// By observation, point and feature. Each is centred, and their mean squared norm is 1.
    pub observations: Array3<f64>,
    /// The row of the data set that each point started as.
    pub rows: Vec<usize>,
}

/// The data of a Table 4 instance: distinct rows, z-scored, without constant columns, then drifting.
pub fn drifting_stream(
    features: ArrayView2<'_, f64>,
    shape: StreamShape,
    seed: u64,
) -> Result<Stream, Error> {
    let StreamShape { points, observations: length, drift, logarithm } = shape;
    Error::require(points > 1, "points", points as f64, "at least 2")?;
    Error::require(length > 0, "observations", 0.0, "at least 1")?;
    Error::require((0.0..=1.0).contains(&drift), "drift", drift, "from 0 to 1")?;
    Error::require_within("the number of points", points, features.nrows())?;
    let longest = MAX_ENTRIES / points / features.ncols().max(1);
    Error::require_within("the number of observations", length, longest)?;

    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let rows = sample_rows(features.nrows(), points, random);
    let mut table = features.select(Axis(0), &rows);
    require_finite(&table)?;
    if logarithm {
        let lowest = table.iter().copied().fold(0.0, f64::min);
        Error::require(lowest > -1.0, "a feature", lowest, "above -1 for `logarithm`")?;
        table.mapv_inplace(f64::ln_1p);
    }
    standardise_columns(&mut table);
    let varies = |&column: &usize| table.column(column).iter().any(|&value| value != 0.0);
    let varying: Vec<usize> = (0..table.ncols()).filter(varies).collect();
    Error::require(!varying.is_empty(), "the number of varying features", 0.0, "at least 1")?;
    let mut current = table.select(Axis(1), &varying).as_standard_layout().into_owned();

    let mut observations = Array3::zeros((length, points, varying.len()));
    for mut observation in observations.outer_iter_mut() {
        observation.assign(&current);
        observation -= &(current.sum_axis(Axis(0)) / points as f64);
        for value in &mut current {
            *value *= 1.0 + drift * random.sample::<f64, _>(StandardNormal);
        }
    }
    let scale = (length as f64 / observations.fold(0.0, |sum, value| sum + value * value)).sqrt();
    Error::require(scale.is_normal(), "drift", drift, "small enough to keep the stream finite")?;
    observations *= scale;
    Ok(Stream { observations, rows })
}

#[cfg(test)]
mod tests {
    use sipm_core::ndarray::Array2;

    use super::*;

    const SHAPE: StreamShape =
        StreamShape { points: 400, observations: 3, drift: 0.01, logarithm: true };

    fn table() -> Array2<f64> {
        Array2::from_shape_fn((500, 3), |(row, column)| (row % 2 * column) as f64)
    }

    #[test]
    fn observations_are_centred_scaled_and_drift_as_asked() {
        let stream = drifting_stream(table().view(), SHAPE, 1).unwrap().observations;
        assert_eq!(stream.dim(), (3, 400, 2), "the constant column is dropped");
        assert!(stream.sum_axis(Axis(1)).iter().all(|sum| sum.abs() < 1e-12));
        assert!((stream.mapv(|value| value * value).sum() / 3.0 - 1.0).abs() < 1e-12);
        let change = &stream.index_axis(Axis(0), 2) / &stream.index_axis(Axis(0), 1) - 1.0;
        assert!((change.std(0.0) - 0.01).abs() < 1e-3);
    }

    #[test]
    fn impossible_streams_are_refused() {
        let refuses = |table: Array2<f64>, shape| drifting_stream(table.view(), shape, 1).is_err();
        assert!(refuses(table(), StreamShape { points: 501, ..SHAPE }));
        assert!(refuses(table(), StreamShape { observations: usize::MAX, ..SHAPE }));
        assert!(refuses(table(), StreamShape { drift: f64::NAN, ..SHAPE }));
        assert!(refuses(-table(), SHAPE));
        assert!(refuses(Array2::ones((500, 3)), SHAPE));
    }
}
