use std::ops::ControlFlow;

use proptest::prelude::*;
use sipm_core::cone::{Nonnegative, Product, SecondOrder, Semidefinite};
use sipm_core::*;
use sipm_linalg::vector::norm;

use crate::support::*;

fn strict() -> Auto {
    Auto::default().with_tolerance(1e-8).unwrap()
}

fn solve(problem: &mut Problem<'_>, method: Auto) -> Solution {
    Solver::new(Budget::epochs(2000.0)).run(problem, method).unwrap()
}

fn unconstrained(cones: Product) -> ConicGeometry {
    let constraints = Constraints::none(cones.dimension());
    ConicGeometry::new(cones, constraints).unwrap()
}

/// A deterministic function that returns its value and writes its gradient.
struct Function(usize, fn(&[f64], &mut [f64]) -> f64);

impl Objective for Function {
    fn dimension(&self) -> usize {
        self.0
    }

    fn sample_count(&self) -> Option<usize> {
        Some(1)
    }

    fn sampled(&mut self, x: &[f64], _: Batch<'_>, gradient: &mut [f64]) -> f64 {
        self.1(x, gradient)
    }
}

#[test]
fn the_certificate_holds_the_multiplier_of_the_simplex() {
    let solution = solve(&mut simplex_problem(), strict());
    assert_eq!(solution.status, Status::Converged);
    assert_close(&solution.x, &[0.75, 0.25, 0.0], 1e-7);
    let certificate = solution.certificate.unwrap();
    assert_close(&certificate.multipliers, &[0.25], 1e-7);
    // Condition 7, from the definitions.
    let slacks = solution
        .x
        .iter()
        .zip([1.0, 0.5, -0.5])
        .map(|(x, centre)| x - centre + certificate.multipliers[0]);
    let scaled: Vec<_> = slacks.zip(&solution.x).map(|(slack, x)| slack * x).collect();
    assert!(
        scaled.iter().all(|&product| product >= 0.0) && norm(&scaled) <= certificate.stationarity
    );
    assert!(
        certificate.dual_feasible && !certificate.is_estimate && certificate.stationarity < 1e-8
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn projections_onto_a_product_of_cones_match_closed_forms(seed: u64, decade in -3..4) {
        let size = 10f64.powi(decade);
        let mut centre: Vec<_> = uniform(seed, 11).iter().map(|entry| entry * size).collect();
        centre[7] = 0.0;
        let cones = Product::new().with(Nonnegative::new(3)).with(SecondOrder::new(2)).with(Semidefinite::new(2)).with_free(2);
        let start = [1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 0.0];
        let mut expected = centre.clone();
        [0, 1, 2, 6, 8].into_iter().for_each(|index| expected[index] = centre[index].max(0.0));
        let radius = norm(&centre[3..5]);
        if radius > centre[5] {
            expected[5] = ((radius + centre[5]) / 2.0).max(0.0);
            [3, 4].into_iter().for_each(|index| expected[index] *= expected[5] / radius);
        }
        let mut problem = Problem::new(Cloud::around(&centre, size, 3), unconstrained(cones), start)?;
        let solution = solve(&mut problem, strict());
        prop_assert_eq!(solution.status, Status::Converged);
        let optimum = problem.measure(&expected, None)?.objective;
        let excess = (solution.measures.objective - optimum) / optimum.max(1.0);
        prop_assert!((0.0..1e-8).contains(&excess), "{}", excess);
    }
}

#[test]
fn rosenbrock_is_solved_free_and_against_a_bound() {
    let rosenbrock = |x: &[f64], gradient: &mut [f64]| {
        // Mirrored in its first variable, so that the free optimum (−1, 1) is outside the orthant.
        let (valley, along) = (x[1] - x[0] * x[0], 1.0 + x[0]);
        gradient.copy_from_slice(&[2.0 * along - 400.0 * x[0] * valley, 200.0 * valley]);
        along * along + 100.0 * valley * valley
    };
    let cases = [
        (Product::new().with_free(2), [-1.0, 1.0]),
        (Product::new().with(Nonnegative::new(1)).with_free(1), [0.0; 2]),
    ];
    for (cones, expected) in cases {
        let mut problem =
            Problem::new(Function(2, rosenbrock), unconstrained(cones), [1.2, 1.0]).unwrap();
        let solution = solve(&mut problem, strict());
        assert_eq!(solution.status, Status::Converged);
        assert_close(&solution.x, &expected, 1e-6);
    }
}

#[test]
fn an_objective_with_a_limited_domain_is_not_left() {
    let function = Function(1, |x, gradient| {
        gradient[0] = 100.0 - 1.0 / x[0];
        100.0 * x[0] - x[0].ln()
    });
    let mut problem =
        Problem::new(function, unconstrained(Product::new().with_free(1)), [5.0]).unwrap();
    let solution = solve(&mut problem, strict());
    assert_eq!(solution.status, Status::Converged);
    assert_close(&solution.x, &[0.01], 1e-9);
}

#[test]
fn hopeless_problems_end_with_their_status() {
    let falling = Function(1, |x, gradient| {
        gradient[0] = -1.0;
        -x[0]
    });
    let wrong_gradient = Function(1, |x, gradient| {
        gradient[0] = -1.0;
        x[0]
    });
    let cases = [
        (falling, Status::Unbounded),
        (wrong_gradient, Status::Stalled),
        (Function(1, |_, _| f64::NAN), Status::Diverged),
    ];
    for (function, status) in cases {
        let geometry = unconstrained(Product::new().with(Nonnegative::new(1)));
        assert_eq!(
            solve(&mut Problem::new(function, geometry, [1.0]).unwrap(), strict()).status,
            status
        );
    }
}

#[test]
fn a_constant_objective_is_solved_at_once() {
    let mut problem = Problem::new(Function(3, |_, _| 0.0), simplex(3), [0.2, 0.3, 0.5]).unwrap();
    let solution = solve(&mut problem, strict());
    assert!(solution.status == Status::Converged && solution.epochs < Some(5.0), "{solution:?}");
}

#[test]
fn a_large_sum_is_nearly_solved_within_one_pass_and_stays_feasible() {
    let cloud = Cloud::around(&[1.0, 0.5, -0.5], 0.5, 40_000);
    let mut problem = Problem::new(cloud, simplex(3), [1.0 / 3.0; 3]).unwrap();
    let mut check = |snapshot: &mut Snapshot<'_, '_>| {
        assert!(snapshot.x().iter().all(|&entry| entry > 0.0));
        assert_close(&[snapshot.x().iter().sum()], &[1.0], 1e-12);
        ControlFlow::Continue(())
    };
    let solver = Solver::new(Budget::epochs(1.0)).with_observer(&mut check);
    let solution = solver.run(&mut problem, strict()).unwrap();
    assert_eq!(solution.status, Status::Budget);
    assert_close(&solution.x, &[0.75, 0.25, 0.0], 0.02);
}

#[test]
fn a_warm_start_recovers_even_from_the_wrong_face() {
    let first = solve(&mut simplex_problem(), strict());
    for (centre, expected) in
        [([1.01, 0.5, -0.5], [0.755, 0.245, 0.0]), ([0.0, 0.5, 1.0], [0.0, 0.25, 0.75])]
    {
        let mut problem =
            Problem::new(Cloud::around(&centre, 0.5, 20), simplex(3), first.x.clone()).unwrap();
        let solution = solve(&mut problem, strict().with_warm_start());
        assert_eq!(solution.status, Status::Converged);
        assert_close(&solution.x, &expected, 1e-7);
    }
}

struct Stream;

impl Objective for Stream {
    fn dimension(&self) -> usize {
        3
    }

    fn sample_count(&self) -> Option<usize> {
        None
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        let point = |sample: usize| {
            let noise = uniform(sample as u64, 3);
            vec![1.0 + 0.5 * noise[0], 0.5 + 0.5 * noise[1], -0.5 + 0.5 * noise[2]]
        };
        Cloud(batch.iter().map(point).collect()).sampled(x, Batch::first(batch.len()), gradient)
    }
}

#[test]
fn an_endless_stream_converges_and_says_that_its_certificate_is_an_estimate() {
    let mut problem = Problem::new(Stream, simplex(3), [1.0 / 3.0; 3]).unwrap();
    let method = Auto::default().with_tolerance(3e-3).unwrap();
    let solution = Solver::new(Budget::samples(5_000_000)).run(&mut problem, method).unwrap();
    assert_eq!((solution.status, solution.epochs), (Status::Converged, None));
    assert!(solution.certificate.unwrap().is_estimate);
    assert_close(&solution.x, &[0.75, 0.25, 0.0], 0.01);
}

#[test]
fn a_slope_that_is_zero_at_the_start_does_not_exempt_its_variable_from_damping() {
    let geometry = unconstrained(Product::new().with(Nonnegative::new(2)));
    let mut problem = Problem::new(Cloud(vec![vec![1.0, -1.0]]), geometry, [1.0, 1.0]).unwrap();
    let solution = solve(&mut problem, strict());
    assert_eq!(solution.status, Status::Converged);
    assert_close(&solution.x, &[1.0, 0.0], 1e-7);
}

#[test]
fn a_slight_slope_on_a_huge_free_variable_is_not_taken_for_an_optimum() {
    let function = Function(1, |x, gradient| {
        gradient[0] = 2e-9 * (1e-9 * x[0] - 3.0);
        1.0 + (1e-9 * x[0] - 3.0).powi(2)
    });
    let mut problem =
        Problem::new(function, unconstrained(Product::new().with_free(1)), [1e9]).unwrap();
    let solution = solve(&mut problem, Auto::default());
    assert_eq!(solution.status, Status::Converged);
    assert_close(&[solution.measures.objective], &[1.0], 1e-7);
}
