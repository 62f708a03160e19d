use std::f64::consts::PI;

use sipm_core::{Auto, Budget, Hessian, Solver};
use sipm_model::ndarray::{Array2, array};
use sipm_model::{Constraint, Cost, Loss, Model, Samples};

use crate::{Test, assert_near, solved};

#[test]
fn the_projection_on_the_simplex_and_its_multipliers() -> Test {
    let mut model = Model::new();
    let x = model.vector("x", 3)?;
    model.require("sign", x.at_least(0.0))?;
    model.require("total", x.expr().sum().equals(1.0))?;
    model.maximise(-Cost::sum_squares(x - array![0.9, 0.5, -1.0]))?;
    let answer = solved(model, -1.08);
    assert_near(answer.multiplier("total")?, &[0.4]);
    assert_near(answer.multiplier("sign")?, &[0.0, 0.0, 2.4]);
    Ok(())
}

#[test]
fn norms_in_the_objective_shrink() -> Test {
    let mut model = Model::new();
    let (x, y) = (model.vector("x", 2)?, model.vector("y", 2)?);
    let squares = Cost::sum_squares(x - array![3.0, 0.5]) + Cost::sum_squares(y - array![3.0, 4.0]);
    model.minimise(squares + 2.0 * (Cost::norm1(x) + Cost::norm(y)))?;
    let answer = solved(model, 5.25 + 9.0);
    assert_near(&answer.vector(x)?, &[2.0, 0.0]);
    assert_near(&answer.vector(y)?, &[2.4, 3.2]);
    Ok(())
}

#[test]
fn closures_deterministic_and_sampled() -> Test {
    let points = [1.0, 2.0, 6.0];
    let mut model = Model::new();
    let (x, y) = (model.scalar("x")?, model.scalar("y")?);
    model.require("cap", x.at_most(2.0))?;
    let distance = Cost::sampled(x, Some(3), |x, batch, gradient| {
        let misses = || batch.iter().map(|sample| x[0] - points[sample]);
        gradient[0] = 2.0 * misses().sum::<f64>() / batch.len() as f64;
        misses().map(|miss| miss * miss).sum::<f64>() / batch.len() as f64
    });
    let growth = Cost::function(y, |y, gradient| {
        gradient[0] = y[0].exp();
        y[0].exp()
    });
    model.minimise(distance + growth - 2.0 * y)?;
    let answer = solved(model, 17.0 / 3.0 + 2.0 - 2.0 * 2f64.ln());
    assert_near(answer.multiplier("cap")?, &[2.0]);
    Ok(())
}

/// With one binary feature, the fit gives each group its own share of ones.
#[test]
fn logistic_regression_finds_the_log_odds_with_either_labels_in_any_units() -> Test {
    let entropy = |p: f64| -p * p.ln() - (1.0 - p) * (1.0 - p).ln();
    for (no, unit, origin) in [(0.0, 1.0, 0.0), (-1.0, 1e6, 1e9), (0.0, 1e-6, 0.0)] {
        let features = Array2::from_shape_fn((8, 1), |(row, _)| origin + unit * (row / 4) as f64);
        let rows = Samples::new(features.view(), &[1.0, no, no, no, 1.0, 1.0, no, no])?;
        let mut model = Model::new();
        let (w, b) = (model.vector("w", 1)?, model.scalar("b")?);
        model.minimise(Cost::loss(Loss::Logistic, rows, w, b))?;
        let answer = solved(model, (entropy(0.25) + entropy(0.5)) / 2.0);
        assert_near(&answer.vector(w * unit)?, &[3f64.ln()]);
        assert_near(&answer.vector(w * origin + b)?, &[-(3f64.ln())]);
    }
    Ok(())
}

/// The columns are orthogonal, so each weight is its own clipped least-squares fit.
#[test]
fn unscaled_columns_converge_under_loose_and_tight_constraints() -> Test {
    let (units, truth) = (array![1e6, 1e-3, 1.0], [2.0, 3.0, -1.0]);
    let sign = |row: usize, column: usize| if row >> column & 1 == 1 { 1.0 } else { -1.0 };
    let features = Array2::from_shape_fn((8, 3), |(row, at)| units[at] * (5.0 + sign(row, at)));
    let target = |row| 100.0 + (0..3).map(|at| truth[at] * sign(row, at)).sum::<f64>();
    let rows = Samples::new(features.view(), &Vec::from_iter((0..8).map(target)))?;
    for (radius, middle) in [(1e9, 3.0_f64), (1e3, 1.0), (1.0, 1e-3)] {
        let mut model = Model::new();
        let (w, b) = (model.vector("w", 3)?, model.scalar("b")?);
        model.require("sign", w.at_least(0.0))?;
        model.require("size", Constraint::norm_at_most(w, radius))?;
        model.minimise(Cost::loss(Loss::Squared, rows.clone(), w, b))?;
        let answer = solved(model, 1.0 + (3.0 - middle).powi(2));
        assert_near(&answer.vector(w.expr().times_each(&units))?, &[2.0, middle, 0.0]);
    }
    Ok(())
}

