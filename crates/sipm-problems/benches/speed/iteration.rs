//! The time of one iteration of each estimator, sampling included.

use std::time::Duration;

use criterion::Criterion;
use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use sipm_core::*;
use sipm_problems::Benchmark;

use crate::cases::Case;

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

pub fn run(criterion: &mut Criterion, cases: &[Case]) {
    for Case { name, benchmark, batch } in cases {
        let name = |estimator| format!("iteration/{name}/{estimator}");
        time::<MiniBatch>(criterion, &name("ME"), &**benchmark, *batch);
        time::<Polyak>(criterion, &name("PM"), &**benchmark, *batch);
        time::<Extrapolated>(criterion, &name("EM"), &**benchmark, *batch);
        time::<Recursive>(criterion, &name("RM"), &**benchmark, *batch);
    }
}
