use std::f64::consts::E;

use sipm_core::cone::SecondOrder;
use sipm_model::ndarray::array;
use sipm_model::{Constraint, Cost, Expr, Model};

use crate::{Test, assert_near, solved};

#[test]
fn a_linear_program_gives_values_and_prices() -> Test {
    let mut model = Model::new();
    let x = model.vector("x", 2)?;
    model.require("sign", x.at_least(0.0))?;
    model.require("stock", (&array![[1.0, 2.0], [3.0, 1.0]] * x).at_most(array![4.0, 7.0]))?;
    model.maximise(&array![1.0, 1.0] * x + 10.0)?;
    let answer = solved(model, 13.0);
    assert_near(&answer.vector(x)?, &[2.0, 1.0]);
    assert_near(answer.multiplier("stock")?, &[0.4, 0.2]);
    Ok(())
}

#[test]
fn a_ball_in_four_spellings() -> Test {
    type Ball = fn(Expr) -> Constraint;
    let spellings: [(Ball, &[f64]); 4] = [
        (|x| Constraint::norm_at_most(x, 2.0), &[5.0]),
        (|x| Constraint::sum_squares_at_most(x, 4.0), &[1.25]),
        (|x| Constraint::rotated(x, 1.0, 2.0), &[-3.0, -4.0, 5.0, 2.5]),
        (
            |x| Constraint::in_cone(Expr::concat([x, 2.0.into()]), SecondOrder::new(2)),
            &[-3.0, -4.0, 5.0],
        ),
    ];
    for (ball, multiplier) in spellings {
        let mut model = Model::new();
        let x = model.vector("x", 2)?;
        model.require("ball", ball(x.expr()))?;
        model.maximise(x * array![3.0, 4.0])?;
        assert_near(solved(model, 10.0).multiplier("ball")?, multiplier);
    }
    Ok(())
}

#[test]
fn exponential_power_box_and_1_norm() -> Test {
    let mut model = Model::new();
    let (z, u) = (model.scalar("z")?, model.scalar("u")?);
    let (x, y) = (model.vector("x", 2)?, model.vector("y", 2)?);
    model.require("exp", Constraint::exponential(1.0, 1.0, z))?;
    model.require("mean", Constraint::power(array![8.0, 1.0], &[1.0, 2.0], u))?;
    model.require("box", Constraint::between(x, -1.0, array![2.0, 3.0]))?;
    model.require("diamond", Constraint::norm1_at_most(y, 2.0))?;
    model.minimise(z - u + x * array![2.0, -1.0] + y * array![1.0, -3.0])?;
    let answer = solved(model, E - 2.0 - 5.0 - 6.0);
    assert_near(answer.multiplier("box")?, &[2.0, -1.0]);
    assert_near(answer.multiplier("diamond")?, &[3.0]);
    Ok(())
}

#[test]
fn the_nearest_semidefinite_matrix_drops_the_negative_eigenvalue() -> Test {
    let mut model = Model::new();
    let x = model.symmetric("X", 2)?;
    model.require("cone", Constraint::psd(x))?;
    model.minimise(Cost::sum_squares(x - array![[1.0, 2.0], [2.0, 1.0]]))?;
    let answer = solved(model, 1.0);
    assert_near(&answer.matrix(x)?, &[1.5; 4]);
    assert_near(answer.multiplier("cone")?, &[1.0, -1.0, -1.0, 1.0]);
    Ok(())
}

#[test]
fn variables_in_cones_need_no_slack() -> Test {
    let mut model = Model::new();
    let (w, x) = (model.vector("w", 4)?, model.symmetric("X", 3)?);
    model.require("sign", w.at_least(1.0))?;
    model.require("cone", Constraint::psd(x))?;
    let form = model.compile()?;
    assert_eq!((form.dimension(), form.equality_count()), (4 + 6, 0));
    Ok(())
}

#[test]
fn expressions_agree_with_ndarray() -> Test {
    let (value, left) = (array![[1.0, 2.0, 3.0], [4.0, 5.0, 7.0]], array![[1.0, -1.0], [2.0, 0.5]]);
    let mut model = Model::new();
    let x = model.matrix("X", 2, 3)?;
    model.require("fixed", x.equals(&value))?;
    let (answer, x) = (solved(model, 0.0), x.expr());
    let expected = left.dot(&value).t().dot(&left);
    assert_near(&answer.matrix((&left * &x).t() * &left)?, &Vec::from_iter(expected));
    let rows = Expr::stack([x.at(1).slice(1..3), x.t().at(0)]);
    assert_near(&answer.matrix(rows)?, &[5.0, 7.0, 1.0, 4.0]);
    assert_near(&answer.value(1.0 - x.entry(1, 2) / 2.0)?, &[-2.5]);
    Ok(())
}
