//! The one test that every loss passes. A new loss needs a line in [`CASES`], and its cones in the oracle.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::standard::AffineRows;
use sipm_core::{Batch, MethodName, Objective, SolveOptions};
use sipm_model::ndarray::{Array1, Array2, Axis, ShapeBuilder};
use sipm_model::{Expr, Formula, Loss, Model, Rows, Status};
use sipm_rows::{Kinks, LinearLoss, Multinomial, RowSource, SparseBuffer, SparseSource};

use crate::oracle::{Affine, Conic, number};

const FEATURES: usize = 4;
const CLASSES: usize = 3;

/// A loss, or `None` for the multinomial one, and its target for a noisy signal near 0.
type Case = (Option<Loss>, fn(f64) -> f64);

const CASES: [Case; 18] = [
    (Some(Loss::Squared), |signal| signal),
    (Some(Loss::Huber), |signal| 3.0 * signal),
    (Some(Loss::GemanMcClure), |signal| 0.3 * signal),
    (Some(Loss::Bisquare), |signal| 0.1 * signal),
    (Some(Loss::SquaredExcess), |signal| signal),
    (Some(Loss::Softplus), |signal| signal),
    (Some(Loss::Logistic), |signal| f64::from(signal > 0.0)),
    (Some(Loss::Poisson), |signal| signal.exp().floor()),
    (Some(Loss::Gamma), f64::exp),
    (Some(Loss::Tweedie { power: 1.4 }), |signal| signal.max(0.0)),
    (Some(Loss::Tweedie { power: 3.0 }), |signal| (0.3 * signal).exp()),
    (Some(Loss::Log), |signal| -2.0 - 0.2 * signal),
    (Some(Loss::Entropy), |signal| -2.0 - 0.2 * signal),
    (Some(Loss::Quantile { level: 0.8 }), |signal| signal),
    (Some(Loss::Hinge), f64::signum),
    (Some(Loss::Absolute), f64::round),
    (Some(Loss::Excess), |signal| signal),
    (None, |signal| (signal + 1.0).round().clamp(0.0, 2.0)),
];

#[derive(Clone)]
struct Table {
    loss: Option<Loss>,
    features: Array2<f64>,
    targets: Vec<f64>,
    weights: Vec<f64>,
    offsets: Vec<f64>,
}

impl Table {
    fn draw((loss, target): Case, rows: usize, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut draw = || random.random_range(-1.0..1.0);
        // The first feature is in every row, so that sparse rows are centred too.
        let entry = |(_, at), value: f64| if at == 0 { 1.0 + value } else { value.max(0.0) };
        let features = Array2::from_shape_fn((rows, FEATURES), |place| entry(place, draw()));
        let signals = features.dot(&Array1::from(vec![-0.5, 1.0, -1.0, 2.0]));
        Self {
            targets: signals.iter().map(|signal| target(signal + draw() + draw())).collect(),
            weights: (0..rows).map(|_| (2.0 + 2.0 * draw()).floor()).collect(),
            offsets: (0..rows).map(|_| if loss.is_some() { 0.2 * draw() } else { 0.0 }).collect(),
            features,
            loss,
        }
    }

    fn models(&self) -> usize {
        if self.loss.is_some() { 1 } else { CLASSES }
    }

