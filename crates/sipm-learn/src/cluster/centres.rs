//! Labels and centres of points that are stored row by row.

use std::collections::HashMap;

use sipm_stats::kmeans::{Points, nearest_each, number_by_appearance};

use crate::{Error, rows};

/// The labels where they need no solve: for one cluster, or for as many as there are distinct points.
pub(super) fn by_equality(
    values: &[f64],
    width: usize,
    clusters: usize,
) -> Result<Option<Vec<usize>>, Error> {
    if clusters == 1 {
        return Ok(Some(vec![0; values.len() / width]));
    }
    let (mut seen, mut labels) = (HashMap::new(), Vec::new());
    for point in values.chunks(width) {
        // Adding zero turns -0 into 0.
        let bits: Vec<u64> = point.iter().map(|value| (value + 0.0).to_bits()).collect();
        let next = seen.len();
        labels.push(*seen.entry(bits).or_insert(next));
        if seen.len() > clusters {
            return Ok(None);
        }
    }
    match seen.len() {
        distinct if distinct == clusters => Ok(Some(labels)),
        distinct => Err(Error::Input(format!(
            "--clusters is {clusters}, but only {distinct} of the {} points are distinct",
            labels.len()
        ))),
    }
}

/// Gives each point its nearest centre, and puts the centres in order of appearance.
pub(super) fn label(points: Points<'_>, centres: &[f64]) -> (Vec<usize>, Vec<f64>) {
    let mut labels: Vec<_> = nearest_each(points, centres).into_iter().map(|it| it.0).collect();
    let order = number_by_appearance(&mut labels, centres.len() / points.width);
    (labels, rows::select(centres, points.width, &order))
}

/// The share of the points' scatter that is gone at this cost.
pub(super) fn explained(points: Points<'_>, cost: f64) -> f64 {
    let total = points.scatter();
    if total > 0.0 { 1.0 - cost / total } else { 0.0 }
}
