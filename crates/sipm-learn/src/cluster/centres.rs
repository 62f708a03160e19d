//! Labels and centres of points that are stored row by row.

use std::collections::HashMap;

use sipm_linalg::vector;

use crate::Error;

const MAX_ROUNDS: usize = 300;

fn squared_distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The nearest centre and its squared distance.
pub(crate) fn nearest(point: &[f64], centres: &[f64]) -> (usize, f64) {
    let squares = centres.chunks(point.len()).map(|centre| squared_distance(point, centre));
    squares.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::NAN))
}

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

/// Each cluster's mean; the origin for an empty one.
pub(super) fn means(values: &[f64], width: usize, labels: &[usize], clusters: usize) -> Vec<f64> {
    let (mut means, mut sizes) = (vec![0.0; clusters * width], vec![0.0; clusters]);
    for (point, &label) in values.chunks(width).zip(labels) {
        sizes[label] += 1.0;
        vector::blend(&mut means[label * width..][..width], 1.0 / sizes[label], point);
    }
    means
}

/// Lloyd's method from given labels. An empty cluster takes the point farthest from its centre.
pub(super) fn settle(
    values: &[f64],
    width: usize,
    mut labels: Vec<usize>,
    clusters: usize,
) -> Vec<f64> {
    for _ in 0..MAX_ROUNDS {
        let centres = means(values, width, &labels, clusters);
        let (mut moved, squares): (Vec<_>, Vec<_>) =
            values.chunks(width).map(|point| nearest(point, &centres)).unzip();
        let farthest = (0..squares.len()).max_by(|&a, &b| squares[a].total_cmp(&squares[b]));
        match ((0..clusters).find(|label| !moved.contains(label)), farthest) {
            (Some(empty), Some(farthest)) => moved[farthest] = empty,
            _ if moved == labels => break,
            _ => {}
        }
        labels = moved;
    }
    means(values, width, &labels, clusters)
}

/// Gives each point its nearest centre, and puts the centres in order of appearance.
pub(super) fn label(values: &[f64], width: usize, centres: &[f64]) -> (Vec<usize>, Vec<f64>) {
    let (mut numbers, mut ordered) = (vec![None; centres.len() / width], Vec::new());
    let number = |point: &[f64]| {
        let centre = nearest(point, centres).0;
        *numbers[centre].get_or_insert_with(|| {
            ordered.extend_from_slice(&centres[centre * width..][..width]);
            ordered.len() / width - 1
        })
    };
    (values.chunks(width).map(number).collect(), ordered)
}

/// One minus the scatter about the centres over the scatter about the mean.
pub(super) fn explained(values: &[f64], width: usize, labels: &[usize], centres: &[f64]) -> f64 {
    let mean = means(values, width, &vec![0; labels.len()], 1);
    let (mut within, mut total) = (0.0, 0.0);
    for (point, label) in values.chunks(width).zip(labels) {
        within += squared_distance(point, &centres[label * width..][..width]);
        total += squared_distance(point, &mean);
    }
    if total > 0.0 { 1.0 - within / total } else { 0.0 }
}