    fn dressed<'a>(&self, rows: Rows<'a>) -> Rows<'a> {
        let rows = rows.with_weights(&self.weights).unwrap();
        if self.loss.is_some() { rows.with_offsets(self.offsets.clone()).unwrap() } else { rows }
    }

    fn dense(&self) -> Rows<'static> {
        self.dressed(Rows::new(self.features.view(), &self.targets).unwrap())
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        (0..).zip(self.features.row(row).to_vec()).filter(|entry| entry.1 != 0.0)
    }

    fn sparse(&self) -> Rows<'static> {
        let rows = 0..self.targets.len();
        let starts: Vec<_> =
            (0..=rows.end).map(|end| (0..end).flat_map(|row| self.entries(row)).count()).collect();
        let (columns, values): (Vec<_>, Vec<_>) = rows.flat_map(|row| self.entries(row)).unzip();
        self.with_targets(Rows::sparse(FEATURES, starts, columns, values).unwrap())
    }

    fn with_targets<'a>(&self, rows: Rows<'a>) -> Rows<'a> {
        self.dressed(rows.with_targets(self.targets.clone()).unwrap())
    }

    /// Each row as often as its weight says.
    fn repeated(&self) -> Self {
        let rows =
            self.weights.iter().enumerate().flat_map(|(row, &times)| vec![row; times as usize]);
        let rows: Vec<_> = rows.collect();
        let pick = |column: &[f64]| rows.iter().map(|&row| column[row]).collect();
        let (targets, offsets) = (pick(&self.targets), pick(&self.offsets));
        Self {
            loss: self.loss,
            features: self.features.select(Axis(0), &rows),
            targets,
            weights: vec![1.0; rows.len()],
            offsets,
        }
    }

    /// The mean loss, one number at a time.
    fn plain_value(&self, x: &[f64]) -> f64 {
        let row_loss = |row: usize| {
            let predict = |model: &[f64]| {
                self.features.row(row).iter().zip(model).map(|(a, w)| a * w).sum::<f64>()
                    + model[FEATURES]
            };
            let scores: Vec<_> = x.chunks(FEATURES + 1).map(predict).collect();
            match self.loss {
                Some(loss) => loss.at(scores[0] + self.offsets[row], self.targets[row]).0,
                None => {
                    scores.iter().map(|score| score.exp()).sum::<f64>().ln()
                        - scores[self.targets[row] as usize]
                }
            }
        };
        let total: f64 =
            self.weights.iter().enumerate().map(|(row, weight)| weight * row_loss(row)).sum();
        total / self.weights.iter().sum::<f64>()
    }

    fn objective<'a>(&self, rows: Rows<'a>) -> Option<Box<dyn Objective + 'a>> {
        match self.loss {
            Some(loss) => LinearLoss::new(rows, loss).ok().map(|it| Box::new(it) as _),
            None => Some(Box::new(Multinomial::new(rows, CLASSES).unwrap())),
        }
    }

    /// The value and the gradient, by the kernels.
    fn evaluate(&self, rows: Rows<'_>, x: &[f64]) -> Vec<f64> {
        let (count, mut gradient) = (rows.rows(), vec![0.0; x.len()]);
        if let Some(mut objective) = self.objective(rows.clone()) {
            return [vec![objective.sampled(x, Batch::first(count), &mut gradient)], gradient]
                .concat();
        }
        let (kinks, mut residuals) =
            (Kinks::new(rows, self.loss.unwrap()).unwrap(), vec![0.0; count]);
        kinks.multiply(x, &mut residuals);
        residuals
            .iter_mut()
            .zip(kinks.kinks())
            .for_each(|(residual, kink)| *residual += kink.constant);
        let slopes = kinks
            .kinks()
            .iter()
            .zip(&residuals)
            .map(|(kink, &it)| kink.slopes[usize::from(it > 0.0)]);
        let slopes: Vec<_> = slopes.collect();
        kinks.add_transposed(&slopes, &mut gradient);
        [
            vec![slopes.iter().zip(&residuals).map(|(slope, residual)| slope * residual).sum()],
            gradient,
        ]
        .concat()
    }

    fn point(&self) -> Vec<f64> {
        (0..self.models() * (FEATURES + 1)).map(|at| 0.13 * (1.0 + at as f64).sin()).collect()
    }

    /// The loss with a ridge, for weights of at least −0.2 and intercepts of at least 0.1.
    fn model<'a>(&self, rows: Rows<'a>) -> (Model<'a>, Expr) {
        let mut model = Model::new();
        let (w, b) = (
            model.matrix("w", FEATURES, self.models()).unwrap(),
            model.vector("b", self.models()).unwrap(),
        );
        model.require("weights", w.at_least(-0.2)).unwrap();
        model.require("intercepts", b.at_least(0.1)).unwrap();
        let loss = match self.loss {
            Some(loss) => Formula::loss(loss, rows, Expr::concat([w]), b),
            None => Formula::multinomial(rows, w, b),
        };
        let all = Expr::concat([Expr::stack([w, b]).t()]);
        model.minimise(loss + 0.05 * Formula::from(&all).square().sum()).unwrap();
        (model, all)
    }

    fn optimum_by_clarabel(&self) -> f64 {
        let (mut conic, mut objective, total) =
            (Conic::default(), number(0.0), self.weights.iter().sum::<f64>());
        let all: Vec<_> = self.point().iter().map(|_| conic.variable()).collect();
        for (at, variable) in all.iter().enumerate() {
            conic.at_least_zero(
                variable
                    .plus(1.0, &number(if at % (FEATURES + 1) < FEATURES { 0.2 } else { -0.1 })),
            );
            objective = objective.plus(0.05, &conic.square(variable));
        }
        for (row, &weight) in self.weights.iter().enumerate().filter(|entry| *entry.1 > 0.0) {
            let predict = |model: &[Affine]| {
                let terms = self.features.row(row).into_iter().zip(model);
                terms.fold(model[FEATURES].plus(1.0, &number(self.offsets[row])), |sum, (&a, w)| {
                    sum.plus(a, w)
                })
            };
            let (scores, target): (Vec<_>, _) =
                (all.chunks(FEATURES + 1).map(predict).collect(), self.targets[row]);
            let loss = match self.loss {
                Some(loss) => conic.loss(loss, &scores[0], target),
                None => conic.log_sum_exp(&scores).plus(-1.0, &scores[target as usize]),
            };
            objective = objective.plus(weight / total, &loss);
        }
        conic.minimum(&objective)
    }
}

