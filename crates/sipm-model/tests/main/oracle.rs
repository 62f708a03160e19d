//! Losses written out as cones, and solved by Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{
    self, ExponentialConeT, NonnegativeConeT, SecondOrderConeT,
};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};
use sipm_model::Loss;

/// Coefficients by variable, and a constant.
#[derive(Clone)]
pub struct Affine(pub Vec<(usize, f64)>, pub f64);

pub fn number(value: f64) -> Affine {
    Affine(Vec::new(), value)
}

impl Affine {
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let more = other.0.iter().map(|&(at, value)| (at, factor * value));
        Self(self.0.iter().copied().chain(more).collect(), self.1 + factor * other.1)
    }

    pub fn times(&self, factor: f64) -> Self {
        number(0.0).plus(factor, self)
    }
}

#[derive(Default)]
pub struct Conic {
    variables: usize,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Conic {
    pub fn variable(&mut self) -> Affine {
        self.variables += 1;
        Affine(vec![(self.variables - 1, 1.0)], 0.0)
    }

    fn require<const N: usize>(&mut self, cone: SupportedConeT<f64>, rows: [Affine; N]) {
        self.cones.push(cone);
        self.rows.extend(rows);
    }

    pub fn at_least_zero(&mut self, row: Affine) {
        self.require(NonnegativeConeT(1), [row]);
    }

    /// Each of these returns a bound from above.
    pub fn larger(&mut self, both: [Affine; 2]) -> Affine {
        let bound = self.variable();
        both.iter().for_each(|part| self.at_least_zero(bound.plus(-1.0, part)));
        bound
    }

    pub fn square(&mut self, x: &Affine) -> Affine {
        let bound = self.variable();
        let [above, below] = [1.0, -1.0].map(|sign| bound.plus(sign, &number(1.0)));
        self.require(SecondOrderConeT(3), [above, below, x.times(2.0)]);
        bound
    }

    fn exp(&mut self, x: &Affine) -> Affine {
        let bound = self.variable();
        self.require(ExponentialConeT(), [x.clone(), number(1.0), bound.clone()]);
        bound
    }

    pub fn log_sum_exp(&mut self, all: &[Affine]) -> Affine {
        let bound = self.variable();
        let room = all
            .iter()
            .fold(number(1.0), |room, x| room.plus(-1.0, &self.exp(&x.plus(-1.0, &bound))));
        self.at_least_zero(room);
        bound
    }

    /// From the definitions in the manual.
    pub fn loss(&mut self, loss: Loss, z: &Affine, y: f64) -> Affine {
        let (t, sign) = (z.plus(-1.0, &number(y)), if y > 0.0 { 1.0 } else { -1.0 });
        match loss {
            Loss::Squared => self.square(&t),
            Loss::Huber => {
                let near = self.variable();
                let far = t.plus(-1.0, &near);
                self.square(&near).plus(2.0, &self.larger([far.times(-1.0), far]))
            }
            Loss::SquaredExcess => {
                let excess = self.larger([t, number(0.0)]);
                self.square(&excess)
            }
            Loss::Logistic => self.log_sum_exp(&[number(0.0), z.times(-sign)]),
            Loss::Softplus => self.log_sum_exp(&[number(0.0), t]),
            Loss::Poisson => self.exp(z).plus(-y, z),
            Loss::Gamma => z.plus(y, &self.exp(&z.times(-1.0))),
            Loss::Tweedie { power } => {
                let expected = self.exp(&z.times(2.0 - power)).times(1.0 / (2.0 - power));
                if y == 0.0 {
                    expected
                } else {
                    expected.plus(y / (power - 1.0), &self.exp(&z.times(1.0 - power)))
                }
            }
            Loss::Log | Loss::Entropy => {
                let bound = self.variable();
                let [middle, last] =
                    if loss == Loss::Log { [number(1.0), t] } else { [t, number(1.0)] };
                self.require(ExponentialConeT(), [bound.times(-1.0), middle, last]);
                bound
            }
            Loss::Quantile { level } => self.larger([t.times(-level), t.times(1.0 - level)]),
            Loss::Hinge => self.larger([number(0.0), number(1.0).plus(-sign, z)]),
            Loss::Absolute => self.larger([t.times(-1.0), t]),
            Loss::Excess => self.larger([number(0.0), t]),
            other => panic!("{other:?} has no conic form"),
        }
    }

    pub fn minimum(&self, objective: &Affine) -> f64 {
        let (size, mut cost) = (self.variables, vec![0.0; self.variables]);
        objective.0.iter().for_each(|&(at, value)| cost[at] += value);
        let entries = self
            .rows
            .iter()
            .enumerate()
            .flat_map(|(row, it)| it.0.iter().map(move |it| (row, it.0, -it.1)));
        let (rows, columns, values) = entries.collect();
        let matrix = CscMatrix::new_from_triplets(self.rows.len(), size, rows, columns, values);
        let sides: Vec<_> = self.rows.iter().map(|row| row.1).collect();
        let (zero, mut settings) = (
            CscMatrix::zeros((size, size)),
            DefaultSettings { verbose: false, ..Default::default() },
        );
        // Its errors add up over the rows of a piecewise-linear loss, where it can do better.
        if self.cones.iter().all(|cone| matches!(cone, NonnegativeConeT(_) | SecondOrderConeT(_))) {
            (settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel) = (1e-9, 1e-9, 1e-9);
        }
        let mut solver =
            DefaultSolver::new(&zero, &cost, &matrix, &sides, &self.cones, settings).unwrap();
        solver.solve();
        assert_eq!(solver.solution.status, SolverStatus::Solved);
        solver.solution.obj_val + objective.1
    }
}
