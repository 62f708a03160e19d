//! Moves of single points that lower the cost once the means follow (Hartigan and Wong 1979). They
//! leave local optima of Lloyd's method, most of all where clusters are small.

use sipm_linalg::vector;

use super::distances::squared_distance;
use super::{Partition, Points};

const MAX_SWEEPS: usize = 30;
/// A move must save more than rounding errors could.
const LEAST_SAVING: f64 = 1e-9;

pub(super) fn improve(points: Points<'_>, Partition { labels, centres, cost }: &mut Partition) {
    let (width, clusters) = (points.width, centres.len() / points.width);
    let mut sizes = vec![0.0; clusters];
    labels.iter().enumerate().for_each(|(point, &label)| sizes[label] += points.weight(point));
    for _ in 0..MAX_SWEEPS {
        let mut is_still = true;
        for (point, label) in labels.iter_mut().enumerate() {
            let (row, weight, from) = (points.at(point), points.weight(point), *label);
            if weight == 0.0 || sizes[from] - weight <= LEAST_SAVING * sizes[from] {
                continue;
            }
            let price = |cluster: usize, change: f64| {
                let square = squared_distance(row, &centres[cluster * width..]);
                square * sizes[cluster] / (sizes[cluster] + change)
            };
            let offers = (0..clusters).filter(|&to| to != from).map(|to| (to, price(to, weight)));
            if let Some((to, least)) = offers.min_by(|a, b| a.1.total_cmp(&b.1))
                && least < (1.0 - LEAST_SAVING) * price(from, -weight)
            {
                for (cluster, change) in [(from, -weight), (to, weight)] {
                    sizes[cluster] += change;
                    vector::blend(
                        &mut centres[cluster * width..][..width],
                        change / sizes[cluster],
                        row,
                    );
                }
                (*label, is_still) = (to, false);
            }
        }
        if is_still {
            break;
        }
    }
    *cost = points.cost(labels, centres);
}
