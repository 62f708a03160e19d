//! The gap of the default method against passes over 10⁶ × 50 correlated rows with heavy-tailed noise.

use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{StandardNormal, StudentT};
use sipm_core::{Auto, Budget, Snapshot, Solver};
use sipm_problems::{Benchmark, Loss, Regression, RegressionSettings, Samples};

const ROWS: usize = 1_000_000;
const FEATURES: usize = 50;
/// Between neighbouring features.
const CORRELATION: f64 = 0.8;

fn samples() -> Result<Samples, Box<dyn std::error::Error>> {
    let (mut random, noise) = (ChaCha8Rng::seed_from_u64(1), StudentT::new(2.0)?);
    let weights: Vec<f64> = (0..FEATURES).map(|_| random.random_range(-0.25..0.25)).collect();
    let mut values = Vec::with_capacity(ROWS * (FEATURES + 1) + 8);
    for _ in 0..ROWS {
        let (mut feature, mut target) = (random.sample(StandardNormal), 0.3 * random.sample(noise));
        for weight in &weights {
            let fresh: f64 = random.sample(StandardNormal);
            feature = CORRELATION * feature + (1.0 - CORRELATION.powi(2)).sqrt() * fresh;
            target += weight * feature;
            values.push(feature);
        }
        values.push(target);
    }
    Ok(Samples::from_rows(values, FEATURES)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for loss in [Loss::GemanMcClure, Loss::Huber] {
        let mut settings = RegressionSettings::default();
        (settings.loss, settings.intercept) = (loss, true);
        let regression = Regression::new(samples()?, settings)?;
        let (optimum, mut problem) = (regression.reference_optimum()?, regression.problem()?);
        let start = problem.start().to_vec();
        let range = problem.measure(&start, None)?.objective - optimum;
        println!("{loss:?}\npasses  seconds  gap");
        let mut print = |snapshot: &mut Snapshot<'_, '_>| {
            if !snapshot.progress.last_step.is_partial {
                let passes = snapshot.progress.samples as f64 / ROWS as f64;
                let gap = (snapshot.measure().objective - optimum) / range;
                println!("{passes:6.3}  {:7.3}  {gap:.1e}", snapshot.seconds);
            }
            ControlFlow::Continue(())
        };
        let solver = Solver::new(Budget::epochs(100.0)).with_observer(&mut print);
        println!("{}\n", solver.run(&mut problem, Auto::default())?.status);
    }
    Ok(())
}
