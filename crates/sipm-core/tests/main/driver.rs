use std::ops::ControlFlow;
use std::time::Duration;

use sipm_core::estimator::{MiniBatch, Polyak};
use sipm_core::*;

use crate::support::*;

fn polyak() -> Sipm<Polyak> {
    Sipm::new(Polyak::default(), practical_schedule()).unwrap()
}

#[test]
fn samples_and_gradients_are_counted_and_never_exceed_the_budget() {
    let counts = four_methods(practical_schedule()).map(|method| {
        let progress =
            Solver::new(Budget::epochs(2.5)).run(&mut simplex_problem(), method).unwrap().progress;
        (progress.iterations, progress.samples, progress.gradient_evaluations)
    });
    assert_eq!(counts, [(13, 91, 91), (12, 96, 96), (12, 96, 96), (12, 96, 192)]);
}

#[test]
fn measuring_changes_neither_the_run_nor_its_counts() {
    let plain = Solver::new(Budget::iterations(60)).run(&mut simplex_problem(), polyak()).unwrap();
    let mut measure = |snapshot: &mut Snapshot<'_, '_>| {
        assert!(snapshot.measure().stationarity.is_some());
        ControlFlow::Continue(())
    };
    let solver =
        Solver::new(Budget::iterations(60)).with_observer(&mut measure).with_drawn_iterate();
    let watched = solver.run(&mut simplex_problem(), polyak()).unwrap();
    assert_eq!((plain.x, plain.progress), (watched.x, watched.progress));
}

#[test]
fn with_exact_gradients_the_estimated_stationarity_is_the_measured_one() {
    let schedule = practical_schedule().with_batch(BatchSize::Full);
    let mut problem = simplex_problem();
    let method = Sipm::new(MiniBatch::default(), schedule).unwrap();
    let step =
        Solver::new(Budget::iterations(1)).run(&mut problem, method).unwrap().progress.last_step;
    let measured = problem.measure(&[1.0 / 3.0; 3], step.barrier_weight).unwrap().stationarity;
    // At the centre, H = I/9 and ∇B is normal to the simplex; ∇f less its mean is (−4, −1, 5)/6.
    let expected = 2.0 * 42f64.sqrt() / 6.0 / 3.0;
    assert_close(&[step.estimated_stationarity.unwrap(), measured.unwrap()], &[expected; 2], 1e-12);
}

#[test]
fn observers_and_the_time_limit_end_a_run() {
    let mut stop = |_: &mut Snapshot<'_, '_>| ControlFlow::Break(());
    let solver = Solver::new(Budget::iterations(9)).with_observer(&mut stop);
    let stopped = solver.run(&mut simplex_problem(), polyak()).unwrap();
    assert_eq!((stopped.status, stopped.progress.iterations), (Status::Interrupted, 1));
    let solver = Solver::new(Budget::iterations(9).with_time(Duration::ZERO));
    let timed_out = solver.run(&mut simplex_problem(), polyak()).unwrap();
    assert_eq!((timed_out.status, timed_out.progress.iterations), (Status::Budget, 0));
}

#[test]
fn a_gradient_that_is_not_finite_ends_the_run_at_the_last_good_point() {
    let cloud = Cloud(vec![vec![f64::NAN, 0.0]]);
    let mut problem = Problem::new(cloud, simplex(2), [0.5, 0.5]).unwrap();
    let solution = Solver::new(Budget::iterations(5)).run(&mut problem, polyak()).unwrap();
    assert_eq!((solution.status, solution.x), (Status::Diverged, vec![0.5, 0.5]));
}

#[test]
fn the_drawn_iterate_is_uniform_on_the_second_half() {
    let mut hits = [0; 8];
    for seed in 0..800 {
        let solver = |iterations| Solver::new(Budget::iterations(iterations)).with_seed(seed);
        let solution =
            solver(8).with_drawn_iterate().run(&mut simplex_problem(), polyak()).unwrap();
        let (iteration, point) = solution.drawn_iterate.unwrap();
        assert_eq!(point, solver(iteration).run(&mut simplex_problem(), polyak()).unwrap().x);
        hits[iteration as usize] += 1;
    }
    assert!(
        hits[..4] == [0; 4] && hits[4..].iter().all(|count| (150..250).contains(count)),
        "{hits:?}"
    );
}
