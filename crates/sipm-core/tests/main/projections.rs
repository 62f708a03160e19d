//! Problems in each cone whose answers are known in closed form.

use std::ops::ControlFlow;

use sipm_core::cone::{Product, Semidefinite};
use sipm_core::ndarray::{Array2, Axis, aview1};
use sipm_core::*;
use sipm_linalg::packed;
use sipm_linalg::vector::{difference, dot};

use crate::shapes::Shape;
use crate::support::*;

/// The packed matrix with these eigenvalues, and the columns of a random reflection as eigenvectors.
fn with_spectrum(eigenvalues: &[f64], seed: u64) -> Vec<f64> {
    let order = eigenvalues.len();
    let normal = aview1(&uniform(seed, order)).insert_axis(Axis(1)).to_owned();
    let vectors = Array2::<f64>::eye(order) - normal.dot(&normal.t()) * 2.0 / normal.pow2().sum();
    let matrix = (&vectors * &aview1(eigenvalues)).dot(&vectors.t());
    let mut point = vec![0.0; packed::length(order)];
    packed::pack(&matrix.into_iter().collect::<Vec<_>>(), order, &mut point);
    point
}

/// Half the squared distance from `x` to `centre`.
fn distance(x: &[f64], centre: &[f64]) -> f64 {
    let offset = difference(x, centre);
    dot(&offset, &offset) / 2.0
}

fn semidefinite(order: usize) -> Product {
    Product::new().with(Semidefinite::new(order))
}

#[test]
fn the_least_product_with_a_matrix_of_trace_one_is_the_lowest_eigenvalue() {
    for seed in 0..24 {
        let order = 1 + seed as usize % 8;
        let eigenvalues = uniform(!seed, order);
        let trace = packed::diagonal(order).map(|place| (0, place, 1.0));
        let constraints = Constraints::sparse(packed::length(order), trace, &[1.0]).unwrap();
        let program =
            ConicProgram::new(with_spectrum(&eigenvalues, seed), semidefinite(order), constraints);
        let solution = program.unwrap().solve(&ConicSettings::default()).unwrap();
        assert_eq!(solution.status, Status::Converged, "seed {seed}");
        let lowest = eigenvalues.into_iter().fold(f64::INFINITY, f64::min);
        assert_close(&[solution.progress.objective], &[lowest], 1e-6);
    }
}

#[test]
fn the_nearest_semidefinite_matrix_drops_the_negative_eigenvalues() {
    for seed in 0..24 {
        let order = 1 + seed as usize % 8;
        let eigenvalues = uniform(!seed, order);
        let kept: Vec<_> = eigenvalues.iter().map(|value| value.max(0.0)).collect();
        let (target, nearest) = (with_spectrum(&eigenvalues, seed), with_spectrum(&kept, seed));
        let (objective, none) = (Cloud(vec![target.clone()]), Constraints::none(target.len()));
        let mut problem = Problem::from_cones(objective, semidefinite(order), none).unwrap();
        let solution =
            Solver::new(Budget::epochs(5000.0)).run(&mut problem, Auto::default()).unwrap();
        assert_eq!(solution.status, Status::Converged, "seed {seed}");
        assert_close(&[distance(&solution.x, &target)], &[distance(&nearest, &target)], 1e-6);
    }
}

/// Runs the paper's estimators on a cloud around `optimum + outward`, where `outward` is normal to
/// the cone at `optimum`, which is therefore the answer. An equality fixes the last coordinate.
fn assert_estimators_converge(
    cones: &Product,
    optimum: &[f64],
    outward: &[f64],
    is_inside: impl Fn(&[f64]) -> bool,
) {
    let centre: Vec<_> = optimum.iter().zip(outward).map(|(x, outward)| x + outward).collect();
    let last = optimum.len() - 1;
    // Momentum lags by about step / momentum, so the step has to fall clearly faster.
    let mut schedule = practical_schedule();
    schedule.step_size = PowerLaw::new(0.5, 0.75);
    for seed in 0..2 {
        for (number, method) in four_methods(schedule).into_iter().enumerate() {
            let fixed = Constraints::sparse(last + 1, [(0, last, 1.0)], &optimum[last..]).unwrap();
            let cloud = Cloud::around(&centre, 0.5, 20);
            let mut problem = Problem::from_cones(cloud, cones.clone(), fixed).unwrap();
            let mut watch = |snapshot: &mut Snapshot<'_, '_>| {
                let x = snapshot.x();
                assert!(is_inside(x) && (x[last] - optimum[last]).abs() < 1e-9, "{number}: {x:?}");
                ControlFlow::Continue(())
            };
            let solver =
                Solver::new(Budget::samples(400_000)).with_seed(seed).with_observer(&mut watch);
            let solution = solver.run(&mut problem, method).unwrap();
            let (status, error) = (solution.status, (2.0 * distance(&solution.x, optimum)).sqrt());
            assert!(
                status == Status::Budget && error < 0.03,
                "{number}: {status}, {error} from {optimum:?}"
            );
        }
    }
}

#[test]
fn every_estimator_converges_strictly_inside_each_cone() {
    let cases: [(Shape, &[f64], &[f64]); 7] = [
        (Shape::Free(3), &[0.5, -1.0, 1.0], &[0.0; 3]),
        (Shape::Nonnegative(3), &[0.0, 0.5, 1.0], &[-1.0, 0.0, 0.0]),
        (Shape::SecondOrder(2), &[0.6, -0.8, 1.0], &[0.6, -0.8, -1.0]),
        (Shape::Rotated(2), &[0.6, -0.8, 0.5, 1.0], &[0.6, -0.8, -1.0, -0.5]),
        (Shape::Exponential, &[0.0, 1.0, 1.0], &[1.0, 1.0, -1.0]),
        (Shape::Power(vec![0.25, 0.75], 2), &[1.0, 1.0, 0.6, 0.8], &[-0.25, -0.75, 0.6, 0.8]),
        (Shape::Bounded(vec![-1.0, 0.5], vec![1.0, 2.0]), &[1.0, 0.75, 1.0], &[1.0, 0.0, -1.0]),
    ];
    for (shape, optimum, outward) in cases {
        let cones = shape.append_to(Product::new());
        assert_estimators_converge(&cones, optimum, outward, |x| shape.margin(x) > 0.0);
    }
}

#[test]
fn every_estimator_converges_strictly_inside_the_semidefinite_cone() {
    let [optimum, outward] = [[1.0, 0.0], [0.0, -1.0]].map(|spectrum| with_spectrum(&spectrum, 1));
    let is_definite = |x: &[f64]| x[0] > 0.0 && 2.0 * x[0] * x[2] > x[1] * x[1];
    assert_estimators_converge(&semidefinite(2), &optimum, &outward, is_definite);
}
