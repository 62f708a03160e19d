//! k-means++ (Arthur and Vassilvitskii 2007): each centre is a point drawn in proportion to its squared
//! distance from the others. Of several draws, the one that lowers the cost most is kept.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use sipm_linalg::threads;

use super::distances::{Centres, LANES, members};
use super::{CHUNK, Points};

struct Chunk {
    members: Vec<usize>,
    /// Each point's weight times its squared distance from the nearest centre.
    costs: Vec<f64>,
    /// For each point, a bit for each candidate that is nearer.
    gains: Vec<u8>,
}

/// There are fewer centres than `clusters` only if there are fewer distinct points, or `goes_on` says no.
pub(super) fn spread(
    points: Points<'_>,
    clusters: usize,
    trials: usize,
    random: &mut ChaCha8Rng,
    goes_on: &mut dyn FnMut() -> bool,
) -> Vec<f64> {
    let chunk = |chunk: usize| {
        let members = members(points, chunk);
        Chunk { costs: vec![f64::INFINITY; members.len()], gains: vec![0; members.len()], members }
    };
    let mut chunks: Vec<_> = (0..points.count().div_ceil(CHUNK)).map(chunk).collect();
    let first = points.weights.and_then(|weights| draw(weights, random.random()));
    let mut drawn = vec![first.unwrap_or_else(|| random.random_range(0..points.count()))];
    let mut centres = Vec::new();
    loop {
        let best = best_candidate(points, &mut chunks, &drawn);
        centres.extend_from_slice(points.at(drawn[best]));
        if centres.len() == clusters * points.width {
            return centres;
        }
        let centre = Centres::new(points.at(drawn[best]), points.width);
        let totals = threads::map_mut(&mut chunks, |number, Chunk { members, costs, gains }| {
            let nearer = members.iter().zip(&*gains).filter(|it| it.1 >> best & 1 == 1);
            let nearer: Vec<_> = nearer.map(|it| *it.0).collect();
            centre.each(points, &nearer, |place, _, squares| {
                costs[nearer[place] - number * CHUNK] = points.weight(nearer[place]) * squares[0];
            });
            costs.iter().sum::<f64>()
        });
        let point = |share: f64| {
            let number = draw(&totals, share)?;
            let before: f64 = totals[..number].iter().sum();
            let within = (share * totals.iter().sum::<f64>() - before) / totals[number];
            Some(number * CHUNK + draw(&chunks[number].costs, within)?)
        };
        // Once stopped, the rest are drawn at once, so that there are still enough.
        if !goes_on() {
            let rest =
                (centres.len() / points.width..clusters).filter_map(|_| point(random.random()));
            centres.extend(rest.flat_map(|drawn| points.at(drawn)));
            return centres;
        }
        drawn = (0..trials.min(LANES)).filter_map(|_| point(random.random())).collect();
        if drawn.is_empty() {
            return centres;
        }
    }
}

/// The place where this share of the sum of `sizes` is passed. `None` if they are all 0.
pub(super) fn draw(sizes: &[f64], share: f64) -> Option<usize> {
    let mut left = share.max(0.0) * sizes.iter().sum::<f64>();
    let place = sizes.iter().position(|size| {
        left -= size;
        left < 0.0
    });
    place.or_else(|| sizes.iter().rposition(|&size| size > 0.0))
}

/// Which of the `drawn` points leaves the least cost as one more centre.
fn best_candidate(points: Points<'_>, chunks: &mut [Chunk], drawn: &[usize]) -> usize {
    let candidates: Vec<_> = drawn.iter().flat_map(|&point| points.at(point)).copied().collect();
    let candidates = Centres::new(&candidates, points.width);
    let parts = threads::map_mut(chunks, |_, Chunk { members, costs, gains }| {
        let mut totals = [0.0; LANES];
        candidates.each(
            points,
            members,
            #[inline(always)]
            |place, _, squares| {
                let (weight, cost, mut bits) = (points.weight(members[place]), costs[place], 0);
                for (lane, (total, square)) in totals.iter_mut().zip(squares).enumerate() {
                    let is_nearer = weight * square < cost;
                    bits |= u8::from(is_nearer) << lane;
                    *total += if is_nearer { weight * square } else { cost };
                }
                gains[place] = bits;
            },
        );
        totals
    });
    let total = |lane: usize| parts.iter().map(|part| part[lane]).sum::<f64>();
    (0..drawn.len()).min_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0)
}
