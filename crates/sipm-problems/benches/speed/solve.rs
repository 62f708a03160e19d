//! A whole solve of each problem by the default method, to its default tolerance.

use criterion::{Criterion, SamplingMode};
use sipm_core::{Auto, Budget, Error, Solver, Status};
use sipm_problems::{Benchmark, Loss};

use crate::cases::{self, Case};

pub fn run(criterion: &mut Criterion, cases: &[Case]) -> Result<(), Error> {
    let mut group = criterion.benchmark_group("solve");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    let mut time = |name: &str, case: &dyn Benchmark| {
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let mut problem = case.problem().expect("a valid problem");
                let solution =
                    Solver::new(Budget::epochs(1000.0)).run(&mut problem, Auto::default());
                assert_eq!(solution.expect("a valid budget").status, Status::Converged);
            });
        });
    };
    cases.iter().for_each(|case| time(case.name, &*case.benchmark));
    for loss in [Loss::GemanMcClure, Loss::Huber] {
        time(&format!("{loss:?}-100000x50"), &cases::regression(100_000, 50, loss)?);
    }
    group.finish();
    Ok(())
}
