//! Seeded k-means, and measures of a partition. A point is a row of the matrix.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::Error;
use sipm_core::ndarray::ArrayView2;
use sipm_linalg::vector;

const RESTARTS: usize = 20;
const MAX_ROUNDS: usize = 100;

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
    let points = rows(points);
    points.iter().try_for_each(|point| Error::require_finite("a point", point))?;
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let runs = (0..RESTARTS).map(|_| {
        let labels = lloyd(&points, spread_centres(&points, clusters, random));
        (scatter(&points, &labels), labels)
    });
    let best = runs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
    let mut numbers = BTreeMap::new();
    let renumber = |label| {
        let next = numbers.len();
        *numbers.entry(label).or_insert(next)
    };
    Ok(best.into_iter().map(renumber).collect())
}

/// The sum of squared distances from each labelled point to the mean of its cluster.
pub fn cost(points: ArrayView2<'_, f64>, labels: &[usize]) -> f64 {
    scatter(&rows(points), labels)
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

fn rows(points: ArrayView2<'_, f64>) -> Vec<Vec<f64>> {
    points.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn squared_distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum()
}

fn means(points: &[Vec<f64>], labels: &[usize]) -> BTreeMap<usize, (f64, Vec<f64>)> {
    let mut means = BTreeMap::new();
    for (point, &label) in points.iter().zip(labels) {
        let (size, mean) = means.entry(label).or_insert_with(|| (0.0, point.clone()));
        *size += 1.0;
        vector::blend(mean, 1.0 / *size, point);
    }
    means
}

fn scatter(points: &[Vec<f64>], labels: &[usize]) -> f64 {
    let means = means(points, labels);
    points.iter().zip(labels).map(|(point, label)| squared_distance(point, &means[label].1)).sum()
}

/// k-means++: each centre is a point drawn in proportion to its squared distance from the others.
fn spread_centres(points: &[Vec<f64>], clusters: usize, random: &mut ChaCha8Rng) -> Vec<Vec<f64>> {
    let mut distances = vec![f64::INFINITY; points.len()];
    let mut centres = vec![points[random.random_range(0..points.len())].clone()];
    while centres.len() < clusters {
        for (distance, point) in distances.iter_mut().zip(points) {
            *distance = distance.min(squared_distance(point, &centres[centres.len() - 1]));
        }
        let mut left = random.random::<f64>() * distances.iter().sum::<f64>();
        let drawn = distances.iter().position(|distance| {
            left -= distance;
            left < 0.0
        });
        let Some(drawn) = drawn else { break };
        centres.push(points[drawn].clone());
    }
    centres
}

fn lloyd(points: &[Vec<f64>], mut centres: Vec<Vec<f64>>) -> Vec<usize> {
    let mut labels = Vec::new();
    for _ in 0..MAX_ROUNDS {
        let nearest = |point: &Vec<f64>| {
            let distances =
                centres.iter().map(|centre| squared_distance(point, centre)).enumerate();
            distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(label, _)| label)
        };
        let assigned: Vec<_> = points.iter().map(nearest).collect();
        if assigned == labels {
            break;
        }
        labels = assigned;
        means(points, &labels).into_iter().for_each(|(label, (_, mean))| centres[label] = mean);
    }
    labels
}