#[test]
fn every_loss_recovers_an_exact_quadratic_form() -> Test {
    let features = Array2::from_shape_fn((30, 2), |(row, at)| ((row * (at + 2)) as f64).sin());
    let truth = array![[2.0, -0.5], [-0.5, 1.0]];
    let targets = Vec::from_iter(features.outer_iter().map(|row| row.dot(&truth.dot(&row))));
    for loss in [Loss::Squared, Loss::Huber, Loss::GemanMcClure] {
        let mut model = Model::new();
        let m = model.symmetric("M", 2)?;
        model.require("cone", Constraint::psd(m))?;
        model.minimise(Cost::loss(loss, Samples::new(features.view(), &targets)?, m, 0.0))?;
        assert_near(&solved(model, 0.0).matrix(m)?, &[2.0, -0.5, -0.5, 1.0]);
    }
    Ok(())
}

/// A start with a weight near 1 would saturate the loss.
#[test]
fn a_1_norm_penalty_keeps_the_start_in_the_units_of_the_weights() -> Test {
    let features = Array2::from_shape_fn((8, 1), |(row, _)| 1e9 * (row / 4) as f64);
    let rows = Samples::new(features.view(), &[1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0])?;
    let mut model = Model::new();
    let (w, b) = (model.vector("w", 1)?, model.scalar("b")?);
    model.require("sign", w.at_least(0.0))?;
    model.minimise(Cost::loss(Loss::Logistic, rows, w, b) + 0.01 * Cost::norm1(w))?;
    let start = model.solve_with(Solver::new(Budget::iterations(0)), Auto::default())?;
    assert!(start.objective.unwrap() < 2.0, "{start:?}");
    Ok(())
}

#[test]
fn a_quadratic_form_of_a_sparse_map() -> Test {
    let mut model = Model::new();
    let x = model.vector("x", 2)?;
    let entries = [vec![(0, 2.0)], vec![(0, 1.0), (1, 1.0)]];
    let v = x.expr().mapped(&[-2.0, 0.0], |row| entries[row].clone());
    model.require("floor", v.at(1).at_least(2.0))?;
    model.minimise(Cost::quadratic(v, Hessian::dense(2, vec![2.0, 1.0, 1.0, 2.0])?))?;
    let answer = solved(model, 3.0);
    assert_near(&answer.vector(x)?, &[0.5, 1.5]);
    assert_near(answer.multiplier("floor")?, &[3.0]);
    assert!(x.expr().mapped(&[0.0], |_| [(2, 1.0)]).shape().is_err());
    Ok(())
}

#[test]
fn losses_over_tables_of_different_lengths_add_up() -> Test {
    let mut model = Model::new();
    let w = model.vector("w", 1)?;
    let near = |target: f64, count: usize| {
        let rows = Samples::new(Array2::ones((count, 1)).view(), &vec![target; count]).unwrap();
        Cost::loss(Loss::Huber, rows, w, 0.0)
    };
    model.minimise(near(0.0, 3) + near(1.0, 40_000))?;
    assert_near(&solved(model, 0.5).vector(w)?, &[0.5]);
    Ok(())
}

#[test]
fn the_start_chooses_the_valley_and_may_be_the_optimum() -> Test {
    for (start, end) in [(-12.0, -3.0 * PI), (0.5, PI), (13.0, 5.0 * PI), (PI, PI)] {
        let mut model = Model::new();
        let x = model.scalar("x")?;
        model.require("box", Constraint::between(x, -30.0, 30.0))?;
        model.minimise(Cost::function(x, |x, gradient| {
            gradient[0] = -x[0].sin();
            x[0].cos()
        }))?;
        model.start_at(x, &[start])?;
        assert_near(&solved(model, -1.0).value(x)?, &[end]);
    }
    Ok(())
}

#[test]
fn an_infeasible_model_gives_its_proof() -> Test {
    let mut model = Model::new();
    let x = model.vector("x", 2)?;
    model.require("floor", x.at_least(1.0))?;
    model.require("total", (x.expr() * array![2.0, 3.0]).at_most(4.0))?;
    let answer = model.solve()?;
    let [floor, total] = Vec::from_iter(answer.proof().map(|it| it.1))[..] else { panic!() };
    assert!(total.sum() > 0.0 && answer.multipliers().next().is_none());
    assert_near(&(floor / total.sum()), &[2.0, 3.0]);
    Ok(())
}
