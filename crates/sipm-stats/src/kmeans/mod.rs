//! k-means: the partition of points with the least sum of squared distances to its means.
//!
//! [`search`] runs Lloyd's method from many starts, and then improves the best by moving whole centres.
//! [`Spectrum`] gives one of those starts, and a cost that no partition can beat.
//!
//! The other starts are greedy k-means++: ten, or up to 100 on a small table, where single points
//! are moved too.

mod breathing;
mod distances;
mod hartigan;
mod lloyd;
mod seeding;
mod spectrum;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use sipm_linalg::vector;

pub use distances::nearest_each;
use distances::squared_distance;
use lloyd::Lloyd;
pub use spectrum::Spectrum;

/// Points that one thread takes at a time.
const CHUNK: usize = 4096;
/// Small problems get as many starts as take this much work a round.
const STARTS: std::ops::RangeInclusive<usize> = 10..=100;
const CHEAP_WORK: usize = 50_000_000;
/// Up to this much, single points are moved too.
const HARTIGAN_WORK: usize = 2_000_000;
/// A trial ends once the centres' squared moves add up to this share of a coordinate's variance.
const NEARLY_STILL: f64 = 1e-4;
const TRIAL_ROUNDS: usize = 300;
const LAST_ROUNDS: usize = 100_000;

/// Finite points, row after row. There is at least one, and some weight is above 0.
#[derive(Debug, Clone, Copy)]
pub struct Points<'a> {
    /// The coordinates.
    pub values: &'a [f64],
    /// How many each point has, which is not 0.
    pub width: usize,
    /// What each point's squared distance is multiplied by.
    pub weights: Option<&'a [f64]>,
}

impl<'a> Points<'a> {
    /// Points without weights.
    pub fn new(values: &'a [f64], width: usize) -> Self {
        Self { values, width, weights: None }
    }

    /// The number of points.
    pub fn count(self) -> usize {
        self.values.len() / self.width
    }

    fn at(self, point: usize) -> &'a [f64] {
        &self.values[point * self.width..][..self.width]
    }

    fn weight(self, point: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[point])
    }

    /// About the operations of one round, with what a distance costs beside its coordinates.
    fn work(self, clusters: usize) -> usize {
        (self.count() * (self.width + 8)).saturating_mul(clusters.max(8))
    }

    /// Each cluster's mean; the origin for an empty one.
    pub fn means(self, labels: &[usize], clusters: usize) -> Vec<f64> {
        let (mut means, mut sizes) = (vec![0.0; clusters * self.width], vec![0.0; clusters]);
        for (point, &label) in labels.iter().enumerate().filter(|it| self.weight(it.0) > 0.0) {
            sizes[label] += self.weight(point);
            let mean = &mut means[label * self.width..][..self.width];
            vector::blend(mean, self.weight(point) / sizes[label], self.at(point));
        }
        means
    }

    /// The sum of the squared distances from each point to the centre that it is labelled with.
    pub fn cost(self, labels: &[usize], centres: &[f64]) -> f64 {
        let centres = Points::new(centres, self.width);
        let square = |(point, &label): (usize, &usize)| {
            self.weight(point) * squared_distance(self.at(point), centres.at(label))
        };
        labels.iter().enumerate().map(square).sum()
    }

    /// The cost of a single cluster.
    pub fn scatter(self) -> f64 {
        let labels = vec![0; self.count()];
        self.cost(&labels, &self.means(&labels, 1))
    }
}

/// A local optimum, or a point on the way to one.
#[derive(Debug, Clone)]
struct Partition {
    labels: Vec<usize>,
    centres: Vec<f64>,
    cost: f64,
}

/// Ends a search, for good once its caller has said so.
struct Gate<'a> {
    /// Hears of each pass over the points, and says whether to go on.
    goes_on: &'a mut dyn FnMut() -> bool,
    is_shut: bool,
}

impl Gate<'_> {
    fn pass(&mut self) -> bool {
        self.is_shut = self.is_shut || !(self.goes_on)();
        !self.is_shut
    }
}