impl RowSource for Table {
    fn rows(&self) -> usize {
        self.targets.len()
    }

    fn features(&self) -> usize {
        FEATURES
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        for (row, out) in (first..).zip(out.chunks_mut(FEATURES + 1)) {
            out.copy_from_slice(
                &[self.features.row(row).to_vec(), vec![self.targets[row]]].concat(),
            );
        }
    }
}

impl SparseSource for Table {
    fn rows(&self) -> usize {
        self.targets.len()
    }

    fn features(&self) -> usize {
        FEATURES
    }

    fn entry_count(&self) -> usize {
        self.features.iter().filter(|&&value| value != 0.0).count()
    }

    fn read(&self, first: usize, count: usize, out: &mut SparseBuffer) {
        (first..first + count).for_each(|row| out.push(self.entries(row)));
    }
}

#[track_caller]
fn assert_close(table: &Table, found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = |(found, expected): (&f64, &f64)| {
        (found - expected).abs() <= tolerance * expected.abs().max(1.0)
    };
    let agrees = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agrees, "{:?}: {found:?} is not {expected:?}", table.loss);
}

/// Central differences of a function along each axis, one after another.
fn differences(x: &[f64], function: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    const STEP: f64 = 1e-6;
    let along = |axis: usize| {
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            function(&Vec::from_iter(
                x.iter().enumerate().map(|(at, x)| x + step * f64::from(at == axis)),
            ))
        });
        ahead.into_iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * STEP))
    };
    (0..x.len()).flat_map(along).collect()
}

fn tables(rows: usize) -> impl Iterator<Item = Table> {
    (0..).zip(CASES).map(move |(seed, case)| Table::draw(case, rows, seed))
}

#[test]
fn the_kernels_match_scalar_code_and_its_finite_differences() {
    for table in tables(77) {
        let x = table.point();
        let found = table.evaluate(table.dense(), &x);
        assert_close(&table, &found[..1], &[table.plain_value(&x)], 1e-13);
        assert_close(&table, &found[1..], &differences(&x, |x| vec![table.plain_value(x)]), 1e-7);
    }
}

