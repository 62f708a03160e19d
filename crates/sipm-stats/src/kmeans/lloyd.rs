//! Lloyd's method, with the bounds of Hamerly (2010): a point is looked at again only once the centres
//! have moved far enough to change which is nearest.

use sipm_linalg::{threads, vector};

use super::distances::{Centres, members, squared_distance};
use super::{CHUNK, Partition, Points};

/// Bounds are widened by this share, for rounding errors.
const SLACK: f64 = 1e-9;

/// A point's centre, at most how far that is, and at least how far any other is.
#[derive(Clone, Copy)]
struct Bounds {
    label: usize,
    upper: f64,
    lower: f64,
}

pub(super) struct Lloyd<'a> {
    points: Points<'a>,
    centres: Vec<f64>,
    chunks: Vec<Vec<Bounds>>,
    /// For each cluster, its points with any weight, their weight, and their weighted sum.
    members: Vec<usize>,
    sizes: Vec<f64>,
    sums: Vec<f64>,
}

impl<'a> Lloyd<'a> {
    /// Gives each point its nearest centre.
    pub fn new(points: Points<'a>, centres: Vec<f64>) -> Self {
        let (clusters, blocks) =
            (centres.len() / points.width, Centres::new(&centres, points.width));
        let chunks = threads::map(points.count().div_ceil(CHUNK), |chunk| {
            let nearest = blocks.nearest(points, &members(points, chunk)).into_iter();
            let bounds = nearest.map(|it| Bounds {
                label: it.label,
                upper: it.square.sqrt(),
                lower: it.second.sqrt(),
            });
            bounds.collect()
        });
        let (members, sizes, sums) =
            (vec![0; clusters], vec![0.0; clusters], vec![0.0; centres.len()]);
        let mut lloyd = Self { points, centres, chunks, members, sizes, sums };
        lloyd
            .labels()
            .into_iter()
            .enumerate()
            .for_each(|(point, label)| lloyd.count(point, label, 1));
        lloyd
    }

    /// Runs until the centres' squared moves add up to `tolerance` or less. Returns whether they did.
    pub fn run(
        &mut self,
        rounds: usize,
        tolerance: f64,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> bool {
        for _ in 0..rounds {
            if !goes_on() {
                return false;
            }
            let moves = self.move_centres();
            let is_still = self.reassign(&moves) == 0 || vector::dot(&moves, &moves) <= tolerance;
            if is_still && (!self.members.contains(&0) || self.farthest_point().is_none()) {
                return true;
            }
        }
        false
    }

    /// The means are found anew, since the running sums gather rounding errors.
    pub fn into_partition(mut self) -> Partition {
        let (labels, width) = (self.labels(), self.points.width);
        let means = self.points.means(&labels, self.members.len());
        let pairs = self.centres.chunks_mut(width).zip(means.chunks(width)).zip(&self.members);
        pairs.filter(|it| *it.1 > 0).for_each(|((centre, mean), _)| centre.copy_from_slice(mean));
        Partition { cost: self.points.cost(&labels, &self.centres), labels, centres: self.centres }
    }

    pub fn centres(&self) -> &[f64] {
        &self.centres
    }

    fn labels(&self) -> Vec<usize> {
        self.chunks.iter().flatten().map(|bounds| bounds.label).collect()
    }

    fn count(&mut self, point: usize, label: usize, sign: i8) {
        let (weight, width) = (f64::from(sign) * self.points.weight(point), self.points.width);
        if weight != 0.0 {
            self.members[label] = self.members[label].wrapping_add_signed(sign.into());
            self.sizes[label] += weight;
            vector::add_scaled(
                &mut self.sums[label * width..][..width],
                weight,
                self.points.at(point),
            );
        }
    }

    /// The point that costs most, if any costs anything.
    fn farthest_point(&self) -> Option<usize> {
        let centres = Points::new(&self.centres, self.points.width);
        let cost = |(point, bounds): (usize, &Bounds)| {
            let square = squared_distance(self.points.at(point), centres.at(bounds.label));
            (point, self.points.weight(point) * square)
        };
        let costs = self.chunks.iter().flatten().enumerate().map(cost);
        costs.filter(|it| it.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
    }

    /// Moves each centre to its points' mean, and the first without points to the farthest point.
    /// Returns how far each went.
    fn move_centres(&mut self) -> Vec<f64> {
        let (width, before) = (self.points.width, self.centres.clone());
        for (label, centre) in self.centres.chunks_mut(width).enumerate() {
            if self.members[label] > 0 && self.sizes[label] > 0.0 {
                let sums = &self.sums[label * width..];
                centre.iter_mut().zip(sums).for_each(|(it, sum)| *it = sum / self.sizes[label]);
            }
        }
        if let Some(empty) = self.members.iter().position(|&members| members == 0)
            && let Some(point) = self.farthest_point()
        {
            self.centres[empty * width..][..width].copy_from_slice(self.points.at(point));
        }
        let pairs = before.chunks(width).zip(self.centres.chunks(width));
        pairs.map(|(old, new)| squared_distance(old, new).sqrt()).collect()
    }

    /// Returns how many points changed their cluster.
    fn reassign(&mut self, moves: &[f64]) -> usize {
        let (points, blocks) = (self.points, Centres::new(&self.centres, self.points.width));
        let fastest = (0..moves.len()).max_by(|&a, &b| moves[a].total_cmp(&moves[b])).unwrap_or(0);
        let others = moves.iter().enumerate().filter(|it| it.0 != fastest);
        let approach = [moves[fastest], vector::largest_magnitude(others.map(|it| *it.1))];
        // No other centre can be nearer to a point within half the gap from its own to the next.
        let gaps = blocks.nearest_of_all(Points::new(&self.centres, points.width));
        let safe: Vec<_> = gaps.iter().map(|it| 0.5 * it.second.sqrt()).collect();
        let changes = threads::map_mut(&mut self.chunks, |number, chunk| {
            let (mut doubtful, mut count) = (vec![0; chunk.len()], 0);
            for (place, Bounds { label, upper, lower }) in chunk.iter_mut().enumerate() {
                *upper += moves[*label];
                *lower -= approach[usize::from(*label == fastest)];
                let reach = *upper * (1.0 + SLACK);
                doubtful[count] = number * CHUNK + place;
                count += usize::from((reach >= *lower) & (reach >= safe[*label]));
            }
            let mut changes = Vec::new();
            for (&point, found) in doubtful.iter().zip(blocks.nearest(points, &doubtful[..count])) {
                let (bounds, label) = (&mut chunk[point % CHUNK], found.label);
                changes.extend((bounds.label != label).then_some((point, bounds.label, label)));
                *bounds = Bounds { label, upper: found.square.sqrt(), lower: found.second.sqrt() };
            }
            changes
        });
        for &(point, from, to) in changes.iter().flatten() {
            self.count(point, from, -1);
            self.count(point, to, 1);
        }
        changes.iter().map(Vec::len).sum()
    }
}
