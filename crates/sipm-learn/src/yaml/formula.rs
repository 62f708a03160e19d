//! The value of a formula: an affine expression plus multiples of norms and losses.

use sipm_model::{Expr, Fault, Loss, Shape};

#[derive(Clone)]
pub(super) struct Formula {
    pub affine: Expr,
    pub curved: Vec<(f64, Curved, Expr)>,
}

/// A function of an expression that is not affine.
#[derive(Clone)]
pub(super) enum Curved {
    Norm,
    Norm1,
    SumSquares,
    Loss { loss: Loss, intercept: Expr, scale: f64 },
}

impl From<Expr> for Formula {
    fn from(affine: Expr) -> Self {
        Self { affine, curved: Vec::new() }
    }
}

impl Formula {
    pub fn number(value: f64) -> Self {
        Expr::from(value).into()
    }

    /// A norm of a constant is worked out at once.
    pub fn of(function: Curved, argument: Expr) -> Result<Self, String> {
        argument.shape().map_err(explain)?;
        let squares = |values: &sipm_model::ndarray::ArrayD<f64>| (values * values).sum();
        Ok(match (function, argument.constant()) {
            (Curved::Norm, Ok(values)) => Self::number(squares(&values).sqrt()),
            (Curved::Norm1, Ok(values)) => Self::number(values.abs().sum()),
            (Curved::SumSquares, Ok(values)) => Self::number(squares(&values)),
            (function, _) => Self { affine: 0.0.into(), curved: vec![(1.0, function, argument)] },
        })
    }

    pub fn into_affine(self) -> Result<Expr, String> {
        if !self.curved.is_empty() {
            return Err(
                "a norm, a square or a loss can only be added, or multiplied by a number".into()
            );
        }
        self.affine.shape().map_err(explain)?;
        Ok(self.affine)
    }

    pub fn to_number(&self) -> Result<f64, String> {
        let value = self.clone().into_affine()?.constant().map_err(explain)?;
        let found = self.affine.shape().map_err(explain)?;
        let number = value.first().copied().filter(|_| found == Shape::Scalar);
        number.ok_or_else(|| format!("expected a number, found {found}"))
    }

    /// A size, or a position from 1.
    pub fn to_count(&self) -> Result<usize, String> {
        match self.to_number()? {
            number if number >= 1.0 && number.fract() == 0.0 => Ok(number as usize),
            number => Err(format!("expected a whole number from 1, found {number}")),
        }
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.curved.extend(other.curved);
        Self { affine: self.affine + other.affine, ..self }
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.curved.iter_mut().for_each(|term| term.0 *= factor);
        Self { affine: self.affine * factor, ..self }
    }

    pub fn times(self, other: Self) -> Result<Self, String> {
        match (self.curved.is_empty(), other.curved.is_empty()) {
            (true, true) => Ok((self.affine * other.affine).into()),
            (true, false) => Ok(other.scaled(self.to_number()?)),
            (false, _) => Ok(self.scaled(other.to_number()?)),
        }
    }

    pub fn power(mut self, exponent: f64) -> Result<Self, String> {
        let is_zero = self.affine.constant().is_ok_and(|it| it.ndim() == 0 && it.sum() == 0.0);
        if let Ok(base) = self.to_number() {
            return Ok(Self::number(base.powf(exponent)));
        }
        match &mut self.curved[..] {
            [(weight, function @ Curved::Norm, _)] if exponent == 2.0 && is_zero => {
                (*weight, *function) = (*weight * *weight, Curved::SumSquares);
                Ok(self)
            }
            [] if exponent == 2.0 && self.affine.shape() == Ok(Shape::Scalar) => {
                Self::of(Curved::SumSquares, self.affine)
            }
            _ => Err("only a scalar or a norm can be squared; try sum_squares(x), or power_cone \
                      for other powers"
                .into()),
        }
    }

    pub fn stored_numbers(&self) -> usize {
        self.affine.stored_numbers() + self.curved.len()
    }
}

/// The fault, with a way out in the words of model files.
pub(super) fn explain(fault: Fault) -> String {
    match fault {
        Fault::NotAffine => format!("{fault}; for w'Σw write sum_squares(covariance_root * w)"),
        Fault::NotFinite => format!("{fault}; look for a division by 0 or an overflow"),
        Fault::Index { index, shape } => {
            format!("position {} is outside {shape}", index.saturating_add(1))
        }
        Fault::Mismatch { .. } => format!("{fault}; check the sizes under `variables`"),
        _ => fault.to_string(),
    }
}
