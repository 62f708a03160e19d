//! Random convex problems over every cone, against Clarabel.

use std::ops::Range;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, ZeroConeT};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::cone::Product;
use sipm_core::ndarray::{Array1, Array2, Axis, aview1, s};
use sipm_core::*;

use crate::shapes::{Shape, between};

/// `½xᵀPx + cᵀx`.
#[derive(Clone)]
struct Quadratic {
    hessian: Array2<f64>,
    cost: Array1<f64>,
}

impl Objective for Quadratic {
    fn dimension(&self) -> usize {
        self.cost.len()
    }

    fn sample_count(&self) -> Option<usize> {
        Some(1)
    }

    fn sampled(&mut self, x: &[f64], _: Batch<'_>, gradient: &mut [f64]) -> f64 {
        let curved = self.hessian.dot(&aview1(x));
        gradient.copy_from_slice(&(&curved + &self.cost).to_vec());
        (curved / 2.0 + &self.cost).dot(&aview1(x))
    }
}

/// A problem that has an optimum, as it and its dual are built around strictly feasible points.
struct Case {
    shapes: Vec<Shape>,
    matrix: Array2<f64>,
    right_side: Array1<f64>,
    objective: Quadratic,
}

impl Case {
    /// Seeds take turns: each cone alone, a few at random, and all kinds together.
    fn new(seed: u64, is_linear: bool) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let kinds: Vec<_> = match seed as usize % (Shape::KINDS + 1) {
            Shape::KINDS => (0..Shape::KINDS).collect(),
            6 => (0..4).map(|_| random.random_range(0..Shape::KINDS)).collect(),
            kind => vec![kind],
        };
        let shapes: Vec<_> = kinds.into_iter().map(|kind| Shape::random(kind, random)).collect();
        let pairs: Vec<_> = shapes.iter().map(|shape| shape.interior_pair(random)).collect();
        let [x, slack]: [Array1<f64>; 2] =
            [0, 1].map(|side| pairs.iter().flat_map(|pair| pair[side].clone()).collect());
        let (count, rows) = (x.len(), random.random_range(1..x.len()));
        let mut matrix = Array2::from_shape_simple_fn((rows, count), || {
            let is_present = random.random_bool((6.0 / count as f64).min(1.0));
            if is_present { random.random_range(-1.0..1.0) } else { 0.0 }
        });
        (0..rows).for_each(|row| matrix[[row, row]] += 2.0);
        let mut cost = slack + aview1(&between(random, -1.0, 1.0, rows)).dot(&matrix);
        let mut hessian = Array2::zeros((count, count));
        if !is_linear {
            let root =
                Array2::from_shape_simple_fn((count, count), || random.random_range(-1.0..1.0));
            hessian = root.t().dot(&root) / count as f64 + Array2::<f64>::eye(count) * 0.1;
            cost += &aview1(&between(random, -2.0, 2.0, count));
        }
        Self { shapes, right_side: matrix.dot(&x), matrix, objective: Quadratic { hessian, cost } }
    }

    fn blocks(&self) -> impl Iterator<Item = (&Shape, Range<usize>)> {
        self.shapes.iter().scan(0, |end, shape| {
            *end += shape.dimension();
            Some((shape, *end - shape.dimension()..*end))
        })
    }

    /// Clarabel's optimum, unless it gives up.
    fn reference(&self) -> Option<f64> {
        let (mut matrix, mut cones) = (self.matrix.clone(), vec![ZeroConeT(self.matrix.nrows())]);
        for (shape, range) in self.blocks() {
            let (map, cone) = shape.for_clarabel();
            let mut rows = Array2::zeros((map.nrows(), matrix.ncols()));
            rows.slice_mut(s![.., range]).assign(&-map);
            matrix.append(Axis(0), rows.view()).unwrap();
            cones.push(cone);
        }
        let mut side = self.right_side.to_vec();
        side.resize(matrix.nrows(), 0.0);
        let sparse = |dense: &Array2<f64>| CscMatrix::from(dense.rows());
        let (hessian, cost) =
            (sparse(&self.objective.hessian).to_triu(), self.objective.cost.to_vec());
        // Shorter steps get it through the power cones on which it otherwise stalls.
        [0.99, 0.8, 0.5].into_iter().find_map(|max_step_fraction| {
            let settings =
                DefaultSettings { verbose: false, max_step_fraction, ..Default::default() };
            let mut solver =
                DefaultSolver::new(&hessian, &cost, &sparse(&matrix), &side, &cones, settings)
                    .unwrap();
            solver.solve();
            (solver.solution.status == SolverStatus::Solved).then_some(solver.solution.obj_val)
        })
    }

    fn solve(&self, is_linear: bool) -> Result<(Status, Vec<f64>), Error> {
        let cones = self.shapes.iter().fold(Product::new(), |cones, shape| shape.append_to(cones));
        let constraints = Constraints::dense(self.matrix.view(), &self.right_side.to_vec())?;
        if is_linear {
            let program = ConicProgram::new(self.objective.cost.to_vec(), cones, constraints)?;
            return program.solve(&ConicSettings::default()).map(|found| (found.status, found.x));
        }
        let mut problem = Problem::from_cones(self.objective.clone(), cones, constraints)?;
        let solver = Solver::new(Budget::epochs(5000.0));
        solver.run(&mut problem, Auto::default()).map(|found| (found.status, found.x))
    }

    /// What is wrong with our answer, if anything.
    fn fault(&self, is_linear: bool, optimum: Option<f64>) -> Option<String> {
        let (status, x) = match self.solve(is_linear) {
            Ok(answer) => answer,
            Err(error) => return Some(error.to_string()),
        };
        let value = self.objective.clone().sampled(&x, Batch::first(1), &mut x.clone());
        let error = optimum.map_or(0.0, |optimum| (value - optimum).abs() / optimum.abs().max(1.0));
        let largest = sipm_linalg::vector::largest_magnitude;
        let miss = largest(self.matrix.dot(&aview1(&x)) - &self.right_side)
            / (1.0 + largest(self.right_side.clone()));
        let is_inside = self.blocks().all(|(shape, range)| shape.margin(&x[range]) > 0.0);
        let is_right = status == Status::Converged && error <= 1e-6 && miss <= 1e-7 && is_inside;
        let size = self.matrix.dim();
        (!is_right).then(|| {
            format!(
                "{status}, A {size:?}, error {error:.1e}, Ax − b {miss:.1e}, inside {is_inside}"
            )
        })
    }
}

fn compare(seeds: Range<u64>, is_linear: bool) {
    let (mut faults, mut unjudged) = (Vec::new(), Vec::new());
    for seed in seeds.clone() {
        let case = Case::new(seed, is_linear);
        let optimum = case.reference();
        unjudged.extend(optimum.is_none().then_some(seed));
        faults.extend(case.fault(is_linear, optimum).map(|fault| format!("seed {seed}: {fault}")));
    }
    println!("Clarabel gave up on the seeds {unjudged:?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(unjudged.len() * 20 <= seeds.count());
}

#[test]
fn linear_objectives_agree_with_clarabel() {
    compare(0..48, true);
}

#[test]
fn quadratic_objectives_agree_with_clarabel() {
    compare(0..48, false);
}

#[test]
#[ignore = "slow"]
fn many_linear_objectives_agree_with_clarabel() {
    compare(0..400, true);
}

#[test]
#[ignore = "slow"]
fn many_quadratic_objectives_agree_with_clarabel() {
    compare(0..400, false);
}
