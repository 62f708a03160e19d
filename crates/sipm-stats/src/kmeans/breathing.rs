//! Breathing (Fritzke 2020): adds centres to the costliest clusters, and removes as many of the least
//! useful. It mends the usual fault of a start, two centres in one cluster and one between two others.

use rand::RngExt;

use super::distances::{Centres, squared_distance};
use super::{Lloyd, Partition, Points, Runs, seeding};

/// The centres moved at first. Each breath that fails moves one fewer.
const DEPTH: usize = 5;
/// A breath fails unless it saves this share of the cost.
const LEAST_SAVING: f64 = 1e-4;
const MAX_BREATHS: usize = 200;
/// Two true clusters part within this many rounds. The halves of one would go on turning for long.
const SPLIT_ROUNDS: usize = 10;
/// A new centre goes this far from an old one toward a costly point, by turns. Near, it halves the
/// cluster. Far, it finds a small group, but in many dimensions would keep only its own point.
const REACHES: [f64; 2] = [0.01, 1.0];

pub(super) fn improve(points: Points<'_>, mut best: Partition, runs: &mut Runs<'_>) -> Partition {
    let clusters = best.centres.len() / points.width;
    let mut depth = DEPTH.min(clusters.div_ceil(2));
    for breath in 0..MAX_BREATHS {
        if depth == 0 || runs.gate.is_shut {
            break;
        }
        let more = breathe_in(points, &best, (depth, REACHES[breath % 2]), runs);
        let mut lloyd = Lloyd::new(points, more);
        lloyd.run(SPLIT_ROUNDS, runs.tolerance, &mut || runs.gate.pass());
        let fewer = breathe_out(points, lloyd.centres(), clusters);
        let found = runs.descend(points, fewer);
        depth -= usize::from(found.cost >= (1.0 - LEAST_SAVING) * best.cost);
        if found.cost < best.cost {
            best = found;
        }
    }
    best
}

fn breathe_in(
    points: Points<'_>,
    now: &Partition,
    (depth, reach): (usize, f64),
    runs: &mut Runs<'_>,
) -> Vec<f64> {
    let centres = Points::new(&now.centres, points.width);
    let (mut costs, mut totals) = (Vec::new(), vec![0.0; centres.count()]);
    for (point, &label) in now.labels.iter().enumerate() {
        costs.push(points.weight(point) * squared_distance(points.at(point), centres.at(label)));
        totals[label] += costs[point];
    }
    let (mut order, mut more) = (Vec::from_iter(0..totals.len()), now.centres.clone());
    order.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
    for &cluster in &order[..depth] {
        let own = costs.iter().zip(&now.labels).map(|(cost, &it)| cost * f64::from(it == cluster));
        let drawn = seeding::draw(&own.collect::<Vec<_>>(), runs.random.random());
        let pairs = drawn.into_iter().flat_map(|point| points.at(point)).zip(centres.at(cluster));
        more.extend(pairs.map(|(far, centre)| centre + reach * (far - centre)));
    }
    more
}

fn breathe_out(points: Points<'_>, centres: &[f64], clusters: usize) -> Vec<f64> {
    let (blocks, centres) =
        (Centres::new(centres, points.width), Points::new(centres, points.width));
    let mut uses = vec![0.0; centres.count()];
    for (point, nearest) in blocks.nearest_of_all(points).into_iter().enumerate() {
        uses[nearest.label] += points.weight(point) * (nearest.second - nearest.square);
    }
    let mut kept = Vec::from_iter(0..centres.count());
    while kept.len() > clusters {
        let least = (0..kept.len()).min_by(|&a, &b| uses[kept[a]].total_cmp(&uses[kept[b]]));
        let removed = centres.at(kept.remove(least.unwrap_or(0)));
        // Two close centres each look useless, but one of them is needed.
        let distance = |other: usize| squared_distance(removed, centres.at(other));
        if let Some(&twin) = kept.iter().min_by(|&&a, &&b| distance(a).total_cmp(&distance(b))) {
            uses[twin] = f64::INFINITY;
        }
    }
    kept.into_iter().flat_map(|centre| centres.at(centre)).copied().collect()
}
