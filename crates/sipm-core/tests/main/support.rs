use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::cone::{Nonnegative, Product};
use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use sipm_core::*;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn uniform(seed: u64, count: usize) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let scale = expected.iter().fold(1.0f64, |largest, value| largest.max(value.abs()));
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * scale);
    assert!(close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Half the mean squared distance to a cloud of points, which is least at the projection of its centre.
#[derive(Clone)]
pub struct Cloud(pub Vec<Vec<f64>>);

impl Cloud {
    pub fn around(centre: &[f64], spread: f64, pairs: usize) -> Self {
        let points = (0..2 * pairs).map(|index| {
            let offset = uniform(index as u64 / 2, centre.len());
            let scale = if index % 2 == 0 { spread } else { -spread };
            centre.iter().zip(offset).map(|(centre, offset)| centre + scale * offset).collect()
        });
        Self(points.collect())
    }
}

impl Objective for Cloud {
    fn dimension(&self) -> usize {
        self.0[0].len()
    }

    fn sample_count(&self) -> Option<usize> {
        Some(self.0.len())
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        let (weight, mut value) = (1.0 / batch.len() as f64, 0.0);
        gradient.fill(0.0);
        for point in batch.iter().map(|sample| &self.0[sample]) {
            for ((slope, x), point) in gradient.iter_mut().zip(x).zip(point) {
                *slope += weight * (x - point);
                value += weight * (x - point).powi(2) / 2.0;
            }
        }
        value
    }
}

pub fn simplex(dimension: usize) -> ConicGeometry {
    let ones = (0..dimension).map(|column| (0, column, 1.0));
    let constraints = Constraints::sparse(dimension, ones, &[1.0]).unwrap();
    ConicGeometry::new(Product::new().with(Nonnegative::new(dimension)), constraints).unwrap()
}

/// Its optimum is `(0.75, 0.25, 0)`.
pub fn simplex_problem() -> Problem<'static> {
    Problem::new(Cloud::around(&[1.0, 0.5, -0.5], 0.5, 20), simplex(3), [1.0 / 3.0; 3]).unwrap()
}

pub fn practical_schedule() -> Schedule {
    Schedule::new(PowerLaw::new(0.5, 0.6), PowerLaw::new(1.0, 1.5).with_floor(1e-7))
        .with_momentum(PowerLaw::new(1.0, 0.5))
        .with_batch(BatchSize::Fixed(8))
}

pub fn four_methods(schedule: Schedule) -> [Box<dyn Method>; 4] {
    let growing = schedule.with_batch(BatchSize::Growing { initial: 1, increment: 1 });
    [
        Box::new(Sipm::new(MiniBatch::default(), growing).unwrap()),
        Box::new(Sipm::new(Polyak::default(), schedule).unwrap()),
        Box::new(Sipm::new(Extrapolated::default(), schedule).unwrap()),
        Box::new(Sipm::new(Recursive::default(), schedule).unwrap()),
    ]
}