/// What the runs of one search share.
struct Runs<'a> {
    random: ChaCha8Rng,
    gate: Gate<'a>,
    tolerance: f64,
}

impl Runs<'_> {
    fn descend(&mut self, points: Points<'_>, centres: Vec<f64>) -> Partition {
        let (mut lloyd, tolerance) = (Lloyd::new(points, centres), self.tolerance);
        lloyd.run(TRIAL_ROUNDS, tolerance, &mut || self.gate.pass());
        let mut found = lloyd.into_partition();
        if points.work(found.centres.len() / points.width) <= HARTIGAN_WORK && !self.gate.is_shut {
            hartigan::improve(points, &mut found);
        }
        found
    }

    fn start_anew(&mut self, points: Points<'_>, clusters: usize) -> Partition {
        let trials = 2 + (clusters as f64).ln() as usize;
        let centres =
            seeding::spread(points, clusters, trials, &mut self.random, &mut || self.gate.pass());
        self.descend(points, centres)
    }
}

/// The best centres found, and whether the search ran to its end. `goes_on` is asked after each pass
/// over the points. More than `clusters` of them must be distinct.
pub fn search(
    points: Points<'_>,
    clusters: usize,
    (spectrum, seed): (Option<&Spectrum>, u64),
    goes_on: &mut dyn FnMut() -> bool,
) -> (Vec<f64>, bool) {
    let total: f64 = (0..points.count()).map(|point| points.weight(point)).sum();
    let tolerance = NEARLY_STILL * points.scatter() / (total * points.width as f64);
    let random = ChaCha8Rng::seed_from_u64(seed);
    let mut runs = Runs { random, gate: Gate { goes_on, is_shut: false }, tolerance };
    let mut best = runs.start_anew(points, clusters);
    let mut keep = |found: Partition| {
        if found.cost < best.cost {
            best = found;
        }
    };
    if let Some(values) = spectrum.and_then(|it| it.project(points, clusters)) {
        let projected = Points { values: &values, width: clusters - 1, ..points };
        let labels = runs.start_anew(projected, clusters).labels;
        keep(runs.descend(points, points.means(&labels, clusters)));
    }
    for _ in 1..(CHEAP_WORK / points.work(clusters)).clamp(*STARTS.start(), *STARTS.end()) {
        if !runs.gate.is_shut {
            keep(runs.start_anew(points, clusters));
        }
    }
    let mut lloyd = Lloyd::new(points, breathing::improve(points, best, &mut runs).centres);
    let is_still = lloyd.run(LAST_ROUNDS, 0.0, &mut || runs.gate.pass());
    (lloyd.into_partition().centres, is_still && !runs.gate.is_shut)
}

/// The labels of the best of some runs from plain k-means++ starts.
pub fn restart(points: Points<'_>, clusters: usize, seed: u64) -> Vec<usize> {
    const RESTARTS: usize = 20;
    const ROUNDS: usize = 100;
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let runs = (0..RESTARTS).map(|_| {
        let mut lloyd =
            Lloyd::new(points, seeding::spread(points, clusters, 1, random, &mut || true));
        lloyd.run(ROUNDS - 1, 0.0, &mut || true);
        lloyd.into_partition()
    });
    runs.min_by(|a, b| a.cost.total_cmp(&b.cost)).map_or_else(Vec::new, |best| best.labels)
}

/// The centres at which Lloyd's method ends from these labels.
pub fn settle(points: Points<'_>, labels: &[usize], clusters: usize) -> Vec<f64> {
    let mut lloyd = Lloyd::new(points, points.means(labels, clusters));
    lloyd.run(TRIAL_ROUNDS, 0.0, &mut || true);
    lloyd.into_partition().centres
}

/// Renumbers labels below `clusters` in order of appearance, and returns the old number of each new one.
pub fn number_by_appearance(labels: &mut [usize], clusters: usize) -> Vec<usize> {
    let (mut numbers, mut old) = (vec![None; clusters], Vec::new());
    for label in labels {
        *label = *numbers[*label].get_or_insert_with(|| {
            old.push(*label);
            old.len() - 1
        });
    }
    old
}
