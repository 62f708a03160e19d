//! Tests of the baselines against the problems' reference optima.

mod clustering;
mod multi_task;
mod regression;

use sipm_core::{Budget, Method, Solution, Solver};
use sipm_problems::Benchmark;

/// The excess over the reference optimum, and the run.
fn solve(benchmark: &dyn Benchmark, epochs: f64, method: impl Method) -> (f64, Solution) {
    let solver = Solver::new(Budget::epochs(epochs));
    let solution = solver.run(&mut benchmark.problem().unwrap(), method).unwrap();
    (solution.measures.objective - benchmark.reference_optimum().unwrap(), solution)
}
