use std::sync::Arc;

use sipm_core::*;
use sipm_problems::*;

use crate::clustering::blobs;
use crate::support::*;

const FEATURES: usize = 12;

fn table() -> Vec<f64> {
    let mut values = uniform(5, 50_000 * (FEATURES + 1));
    for row in values.chunks_mut(FEATURES + 1) {
        row[1] += 100.0 + row[0];
        row[FEATURES] += 2.0 * row[0] - row[2];
    }
    values
}

fn solve(case: &dyn Benchmark) -> Solution {
    let solution = Solver::new(Budget::epochs(100.0))
        .run(&mut case.problem().unwrap(), Auto::default())
        .unwrap();
    assert_eq!(solution.status, Status::Converged);
    solution
}

fn regression(samples: Samples) -> Regression {
    let mut settings = RegressionSettings::default();
    (settings.loss, settings.intercept) = (Loss::Huber, true);
    Regression::new(samples, settings).unwrap()
}

struct Copied(Vec<f64>);

impl RowSource for Copied {
    fn rows(&self) -> usize {
        self.0.len() / (FEATURES + 1)
    }

    fn features(&self) -> usize {
        FEATURES
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        out.copy_from_slice(&self.0[first * (FEATURES + 1)..][..out.len()]);
    }
}

#[test]
fn a_source_gives_the_same_bits_as_memory() {
    let both =
        [Samples::from_rows(table(), FEATURES), Samples::from_source(Arc::new(Copied(table())))];
    let [memory, source] = both.map(|samples| {
        let mut samples = samples.unwrap();
        samples.standardise();
        solve(&regression(samples)).x
    });
    assert_eq!(memory, source);
}

#[test]
fn a_large_table_meets_the_optimality_conditions_in_its_own_features() {
    let regression = regression(Samples::from_rows(table(), FEATURES).unwrap());
    let solution = solve(&regression);
    assert_near(&[solution.measures.objective], &[regression.reference_optimum().unwrap()], 1e-7);
    // The objective again, from nothing but the fit and the rows.
    let (fit, values) = (regression.fit(&solution.x).unwrap(), table());
    let predict =
        |row: &[f64]| fit.intercept + row.iter().zip(&fit.weights).map(|(a, w)| a * w).sum::<f64>();
    let mean =
        |of: &dyn Fn(&[f64]) -> f64| values.chunks(FEATURES + 1).map(of).sum::<f64>() / 50_000.0;
    let (loss, centre) =
        (mean(&|row| Loss::Huber.value_and_slope(predict(row) - row[FEATURES]).0), mean(&predict));
    let spread = (mean(&|row| (predict(row) - centre).powi(2)) / 0.1).sqrt();
    let penalty = 0.01 * (spread + sipm_linalg::vector::norm(&fit.weights));
    assert_near(&[loss + penalty], &[solution.measures.objective], 1e-7);
}

#[test]
#[cfg_attr(feature = "lapack", ignore = "OpenBLAS has threads of its own")]
fn the_number_of_threads_changes_no_bit() {
    let answers = || {
        let rows = solve(&regression(Samples::from_rows(table(), FEATURES).unwrap())).x;
        // Large enough for a threaded Cholesky factor and inverse.
        let factored = wander(&mut blobs(780, 3, Relaxation::Paper).problem().unwrap(), 1);
        (
            rows,
            factored,
            solve(&blobs(330, 3, Relaxation::Paper)).x,
            solve(&blobs(210, 3, Relaxation::Spectral)).x,
        )
    };
    let _ = rayon::ThreadPoolBuilder::new().num_threads(3).build_global();
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(answers);
    assert!(alone == answers());
}
