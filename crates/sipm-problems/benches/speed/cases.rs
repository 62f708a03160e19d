//! Seeded problems of the paper's sizes.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use sipm_core::Error;
use sipm_core::ndarray::Array2;
use sipm_problems::prepare::{StreamShape, drifting_stream};
use sipm_problems::*;

pub struct Case {
    pub name: &'static str,
    pub benchmark: Box<dyn Benchmark>,
    pub batch: usize,
}

pub fn random(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Gaussian features, and a linear target with noise.
pub fn samples(rows: usize, features: usize, seed: u64) -> Result<Samples, Error> {
    let mut random = random(seed);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let weights: Vec<f64> = (0..features).map(|_| normal() / (features as f64).sqrt()).collect();
    let mut values = Vec::with_capacity(rows * (features + 1));
    for _ in 0..rows {
        let mut target = 0.3 * normal();
        for weight in &weights {
            let feature = normal();
            target += weight * feature;
            values.push(feature);
        }
        values.push(target);
    }
    Samples::from_rows(values, features)
}

pub fn regression(rows: usize, features: usize, loss: Loss) -> Result<Regression, Error> {
    let mut settings = RegressionSettings::default();
    settings.loss = loss;
    Regression::new(samples(rows, features, 1)?, settings)
}

fn clustering(points: usize) -> Result<Clustering, Error> {
    let mut random = random(1);
    let table = Array2::from_shape_fn((points, 57), |(point, feature)| {
        f64::from(point % 2 == feature % 2) + random.sample::<f64, _>(StandardNormal)
    });
    let shape = StreamShape { points, observations: 100, drift: 0.01, logarithm: false };
    Clustering::new(drifting_stream(table.view(), shape, 1)?.observations, Default::default())
}

pub fn all() -> Result<Vec<Case>, Error> {
    fn case(name: &'static str, benchmark: impl Benchmark + 'static, batch: usize) -> Case {
        Case { name, benchmark: Box::new(benchmark), batch }
    }
    let tasks = (0..10).map(|task| samples(500, 8, task)).collect::<Result<_, _>>()?;
    Ok(vec![
        case("regression-d10", regression(2000, 10, Loss::GemanMcClure)?, 200),
        case("regression-d20", regression(10_000, 20, Loss::GemanMcClure)?, 500),
        case("tasks-10", MultiTask::new(tasks, Default::default())?, 500),
        case("clustering-d100", clustering(100)?, 10),
        case("clustering-d500", clustering(500)?, 10),
    ])
}
