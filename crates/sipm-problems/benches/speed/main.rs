//! Criterion benchmarks. Add `--features lapack` to time the other back end.

mod cases;
mod cone;
mod gradient;
mod iteration;
mod solve;

use criterion::Criterion;

fn main() -> Result<(), sipm_core::Error> {
    let criterion = &mut Criterion::default().sample_size(20).configure_from_args();
    let cases = cases::all()?;
    gradient::run(criterion, &cases)?;
    cone::run(criterion)?;
    iteration::run(criterion, &cases);
    solve::run(criterion, &cases)?;
    criterion.final_summary();
    Ok(())
}
