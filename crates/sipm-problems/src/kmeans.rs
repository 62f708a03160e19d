//! Seeded k-means, and measures of a partition. A point is a row of the matrix.

use std::collections::BTreeMap;

use sipm_core::Error;
use sipm_core::ndarray::ArrayView2;
use sipm_stats::kmeans::{Points, number_by_appearance, restart};

/// The best of several runs of Lloyd's method from k-means++ starts. Clusters are numbered from 0
/// in order of appearance; there are fewer than asked for only if there are fewer distinct points.
pub fn kmeans(
    points: ArrayView2<'_, f64>,
    clusters: usize,
    seed: u64,
) -> Result<Vec<usize>, Error> {
    let requirement = "between 1 and the number of points";
    Error::require(
        (1..=points.nrows()).contains(&clusters),
        "clusters",
        clusters as f64,
        requirement,
    )?;
    let values: Vec<_> = points.iter().copied().collect();
    Error::require_finite("a point", &values)?;
    if values.is_empty() {
        return Ok(vec![0; points.nrows()]);
    }
    let mut labels = restart(Points::new(&values, points.ncols()), clusters, seed);
    number_by_appearance(&mut labels, clusters);
    Ok(labels)
}

/// The sum of squared distances from each labelled point to the mean of its cluster.
pub fn cost(points: ArrayView2<'_, f64>, labels: &[usize]) -> f64 {
    let (values, mut numbers) = (Vec::from_iter(points.iter().copied()), BTreeMap::new());
    let number = |label: &usize| {
        let next = numbers.len();
        *numbers.entry(*label).or_insert(next)
    };
    let labels: Vec<_> = labels.iter().take(points.nrows()).map(number).collect();
    let points = Points::new(&values, points.ncols());
    points.cost(&labels, &points.means(&labels, numbers.len()))
}

/// Hubert and Arabie's agreement of two partitions: 1 if they are the same, about 0 by chance.
pub fn adjusted_rand_index(first: &[usize], second: &[usize]) -> f64 {
    let pairs_within = |key: fn((&usize, &usize)) -> (usize, usize)| {
        let mut sizes = BTreeMap::new();
        first.iter().zip(second).for_each(|pair| *sizes.entry(key(pair)).or_insert(0.0) += 1.0);
        sizes.values().map(|size| size * (size - 1.0) / 2.0).sum::<f64>()
    };
    let (left, right) = (pairs_within(|(&a, _)| (a, 0)), pairs_within(|(_, &b)| (0, b)));
    let expected = left * right / pairs_within(|_| (0, 0)).max(1.0);
    let room = (left + right) / 2.0 - expected;
    if room == 0.0 { 1.0 } else { (pairs_within(|(&a, &b)| (a, b)) - expected) / room }
}
