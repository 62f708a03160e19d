//! The modelling layer against closed forms.

mod awkward_rows;
mod cones;
mod costs;
mod every_loss;
mod failures;
mod formulas;
mod oracle;
mod ordinary;
mod over_rows;
mod separable;

use sipm_model::ndarray::{ArrayBase, Data, Dimension};
use sipm_model::{Answer, Model, Status};

type Test = Result<(), sipm_model::Error>;

#[track_caller]
fn solved(model: Model<'_>, optimum: f64) -> Answer {
    let answer = model.solve().unwrap();
    assert_eq!(answer.status, Status::Converged);
    let found = answer.objective.unwrap();
    assert!((found - optimum).abs() <= 1e-6 * optimum.abs().max(1.0), "{found} is not {optimum}");
    answer
}

#[track_caller]
fn assert_near(found: &ArrayBase<impl Data<Elem = f64>, impl Dimension>, expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-3 * b.abs().max(1.0);
    let matches = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(matches, "{found} is not {expected:?}");
}
