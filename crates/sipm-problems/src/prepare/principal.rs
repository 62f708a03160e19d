use sipm_core::Error;
use sipm_core::ndarray::{Array2, ArrayView3};
use sipm_linalg::{Dense, Eigen, view};

const MAX_POINTS: usize = 10_000;

/// One row for each point, whose squared distances are the means of those in the observations.
///
/// The observations are indexed by observation, point and feature. If they are centred, the columns
/// are the principal axes, the longest first.
pub fn principal_coordinates(observations: ArrayView3<'_, f64>) -> Result<Array2<f64>, Error> {
    let (count, points, features) = observations.dim();
    Error::require(!observations.is_empty(), "the size of the observations", 0.0, "at least 1")?;
    Error::require_within("the number of points", points, MAX_POINTS)?;
    let (mut dense, mut eigen) = (Dense::default(), Eigen::default());
    let mut gram = vec![0.0; points * points];
    for observation in observations.outer_iter() {
        let values: Vec<f64> = observation.iter().copied().collect();
        let columns = view(&values, features, points);
        dense.add_lower_product(&mut gram, 1.0 / count as f64, columns.transpose(), columns);
    }
    dense.eigen(&gram, points, &mut eigen).ok_or(Error::Factorisation("the mean Gram matrix"))?;
    let axes = points.min(count * features);
    Ok(Array2::from_shape_fn((points, axes), |(point, axis)| {
        let place = points - 1 - axis;
        eigen.values[place].max(0.0).sqrt() * eigen.vectors[place * points + point]
    }))
}

#[cfg(test)]
mod tests {
    use sipm_core::ndarray::{Array3, s};

    use super::principal_coordinates;

    #[test]
    fn mean_squared_distances_are_kept_on_falling_axes() {
        let stream =
            Array3::from_shape_fn((2, 7, 3), |(a, b, c)| ((a + b * b + c * b) as f64).sin());
        let points = principal_coordinates(stream.view()).unwrap();
        for other in 1..7 {
            let apart = &stream.slice(s![.., 0, ..]) - &stream.slice(s![.., other, ..]);
            let kept = &points.row(0) - &points.row(other);
            assert!((kept.dot(&kept) - (&apart * &apart).sum() / 2.0).abs() < 1e-12);
        }
        assert!(points.columns().into_iter().map(|axis| -axis.dot(&axis)).is_sorted());
    }
}
