use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use sipm_core::{Batch, Hessian, Objective};

use crate::expr::Entries;
use crate::formula::Sum;
use crate::loss::Predictions;
use crate::terms::{Function, Sampled};
use crate::{Expr, Fault, Formula, Variable};

/// An objective: a weighted sum of terms. A scalar expression or [`Formula`] converts to one.
///
/// Closures get the entries of their argument, matrices row by row, and a zeroed gradient of the
/// same length to fill. They return the value.
#[must_use]
pub struct Cost<'a>(pub(crate) Result<Vec<Addend<'a>>, Fault>);

pub(crate) enum Addend<'a> {
    Term(Term<'a>),
    /// A scalar formula, and its weight.
    Formula(f64, Sum<'a>),
}

/// `weight·kind(input)`.
pub(crate) struct Term<'a> {
    pub weight: f64,
    pub input: Entries,
    pub kind: Kind<'a>,
}

pub(crate) enum Kind<'a> {
    Linear,
    SumSquares,
    /// `½xᵀPx`.
    Quadratic(Hessian),
    /// A built-in loss. For each of its linear models, the input holds the weights of standardised
    /// features and then the intercept.
    Loss(Box<dyn Objective + 'a>, Vec<Predictions>),
    Sampled(Box<dyn Objective + 'a>),
    Deterministic(Box<dyn Objective + 'a>),
}

impl<'a> Cost<'a> {
    /// `‖x‖₂²`, over all entries.
    pub fn sum_squares(x: impl Into<Expr>) -> Self {
        Self::term(x.into(), |_| Ok(Kind::SumSquares))
    }

    /// `½xᵀPx`, over all entries. `P` must be positive semidefinite.
    pub fn quadratic(x: impl Into<Expr>, matrix: Hessian) -> Self {
        Self::term(x.into(), |size| {
            sipm_core::Error::require_size("the argument", matrix.dimension(), size)?;
            Ok(Kind::Quadratic(matrix))
        })
    }

    /// `‖x‖₂`, over all entries. It becomes a cone, so the objective stays smooth.
    pub fn norm(x: impl Into<Expr>) -> Self {
        Formula::from(x).norm().into()
    }

    /// `‖x‖₁`, over all entries. It becomes a cone, so the objective stays smooth.
    pub fn norm1(x: impl Into<Expr>) -> Self {
        Formula::from(x).abs().sum().into()
    }

    /// A smooth function of `x`.
    pub fn function(x: impl Into<Expr>, f: impl FnMut(&[f64], &mut [f64]) -> f64 + 'a) -> Self {
        Self::term(x.into(), |size| Ok(Kind::Deterministic(Box::new(Function::new(size, f)))))
    }

    /// The mean over `count` samples of a smooth function of `x`, or with `None`, its expectation
    /// over an endless stream. `f` gives the mean over a batch.
    pub fn sampled(
        x: impl Into<Expr>,
        count: Option<usize>,
        f: impl FnMut(&[f64], Batch<'_>, &mut [f64]) -> f64 + 'a,
    ) -> Self {
        Self::term(x.into(), |size| Ok(Kind::Sampled(Box::new(Sampled { size, count, f }))))
    }

    /// Any [`Objective`] of the entries of `x`, which is the way to offer curvature.
    pub fn objective(x: impl Into<Expr>, objective: impl Objective + 'a) -> Self {
        Self::term(x.into(), |size| {
            sipm_core::Error::require_size("the argument", objective.dimension(), size)?;
            Ok(Kind::Sampled(Box::new(objective)))
        })
    }

    pub(crate) fn term(x: Expr, kind: impl FnOnce(usize) -> Result<Kind<'a>, Fault>) -> Self {
        Self(x.0.and_then(|input| {
            Ok(vec![Addend::Term(Term { weight: 1.0, kind: kind(input.values.len())?, input })])
        }))
    }
}

impl fmt::Debug for Cost<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cost").field("terms", &self.0.as_ref().map(Vec::len)).finish()
    }
}

impl From<Expr> for Cost<'_> {
    fn from(linear: Expr) -> Self {
        Self::term(Expr(linear.0.and_then(Entries::require_scalar)), |_| Ok(Kind::Linear))
    }
}

impl<'a> From<Formula<'a>> for Cost<'a> {
    fn from(formula: Formula<'a>) -> Self {
        Self(formula.0.and_then(|sum| match sum.affine.shape() {
            found if found.size() > 1 => Err(Fault::Shape { expected: "a scalar", found }),
            _ => Ok(vec![Addend::Formula(1.0, Formula(Ok(sum)).mean().0?)]),
        }))
    }
}

impl From<Variable> for Cost<'_> {
    fn from(variable: Variable) -> Self {
        variable.expr().into()
    }
}

impl<'a, T: Into<Cost<'a>>> Add<T> for Cost<'a> {
    type Output = Self;
    fn add(self, other: T) -> Self {
        Self(self.0.and_then(|mut terms| {
            terms.extend(other.into().0?);
            Ok(terms)
        }))
    }
}

impl<'a, T: Into<Cost<'a>>> Sub<T> for Cost<'a> {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl Neg for Cost<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        -1.0 * self
    }
}

impl<'a> Mul<Cost<'a>> for f64 {
    type Output = Cost<'a>;
    fn mul(self, mut cost: Cost<'a>) -> Cost<'a> {
        cost.0.iter_mut().flatten().for_each(|addend| match addend {
            Addend::Term(Term { weight, .. }) | Addend::Formula(weight, _) => *weight *= self,
        });
        cost
    }
}
