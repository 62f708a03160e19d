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

fn time_each_estimator(criterion: &mut Criterion, name: &str, case: &dyn Benchmark, batch: usize) {
    let name = |estimator| format!("iteration/{name}/{estimator}");
    time::<MiniBatch>(criterion, &name("ME"), case, batch);
    time::<Polyak>(criterion, &name("PM"), case, batch);
    time::<Extrapolated>(criterion, &name("EM"), case, batch);
    time::<Recursive>(criterion, &name("RM"), case, batch);
}

fn main() -> Result<(), Error> {
    let criterion = &mut Criterion::default().configure_from_args();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut samples = |rows: usize, features: usize| {
        let values = (0..rows * (features + 1)).map(|_| random.random_range(-1.0..1.0));
        Samples::from_rows(values.collect(), features)
    };
    for (features, rows, batch) in [(10, 2000, 200), (20, 10_000, 500)] {
        let case = Regression::new(samples(rows, features)?, Default::default())?;
        time_each_estimator(criterion, &format!("regression-d{features}"), &case, batch);
    }
    let tasks = (0..10).map(|_| samples(500, 8)).collect::<Result<_, _>>()?;
    time_each_estimator(criterion, "tasks-10", &MultiTask::new(tasks, Default::default())?, 500);
    let stream =
        ndarray::Array3::from_shape_simple_fn((100, 500, 57), || random.random_range(-0.01..0.01));
    time_each_estimator(
        criterion,
        "clustering-d500",
        &Clustering::new(stream, Default::default())?,
        10,
    );
    criterion.final_summary();
    Ok(())
}
