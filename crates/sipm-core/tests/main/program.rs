use sipm_core::cone::{Nonnegative, Product, SecondOrder};
use sipm_core::*;
use sipm_linalg::vector::{dot, norm};

use crate::support::*;

fn equalities(rows: &[&[f64]], right_side: &[f64]) -> Constraints {
    let entries = rows.iter().enumerate().flat_map(|(row, values)| {
        values.iter().enumerate().map(move |(column, &value)| (row, column, value))
    });
    Constraints::sparse(rows[0].len(), entries, right_side).unwrap()
}

fn orthant(dimension: usize) -> Product {
    Product::new().with(Nonnegative::new(dimension))
}

fn solve(cost: &[f64], cones: Product, constraints: Constraints) -> ConicSolution {
    ConicProgram::new(cost.to_vec(), cones, constraints)
        .unwrap()
        .solve(&ConicSettings::default())
        .unwrap()
}

#[track_caller]
fn assert_optimum(solution: &ConicSolution, expected: f64) {
    assert_eq!(solution.status, Status::Converged, "{:?}", solution.progress);
    assert_close(&[solution.progress.objective / expected], &[1.0], 1e-6);
}

#[test]
fn redundant_rows_are_dropped_and_contradictory_ones_named() {
    let rows: [&[f64]; 4] = [&[1.0, 1.0, 1.0], &[0.1, -0.3, 0.0], &[0.0; 3], &[0.4, 0.0, 0.3]];
    let solution = solve(&[0.0, 0.0, -1.0], orthant(3), equalities(&rows, &[1.0, 0.05, 0.0, 0.35]));
    assert_optimum(&solution, -0.5);
    assert_eq!(solution.multipliers[2..], [0.0; 2]);
    for (right_side, row) in [([1.0, 0.05, 0.0, 0.36], 3), ([1.0, 0.05, 1e-3, 0.35], 2)] {
        let refusal = ConicGeometry::new(orthant(3), equalities(&rows, &right_side)).unwrap_err();
        assert_eq!(refusal, Error::Inconsistent { row });
    }
}

#[test]
fn rows_and_columns_of_any_scale_give_the_same_optimum() {
    // The most of 3a + 5b with a ≤ 4, 2b ≤ 12 and 3a + 2b ≤ 18 is 36.
    let rows = [[1.0, 0.0, 1.0, 0.0, 0.0], [0.0, 2.0, 0.0, 1.0, 0.0], [3.0, 2.0, 0.0, 0.0, 1.0]];
    for seed in 0..30 {
        let scales: Vec<_> = uniform(seed, 9).iter().map(|power| 1e5f64.powf(*power)).collect();
        let entries = (0..15)
            .map(|at| (at / 5, at % 5, rows[at / 5][at % 5] * scales[5 + at / 5] * scales[at % 5]));
        let right_side = [4.0 * scales[5], 12.0 * scales[6], 18.0 * scales[7]];
        let cost = [-3.0 * scales[0], -5.0 * scales[1], 0.0, 0.0, 0.0].map(|cost| cost * scales[8]);
        let solution =
            solve(&cost, orthant(5), Constraints::sparse(5, entries, &right_side).unwrap());
        assert_optimum(&solution, -36.0 * scales[8]);
    }
}

#[test]
fn programs_without_an_optimum_come_with_their_proofs() {
    let infeasible = solve(&[1.0, 1.0], orthant(2), equalities(&[&[1.0, 2.0]], &[-1.0]));
    assert!(infeasible.status == Status::Infeasible && infeasible.multipliers[0] > 0.0);
    assert!(!infeasible.has_improving_ray);

    let unbounded = solve(&[-1.0, 0.0], orthant(2), equalities(&[&[1.0, -2.0]], &[1.0]));
    assert_eq!(unbounded.status, Status::Unbounded);
    assert_close(&[unbounded.x[0] / unbounded.x[1]], &[2.0], 1e-6);

    let both = solve(&[-1.0, 0.0], orthant(2), equalities(&[&[0.0, 1.0]], &[-1.0]));
    assert!(both.status == Status::Infeasible && both.has_improving_ray, "{both:?}");

    let loose = solve(&[1.0, 1.0], orthant(1).with_free(1), equalities(&[&[1.0, 0.0]], &[1.0]));
    assert_eq!(loose.status, Status::Unbounded);
}

