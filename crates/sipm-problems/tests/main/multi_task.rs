use sipm_core::*;
use sipm_problems::*;

use crate::support::*;

/// Four related tasks of unequal size, one with a single row.
pub fn related_tasks(shift: f64, intercept: bool) -> MultiTask {
    let task = |(seed, rows): (u64, usize)| {
        let mut values = uniform(seed, rows * 4);
        values
            .chunks_mut(4)
            .for_each(|row| row[3] = row[0] + 0.3 * seed as f64 * row[1] + 0.2 * row[3]);
        Samples::from_rows(values, 3).unwrap()
    };
    let mut settings = MultiTaskSettings::default();
    (settings.shift, settings.intercept) = (shift, intercept);
    MultiTask::new((0..).zip([2, 60, 1, 35]).map(task).collect(), settings).unwrap()
}

#[test]
fn derivatives_match_finite_differences() {
    for tasks in [related_tasks(0.0, false), related_tasks(0.1, true)] {
        check_derivatives(&mut tasks.problem().unwrap());
        check_derivatives(&mut tasks.general_problem().unwrap());
    }
}

#[test]
fn each_task_weighs_the_same_and_single_samples_are_unbiased() {
    let tasks = related_tasks(0.0, true);
    let mut problem = tasks.problem().unwrap();
    let x = wander(&mut problem, 5);
    let mut value = |batch| problem.objective().sampled(&x, batch, &mut x.clone());
    let all: Vec<_> = (0..98).collect();
    let singles: f64 = all.chunks(1).map(|one| value(Batch::Indices(one))).sum();
    let expected = tasks.task_losses(&x, tasks.tasks()).unwrap().iter().sum::<f64>() / 4.0;
    assert_near(&[singles / 98.0, value(Batch::first(98))], &[expected; 2], 1e-13);
}

#[test]
#[cfg_attr(feature = "lapack", ignore = "LAPACK copies its operands")]
fn an_iteration_allocates_nothing() {
    check_no_allocation(&mut related_tasks(0.0, true).problem().unwrap());
}

#[test]
fn the_best_covariance_beats_its_neighbours() {
    for shift in [0.0, 0.2] {
        let tasks = related_tasks(shift, false);
        let mut problem = tasks.problem().unwrap();
        let other = wander(&mut problem, 300);
        let mut best = other.clone();
        tasks.set_best_covariance(&mut best, 1e-14).unwrap();
        assert!(problem.geometry().infeasibility(&best) < 1e-14);
        let near: Vec<_> = best.iter().zip(&other).map(|(a, b)| 0.99 * a + 0.01 * b).collect();
        let [best, near] = [best, near].map(|x| problem.objective().deterministic(&x, None));
        assert!(best < near, "{best} against {near}");
    }
}

#[test]
fn the_reference_optimum_matches_a_closed_form() {
    // Two copies of the task b = 2a: at the optimum W has rank 1, and f = (w − 2)² + 2λw².
    let task = Samples::from_rows(vec![1.0, 2.0, -1.0, -2.0], 1).unwrap();
    let mut settings = MultiTaskSettings::default();
    (settings.loss, settings.lambda) = (Loss::Squared, 0.5);
    let tasks = MultiTask::new(vec![task.clone(), task], settings).unwrap();
    assert_near(&[tasks.reference_optimum().unwrap()], &[2.0], 1e-9);
}
