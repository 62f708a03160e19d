//! The time of one iteration of each estimator, sampling included.

use std::time::Duration;

use criterion::Criterion;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use sipm_core::*;
use sipm_problems::*;

fn time<E: Estimator + Default>(
    criterion: &mut Criterion,
    name: &str,
    case: &dyn Benchmark,
    batch: usize,
) {
    let schedule = Schedule::new(PowerLaw::new(0.5, 0.5), PowerLaw::new(1.0, 1.0).with_floor(1e-6))
        .with_momentum(PowerLaw::new(1.0, 0.5))
        .with_batch(BatchSize::Fixed(batch));
    let mut problem = case.problem().expect("a valid problem");
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|iterations| {
            let method = Sipm::new(E::default(), schedule).expect("a valid schedule");
            let solution = Solver::new(Budget::iterations(iterations)).run(&mut problem, method);
            let solution = solution.expect("a valid budget");
            assert_eq!(solution.progress.iterations, iterations);
            Duration::from_secs_f64(solution.seconds)
        });
    });
}

fn main() {
    let criterion = &mut Criterion::default().configure_from_args();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (features, rows, batch) in [(10, 2000, 200), (20, 10_000, 500)] {
        let values = (0..rows * (features + 1)).map(|_| random.random_range(-1.0..1.0)).collect();
        let samples = Samples::from_rows(values, features).expect("finite rows");
        let case = &Regression::new(samples, Default::default()).expect("valid settings");
        let name = |estimator| format!("iteration/regression-d{features}/{estimator}");
        time::<MiniBatch>(criterion, &name("ME"), case, batch);
        time::<Polyak>(criterion, &name("PM"), case, batch);
        time::<Extrapolated>(criterion, &name("EM"), case, batch);
        time::<Recursive>(criterion, &name("RM"), case, batch);
    }
    criterion.final_summary();
}