#[test]
fn free_variables_may_be_dependent_or_alone_in_a_row() {
    // a + b − s = 1, c = 3, with a, b, c free: the least of a + b + c is 4.
    let rows: [&[f64]; 2] = [&[-1.0, 1.0, 1.0, 0.0], &[0.0, 0.0, 0.0, 1.0]];
    let solution =
        solve(&[0.0, 1.0, 1.0, 1.0], orthant(1).with_free(3), equalities(&rows, &[1.0, 3.0]));
    assert_optimum(&solution, 4.0);
    assert_close(&solution.multipliers, &[-1.0, -1.0], 1e-7);
}

#[test]
fn a_crowded_column_and_a_long_cone_are_solved() {
    const ROWS: usize = 20_000;
    let values = uniform(1, ROWS);
    // The least t with t − sᵢ = valueᵢ.
    let entries = (0..ROWS).flat_map(|row| [(row, row, -1.0), (row, ROWS, 1.0)]);
    let mut cost = vec![0.0; ROWS + 1];
    cost[ROWS] = 1.0;
    let solution =
        solve(&cost, orthant(ROWS + 1), Constraints::sparse(ROWS + 1, entries, &values).unwrap());
    assert_optimum(&solution, values.iter().copied().fold(0.0, f64::max));

    // The least ‖u‖ with uᵢ + m = valueᵢ.
    let entries = (0..ROWS).flat_map(|row| [(row, row, 1.0), (row, ROWS + 1, 1.0)]);
    cost.push(0.0);
    let cones = Product::new().with(SecondOrder::new(ROWS)).with_free(1);
    let solution = solve(&cost, cones, Constraints::sparse(ROWS + 2, entries, &values).unwrap());
    let mean = values.iter().sum::<f64>() / ROWS as f64;
    assert_optimum(&solution, norm(&values.iter().map(|value| value - mean).collect::<Vec<_>>()));
}

#[test]
fn a_start_is_found_or_its_absence_explained() {
    let start = |cones, constraints| {
        Problem::from_cones(Cloud(vec![vec![0.0; 3]]), cones, constraints)
            .map(|problem| problem.start().to_vec())
    };
    let sliver =
        start(orthant(3), equalities(&[&[1.0, 1.0, 0.0], &[1.0, 0.0, -1.0]], &[1.0, 0.99999]))
            .unwrap();
    assert!(sliver.iter().all(|&entry| entry > 1e-7), "{sliver:?}");
    assert_close(&[dot(&sliver, &[1.0, 1.0, 0.0]), sliver[0] - sliver[2]], &[1.0, 0.99999], 1e-14);

    let face = start(orthant(3), equalities(&[&[1.0, 1.0, 0.0]], &[0.0]));
    assert_eq!(face, Err(Error::NoStart(Status::NoInterior)));
    let ray =
        start(Product::new().with(SecondOrder::new(2)), equalities(&[&[1.0, 0.0, -1.0]], &[0.0]));
    assert_eq!(ray, Err(Error::NoStart(Status::NoInterior)));
    let nothing = start(orthant(3), equalities(&[&[1.0, 1.0, 0.0]], &[-1.0]));
    assert_eq!(nothing, Err(Error::NoStart(Status::Infeasible)));
}

/// `(x₀ − 3)²/2`, whatever the other variables are.
struct First;

impl Objective for First {
    fn dimension(&self) -> usize {
        3
    }

    fn sample_count(&self) -> Option<usize> {
        Some(1)
    }

    fn sampled(&mut self, x: &[f64], _: Batch<'_>, gradient: &mut [f64]) -> f64 {
        gradient.copy_from_slice(&[x[0] - 3.0, 0.0, 0.0]);
        (x[0] - 3.0).powi(2) / 2.0
    }
}

#[test]
fn a_variable_that_costs_nothing_does_not_run_away() {
    let mut problem =
        Problem::from_cones(First, orthant(3), equalities(&[&[1.0, -1.0, 1.0]], &[0.0])).unwrap();
    let solution = Solver::new(Budget::epochs(200.0)).run(&mut problem, Auto::default()).unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert_close(&solution.x[..1], &[3.0], 1e-6);
}
