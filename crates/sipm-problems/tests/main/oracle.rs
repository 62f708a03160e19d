use serde_json::Value;
use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use sipm_core::ndarray::{Array3, ArrayView2};
use sipm_core::*;
use sipm_problems::*;

use crate::support::assert_near;

fn oracles() -> Value {
    serde_json::from_str(include_str!("../oracles/algorithm1.json")).unwrap()
}

/// All numbers in a value, in order.
fn numbers(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(items) => items.iter().flat_map(numbers).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

/// An estimator that is fed the oracle's batches instead of random ones.
struct Replay<E>(E, std::vec::IntoIter<Vec<usize>>);

impl<E: Estimator> Estimator for Replay<E> {
    fn update(&mut self, oracle: &mut Oracle<'_>, x: &[f64], momentum: f64, estimate: &mut [f64]) {
        oracle.choose(Batch::Indices(&self.1.next().unwrap())).unwrap();
        self.0.update(oracle, x, momentum, estimate);
    }
}

fn replay<E: Estimator + 'static>(
    estimator: E,
    schedule: Schedule,
    case: &Value,
) -> Box<dyn Method> {
    let batches: Vec<Vec<usize>> = serde_json::from_value(case["batches"].clone()).unwrap();
    Box::new(Sipm::new(Replay(estimator, batches.into_iter()), schedule).unwrap())
}

/// Compares every run of one problem's oracle; `read` turns a point into the values of `fields`.
fn check(name: &str, mut problem: Problem<'_>, fields: &[&str], read: impl Fn(&[f64]) -> Vec<f64>) {
    let all = oracles();
    let (case, parameter) = (&all[name], problem.barrier_parameter());
    let [step, tolerance] = ["s_eta", "epsilon"].map(|key| numbers(&all[key])[0]);
    for estimator in ["me", "pm", "em", "rm"] {
        let runs = case["runs"][estimator].as_array().unwrap();
        assert_eq!(runs.len(), 3);
        for run in runs {
            let schedule =
                |theorem: fn(f64, f64, f64) -> Schedule| theorem(step, tolerance, parameter);
            let method = match estimator {
                "me" => replay(MiniBatch::default(), schedule(Schedule::theorem_mini_batch), case),
                "pm" => replay(Polyak::default(), schedule(Schedule::theorem_polyak), case),
                "em" => {
                    replay(Extrapolated::default(), schedule(Schedule::theorem_extrapolated), case)
                }
                _ => replay(Recursive::default(), schedule(Schedule::theorem_recursive), case),
            };
            let budget = Budget::iterations(run["steps"].as_u64().unwrap());
            let solution = Solver::new(budget).run(&mut problem, method).unwrap();
            let expected: Vec<_> = fields.iter().flat_map(|&field| numbers(&run[field])).collect();
            assert_near(&read(&solution.x), &expected, 1e-10);
            let residual = solution.progress.last_step.estimated_stationarity.unwrap();
            assert_near(&[residual], &numbers(&run["last_residual_norm"]), 1e-10);
        }
    }
}

#[test]
fn regression_matches_on_the_fast_and_the_general_geometry() {
    let case = &oracles()["regression"];
    let [features, targets, covariance] =
        ["features", "targets", "covariance"].map(|key| numbers(&case[key]));
    let samples =
        Samples::new(ArrayView2::from_shape((12, 3), &features).unwrap(), &targets).unwrap();
    let mut settings = RegressionSettings::default();
    [settings.lambda1, settings.lambda2, settings.eta] =
        ["lambda1", "lambda2", "eta"].map(|key| numbers(&case[key])[0]);
    let covariance = ArrayView2::from_shape((3, 3), &covariance).unwrap();
    let given = Regression::with_covariance(samples.clone(), covariance, settings).unwrap();
    for regression in [given, Regression::new(samples, settings).unwrap()] {
        let read = |x: &[f64]| {
            let fit = regression.fit(x).unwrap();
            [fit.weights, vec![fit.norm_bound, fit.spread_bound]].concat()
        };
        let fields = ["w", "v", "theta"];
        check("regression", regression.problem().unwrap(), &fields, read);
        let read_general = |x: &[f64]| read(&[&x[..4], &[x[7] / settings.eta.sqrt()]].concat());
        check("regression", regression.general_problem().unwrap(), &fields, read_general);
    }
}

#[test]
fn multi_task_matches_on_the_fast_and_the_general_geometry() {
    let case = &oracles()["multitask"];
    let task = |task: usize| {
        let features = numbers(&case["features"][task]);
        Samples::new(
            ArrayView2::from_shape((5, 4), &features).unwrap(),
            &numbers(&case["targets"][task]),
        )
        .unwrap()
    };
    let mut settings = MultiTaskSettings::default();
    settings.lambda = numbers(&case["lambda"])[0];
    let tasks = MultiTask::new((0..3).map(task).collect(), settings).unwrap();
    for problem in [tasks.problem(), tasks.general_problem()] {
        check("multitask", problem.unwrap(), &["W", "Sigma"], |x| {
            let fit = tasks.fit(x).unwrap();
            fit.weights.into_iter().chain(fit.covariance).collect()
        });
    }
}

#[test]
fn clustering_matches_on_the_fast_and_the_general_geometry() {
    let case = &oracles()["clustering"];
    let observations = Array3::from_shape_vec((6, 5, 2), numbers(&case["observations"])).unwrap();
    let mut settings = ClusteringSettings::default();
    [settings.tau, settings.gamma] = ["tau", "gamma"].map(|key| numbers(&case[key])[0]);
    settings.clusters = numbers(&case["k"])[0] as usize;
    let clustering = Clustering::new(observations, settings).unwrap();
    for problem in [clustering.problem(), clustering.general_problem()] {
        let read = |x: &[f64]| clustering.matrix(&x[..10]).unwrap().into_iter().collect();
        check("clustering", problem.unwrap(), &["W"], read);
    }
}