#[test]
fn hessians_match_finite_differences_of_the_gradient() {
    for table in tables(77) {
        let (x, all) = (table.point(), Batch::first(77));
        let expected = differences(&x, |x| table.evaluate(table.dense(), x)[1..].to_vec());
        for mut objective in
            [table.dense(), table.sparse()].into_iter().filter_map(|it| table.objective(it))
        {
            let hessian = objective.sampled_hessian(&x, all, &|| false).unwrap();
            let [mut formed, mut implicit] = [(); 2].map(|()| vec![0.0; x.len() * x.len()]);
            for axis in 0..x.len() {
                let (unit, column) =
                    (Vec::from_iter((0..x.len()).map(|at| f64::from(at == axis))), axis * x.len());
                hessian.add_product(&unit, &mut formed[column..][..x.len()]);
                objective.add_hessian_product(&x, all, &unit, &mut implicit[column..][..x.len()]);
            }
            assert_close(&table, &formed, &expected, 1e-6);
            // A product makes each row's curvature positive by itself.
            if !matches!(
                table.loss,
                Some(
                    Loss::Huber
                        | Loss::SquaredExcess
                        | Loss::GemanMcClure
                        | Loss::Bisquare
                        | Loss::Tweedie { power: 3.0 }
                )
            ) {
                assert_close(&table, &implicit, &expected, 1e-6);
            }
        }
    }
}

#[test]
fn every_storage_gives_the_same_loss_as_do_repeated_rows() {
    for table in tables(150) {
        let (x, source) = (table.point(), Arc::new(table.clone()));
        let by_columns =
            Array2::from_shape_fn(table.features.raw_dim().f(), |place| table.features[place]);
        let storages = [
            table.sparse(),
            table.with_targets(Rows::borrowed(table.features.view()).unwrap()),
            table.with_targets(Rows::borrowed(by_columns.view()).unwrap()),
            table.dressed(Rows::from_source(source.clone()).unwrap()),
            table.with_targets(Rows::from_sparse_source(source).unwrap()),
            table.repeated().dense(),
        ];
        let (expected, optimum) =
            (table.evaluate(table.dense(), &x), table.model(table.dense()).0.solve().unwrap());
        for rows in storages {
            assert_close(&table, &table.evaluate(rows.clone(), &x), &expected, 1e-13);
            let found = table.model(rows).0.solve().unwrap();
            assert_close(&table, &[found.objective.unwrap()], &[optimum.objective.unwrap()], 1e-7);
        }
    }
}

#[test]
fn solves_match_clarabel() {
    let large = tables(1500).filter(|table| table.loss.is_some_and(|loss| !loss.is_smooth()));
    for table in tables(60).chain(large) {
        let (model, all) = table.model(table.dense());
        let answer = model.solve().unwrap();
        assert_eq!(answer.status, Status::Converged, "{:?}", table.loss);
        let (found, x) = (answer.objective.unwrap(), answer.vector(all).unwrap().to_vec());
        let value =
            |x: &[f64]| table.plain_value(x) + 0.05 * x.iter().map(|it| it * it).sum::<f64>();
        assert_close(&table, &[found], &[value(&x)], 1e-12);
        if table.loss.is_none_or(Loss::is_convex) {
            assert_close(&table, &[found], &[table.optimum_by_clarabel()], 1e-6);
            continue;
        }
        // No cones state it, so the slopes must vanish but at the bounds.
        let slopes = differences(&x, |x| vec![value(x)]).into_iter().enumerate();
        let room = |at: usize| x[at] - if at < FEATURES { -0.2 } else { 0.1 };
        assert_close(
            &table,
            &Vec::from_iter(slopes.map(|(at, slope)| slope.min(room(at)))),
            &[0.0; FEATURES + 1],
            1e-5,
        );
    }
}

#[test]
fn the_papers_methods_approach_each_smooth_optimum() {
    for table in tables(300) {
        let optimum = table.model(table.dense()).0.solve().unwrap().objective.unwrap();
        for method in MethodName::ALL.into_iter().skip(1) {
            let mut options = SolveOptions::default();
            (options.method, options.epochs) = (method, Some(1500.0));
            let answer = table.model(table.dense()).0.compile().unwrap().solve(&options, &());
            match table.loss.is_none_or(Loss::is_smooth) {
                true => {
                    assert_close(&table, &[answer.unwrap().objective.unwrap()], &[optimum], 0.01)
                }
                false => assert!(answer.unwrap_err().to_string().contains("`auto`")),
            }
        }
    }
}
