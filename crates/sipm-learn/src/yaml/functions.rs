//! The functions that formulas can call.

use sipm_model::ndarray::{Array1, Array2};
use sipm_model::{Expr, Loss, Shape};

use super::conditions::CONES;
use super::formula::{Curved, Formula, explain};
use super::scope::unknown;

/// Each function, as it is called.
const USAGES: [&str; 18] = [
    "sum(x)",
    "trace(M)",
    "diag(M)",
    "transpose(M)",
    "dot(a, x)",
    "times(a, x)",
    "concat(x, y, ...)",
    "sqrt(constant)",
    "ones(n)",
    "identity(n)",
    "norm(x)",
    "norm1(x)",
    "abs(scalar)",
    "sum_squares(x)",
    "logistic(weights, intercept)",
    "squared(weights, intercept, scale)",
    "huber(weights, intercept, scale)",
    "geman_mcclure(weights, intercept, scale)",
];
const MAX_ORDER: usize = 2048;

pub(super) fn call(name: &str, arguments: Vec<Formula>) -> Result<Formula, String> {
    let arguments = affine(arguments)?;
    let count = |n: &Expr, most: usize| match Formula::from(n.clone()).to_count()? {
        count if count > most => Err(format!("{name} takes at most {most}")),
        count => Ok(count),
    };
    let value = match (name, &arguments[..]) {
        ("sum", [x]) => x.sum(),
        ("trace", [x]) => x.trace(),
        ("diag", [x]) => x.diagonal(),
        ("transpose", [x]) => x.t(),
        ("dot", [a, x]) => a.dot(x),
        ("times", [a, x]) => a.times_each(x),
        ("concat", _) => Expr::concat(arguments),
        ("sqrt", [x]) => x.constant().map_err(explain)?.sqrt().into(),
        ("ones", [n]) => Array1::ones(count(n, MAX_ORDER * MAX_ORDER)?).into(),
        ("identity", [n]) => Array2::eye(count(n, MAX_ORDER)?).into(),
        ("norm", [x]) => return Formula::of(Curved::Norm, x.clone()),
        ("norm1", [x]) => return Formula::of(Curved::Norm1, x.clone()),
        ("abs", [x]) if x.shape() == Ok(Shape::Scalar) => {
            return Formula::of(Curved::Norm1, x.clone());
        }
        ("abs", [_]) => {
            return Err("abs takes a scalar; for a vector write norm1(x), or -c <= x <= c".into());
        }
        ("sum_squares", [x]) => return Formula::of(Curved::SumSquares, x.clone()),
        ("logistic", [_] | [_, _]) => return loss(Loss::Logistic, arguments),
        ("squared", [_] | [_, _] | [_, _, _]) => return loss(Loss::Squared, arguments),
        ("huber", [_] | [_, _] | [_, _, _]) => return loss(Loss::Huber, arguments),
        ("geman_mcclure", [_] | [_, _] | [_, _, _]) => return loss(Loss::GemanMcClure, arguments),
        _ if usage(name, &CONES).is_some() => {
            return Err(format!("{name}(...) is a whole constraint, not a part of a formula"));
        }
        _ => return Err(misuse(name, &[&USAGES[..], &CONES].concat())),
    };
    Ok(value.into())
}

pub(super) fn affine(arguments: Vec<Formula>) -> Result<Vec<Expr>, String> {
    arguments.into_iter().map(Formula::into_affine).collect()
}

fn loss(loss: Loss, arguments: Vec<Expr>) -> Result<Formula, String> {
    let [weights, intercept, scale] =
        [(0, 0.0), (1, 0.0), (2, 1.0)].map(|(place, default): (usize, f64)| {
            arguments.get(place).cloned().unwrap_or(default.into())
        });
    match Formula::from(scale).to_number()? {
        scale if scale > 0.0 => Formula::of(Curved::Loss { loss, intercept, scale }, weights),
        scale => Err(format!("a loss's scale must be above 0, not {scale}")),
    }
}

fn name_in(usage: &str) -> &str {
    usage.split('(').next().unwrap_or(usage)
}

pub(super) fn usage<'a>(name: &str, usages: &[&'a str]) -> Option<&'a str> {
    usages.iter().copied().find(|usage| name_in(usage) == name)
}

/// For a call that matches none of `usages`.
pub(super) fn misuse(name: &str, usages: &[&str]) -> String {
    match usage(name, usages) {
        Some(usage) => format!("the number of arguments is wrong; write {usage}"),
        None => unknown("function", name, usages.iter().map(|usage| name_in(usage))),
    }
}
