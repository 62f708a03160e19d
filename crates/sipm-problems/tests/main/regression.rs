use sipm_core::*;
use sipm_problems::*;

use crate::support::*;

/// Six features, of which the last repeats the first, so that Σ is singular.
pub fn collinear(loss: Loss, intercept: bool) -> Regression {
    let mut values = uniform(1, 200 * 7);
    for row in values.chunks_mut(7) {
        row[5] = row[0];
        row[6] = 2.0 * row[0] - row[1] + 0.3 * row[6] + 0.2;
    }
    let mut settings = RegressionSettings::default();
    (settings.loss, settings.intercept) = (loss, intercept);
    Regression::new(Samples::from_rows(values, 6).unwrap(), settings).unwrap()
}

#[test]
fn derivatives_match_finite_differences() {
    for loss in [Loss::GemanMcClure, Loss::Huber, Loss::Squared] {
        for intercept in [false, true] {
            let regression = collinear(loss, intercept);
            check_derivatives(&mut regression.problem().unwrap());
            check_derivatives(&mut regression.general_problem().unwrap());
        }
    }
}

#[test]
fn both_geometries_agree_on_a_singular_covariance() {
    let regression = collinear(Loss::Huber, true);
    let fast = wander(&mut regression.problem().unwrap(), 100);
    let general = wander(&mut regression.general_problem().unwrap(), 100);
    assert_near(&fast[..7], &general[..7], 1e-9);
}

#[test]
#[cfg_attr(feature = "lapack", ignore = "LAPACK copies its operands")]
fn an_iteration_allocates_nothing() {
    let regression = collinear(Loss::GemanMcClure, true);
    check_no_allocation(&mut regression.problem().unwrap());
    check_no_allocation(&mut regression.general_problem().unwrap());
}

#[test]
fn the_reference_optimum_matches_a_closed_form() {
    // One feature of variance 1 and b = 2a: the objective is (w − 2)² + price·|w|.
    let samples = Samples::from_rows(vec![1.0, 2.0, -1.0, -2.0], 1).unwrap();
    for (lambda, expected) in [(0.25, 1.75), (5.0, 4.0)] {
        let mut settings = RegressionSettings::default();
        (settings.loss, settings.eta) = (Loss::Squared, 1.0 / 9.0);
        (settings.lambda1, settings.lambda2) = (lambda, lambda);
        let optimum = Regression::new(samples.clone(), settings).unwrap().reference_optimum();
        assert_near(&[optimum.unwrap()], &[expected], 1e-12);
    }
}

#[test]
fn recursive_momentum_approaches_the_reference_optimum_from_above() {
    let regression = collinear(Loss::GemanMcClure, true);
    let [.., method] = practical_methods();
    let solution =
        Solver::new(Budget::epochs(3000.0)).run(&mut regression.problem().unwrap(), method);
    let excess = solution.unwrap().measures.objective - regression.reference_optimum().unwrap();
    assert!((0.0..2e-3).contains(&excess), "{excess}");
}

#[test]
fn bad_tables_are_refused() {
    assert!(matches!(Samples::from_rows(vec![], 2), Err(Error::Setting { field: "rows", .. })));
    assert!(matches!(Samples::from_rows(vec![1.0; 4], 2), Err(Error::Dimension { .. })));
    let not_finite = Samples::from_rows(vec![1.0, f64::NAN], 1);
    assert!(matches!(not_finite, Err(Error::NotFinite { index: 1, .. })));
}
