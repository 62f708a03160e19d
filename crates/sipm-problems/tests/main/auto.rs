use sipm_core::*;
use sipm_problems::*;

use crate::clustering::blobs;
use crate::multi_task::related_tasks;
use crate::regression::collinear;
use crate::support::*;

#[track_caller]
fn check(case: &dyn Benchmark, problem: Result<Problem<'_>, Error>) {
    let solver = Solver::new(Budget::epochs(200.0));
    let solution = solver.run(&mut problem.unwrap(), Auto::default()).unwrap();
    assert_eq!(solution.status, Status::Converged, "{:?}", solution.certificate);
    assert!(solution.measures.infeasibility < 1e-11);
    let optimum = case.reference_optimum().unwrap();
    let promised = Auto::DEFAULT_TOLERANCE * optimum.abs().max(1.0);
    assert_near(&[solution.measures.objective], &[optimum], promised);
}

#[test]
fn regression_reaches_its_reference_optimum() {
    for loss in [Loss::GemanMcClure, Loss::Huber, Loss::Squared] {
        for regression in [collinear(loss, false), collinear(loss, true)] {
            check(&regression, regression.problem());
            check(&regression, regression.general_problem());
        }
    }
}

#[test]
fn wide_regression_and_a_zero_optimum_are_solved() {
    for (rows, features, lambda) in
        [(10, 30, 0.01), (10, 30, 1e-6), (1, 3, 0.01), (300, 210, 0.01), (50, 4, 100.0)]
    {
        let mut settings = RegressionSettings::default();
        (settings.loss, settings.intercept, settings.lambda2) = (Loss::Huber, true, lambda);
        settings.lambda1 = settings.lambda1.min(lambda);
        let samples = Samples::from_rows(uniform(3, rows * (features + 1)), features).unwrap();
        let regression = Regression::new(samples, settings).unwrap();
        check(&regression, regression.problem());
    }
}

#[test]
fn multi_task_reaches_its_reference_optimum() {
    for tasks in [related_tasks(0.0, false), related_tasks(0.0, true), related_tasks(0.1, true)] {
        check(&tasks, tasks.problem());
        check(&tasks, tasks.general_problem());
    }
}

#[test]
fn clustering_reaches_its_global_optimum() {
    for relaxation in [Relaxation::Paper, Relaxation::Spectral] {
        let (small, large) = (blobs(8, 3, relaxation), blobs(60, 5, relaxation));
        check(&small, small.general_problem());
        check(&large, large.problem());
    }
}

#[test]
fn a_warm_start_from_a_similar_problem_saves_passes() {
    let solve = |regression: &Regression, start: Option<Vec<f64>>| {
        let (mut problem, mut method) = (regression.problem().unwrap(), Auto::default());
        if let Some(start) = start {
            problem.set_start(start).unwrap();
            method = method.with_warm_start();
        }
        Solver::new(Budget::epochs(200.0)).run(&mut problem, method).unwrap()
    };
    let earlier = solve(&collinear(Loss::Huber, true), None);
    let regression = collinear(Loss::GemanMcClure, true);
    let [cold, warm] = [None, Some(earlier.x)].map(|start| solve(&regression, start));
    assert_near(&[warm.measures.objective], &[cold.measures.objective], Auto::DEFAULT_TOLERANCE);
    assert!(warm.epochs < cold.epochs, "{:?} against {:?}", warm.epochs, cold.epochs);
}

#[test]
fn a_bounded_loss_on_wide_data_never_ends_above_its_start() {
    for seed in 0..300 {
        let mut settings = RegressionSettings::default();
        settings.intercept = true;
        let values = uniform(seed, 8 * 31).iter().map(|value| 1.7 * value).collect();
        let regression =
            Regression::new(Samples::from_rows(values, 30).unwrap(), settings).unwrap();
        let mut problem = regression.problem().unwrap();
        let start = problem.start().to_vec();
        let first = problem.measure(&start, None).unwrap().objective;
        let solution =
            Solver::new(Budget::epochs(500.0)).run(&mut problem, Auto::default()).unwrap();
        assert!(
            solution.status == Status::Converged && solution.measures.objective < first,
            "{seed}: {solution:?}"
        );
    }
}
