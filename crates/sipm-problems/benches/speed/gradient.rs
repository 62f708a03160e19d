//! Each gradient kernel, on a batch drawn beforehand and on all samples.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use rand::RngExt;
use sipm_core::{Batch, Error};
use sipm_problems::{Benchmark, Loss};

use crate::cases::{self, Case};

fn time(
    criterion: &mut Criterion,
    name: &str,
    case: &dyn Benchmark,
    batch: usize,
) -> Result<(), Error> {
    let (mut problem, mut random) = (case.problem()?, cases::random(2));
    let count = problem.sample_count().expect("a finite sum");
    let indices: Vec<_> = (0..batch).map(|_| random.random_range(0..count)).collect();
    let (x, mut gradient) = (problem.start().to_vec(), problem.start().to_vec());
    let mut group = criterion.benchmark_group(format!("gradient/{name}"));
    for (name, batch) in [("batch", Batch::Indices(&indices)), ("full", Batch::first(count))] {
        group.throughput(Throughput::Elements(batch.len() as u64));
        group.bench_function(name, |bencher| {
            let objective = problem.objective();
            bencher.iter(|| {
                objective.sampled(black_box(&x), batch, &mut gradient)
                    + objective.deterministic(&x, Some(&mut gradient))
            });
        });
    }
    group.finish();
    Ok(())
}

pub fn run(criterion: &mut Criterion, cases: &[Case]) -> Result<(), Error> {
    for loss in [Loss::GemanMcClure, Loss::Huber, Loss::Squared, Loss::Logistic] {
        for (rows, features) in [(2000, 10), (100_000, 50)] {
            let case = cases::regression(rows, features, loss)?;
            time(criterion, &format!("{loss:?}-{rows}x{features}"), &case, 200)?;
        }
    }
    let mut others = cases.iter().filter(|case| !case.name.starts_with("regression"));
    others.try_for_each(|case| time(criterion, case.name, &*case.benchmark, case.batch))
}
