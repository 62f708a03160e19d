//! Conversions to expressions, and their operators.

use std::ops::{Add, Div, Mul, Neg, Sub};

use sipm_core::ndarray::{Array1, Array2, ArrayBase, Data, Dimension};

use super::{Affine, Entries, Expr, Fault, Shape, Variable};

impl From<Variable> for Expr {
    fn from(variable: Variable) -> Self {
        variable.expr()
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self(Entries::build(None, Shape::Scalar, |_| Affine::constant(value)))
    }
}

impl<S: Data<Elem = f64>, D: Dimension> From<&ArrayBase<S, D>> for Expr {
    fn from(array: &ArrayBase<S, D>) -> Self {
        let shape = match *array.shape() {
            [] => Shape::Scalar,
            [length] => Shape::Vector(length),
            [rows, columns] => Shape::Matrix(rows, columns),
            _ => {
                let found = array.ndim();
                let axes =
                    sipm_core::Error::TooLarge { what: "the number of axes", found, limit: 2 };
                return Self(Err(Fault::Argument(axes)));
            }
        };
        let mut values = array.iter().copied();
        Self(Entries::build(None, shape, |_| Affine::constant(values.next().unwrap_or(f64::NAN))))
    }
}

impl<S: Data<Elem = f64>, D: Dimension> From<ArrayBase<S, D>> for Expr {
    fn from(array: ArrayBase<S, D>) -> Self {
        Self::from(&array)
    }
}

macro_rules! binary {
    ([$($generics:tt)*] $left:ty, $right:ty) => {
        impl<$($generics)*> Add<$right> for $left {
            type Output = Expr;
            fn add(self, other: $right) -> Expr {
                Expr::from(self).plus(1.0, other.into())
            }
        }

        impl<$($generics)*> Sub<$right> for $left {
            type Output = Expr;
            fn sub(self, other: $right) -> Expr {
                Expr::from(self).plus(-1.0, other.into())
            }
        }

        impl<$($generics)*> Mul<$right> for $left {
            type Output = Expr;
            fn mul(self, other: $right) -> Expr {
                Expr::from(self).times(other.into())
            }
        }
    };
}

macro_rules! operators {
    ($($operand:ty),*) => {$(
        binary!([T: Into<Expr>] $operand, T);
        binary!([] f64, $operand);
        binary!([] &Array1<f64>, $operand);
        binary!([] &Array2<f64>, $operand);

        impl Neg for $operand {
            type Output = Expr;
            fn neg(self) -> Expr {
                Expr::from(self).times_each(-1.0)
            }
        }

        impl Div<f64> for $operand {
            type Output = Expr;
            fn div(self, divisor: f64) -> Expr {
                Expr::from(self).times_each(divisor.recip())
            }
        }
    )*};
}

operators!(Variable, Expr, &Expr);
