//! The losses. Each is a [`Formula`] in a file of its own, a variant of [`Loss`], and a line of
//! `with_formula`.

mod absolute;
mod bisquare;
mod entropy;
mod excess;
mod gamma;
mod geman_mcclure;
mod hinge;
mod huber;
mod log;
mod logistic;
mod poisson;
mod quantile;
mod softplus;
mod squared;
mod squared_excess;
mod tweedie;
mod vectorised;

use sipm_core::Error;

use crate::Rows;
use crate::kernel::{Accumulator, Short, Tile, math};

/// A penalty on a row's prediction `z`, given its target `y`. The residual is `t = z − y`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// The paper's `t²/(1 + t²)`: bounded, so outliers hardly count, and not convex.
    #[default]
    GemanMcClure,
    /// `t²` up to `|t| = 1`, then `2|t| − 1`.
    Huber,
    /// `t²`.
    Squared,
    /// `ln(1 + exp(−sz))`, where `s` is 1 for the label 1, and −1 for the label 0 or −1.
    Logistic,
    /// `max(0, t)²`.
    SquaredExcess,
    /// `ln(1 + eᵗ)`.
    Softplus,
    /// `exp(z) − yz`, for counts.
    Poisson,
    /// `y·exp(−z) + z`, for positive amounts.
    Gamma,
    /// `exp((2 − p)z)/(2 − p) − y·exp((1 − p)z)/(1 − p)`. It is convex for `1 ≤ p ≤ 2`, and at those
    /// ends it stands for `Poisson` and `Gamma`.
    Tweedie {
        /// `p`, which cannot lie between 0 and 1.
        power: f64,
    },
    /// `−ln t`, defined where `t > 0`.
    Log,
    /// `t·ln t`, defined where `t > 0`.
    Entropy,
    /// `max(−qt, (1 − q)t)`.
    Quantile {
        /// `q`, strictly between 0 and 1.
        level: f64,
    },
    /// `max(0, 1 − sz)`, with `s` as for `Logistic`.
    Hinge,
    /// `|t|`.
    Absolute,
    /// `max(0, t)`.
    Excess,
    /// Tukey's `(1 − (1 − t²)³)/3` up to `|t| = 1`, then flat, so that outliers do not count at all.
    /// It is not convex, and needs a start near the fit.
    Bisquare,
}

/// Every use of a loss refuses a parameter that is NaN.
impl Eq for Loss {}

/// How a prediction stands for a target.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// It is in the target's units.
    Identity,
    /// It is the logarithm of the mean.
    Log,
    /// It is the log-odds of the label 1.
    Logit,
    /// Its sign is that of the label.
    Sign,
}

/// One loss. The methods that the kernels call are inlined and have no branches beyond a choice
/// between two numbers, so that loops over them become vector instructions.
trait Formula: Copy {
    const LINK: Link = Link::Identity;
    /// Whether it is defined only where the residual is positive.
    const HAS_DOMAIN: bool = false;

    /// The value, and the derivative by the prediction.
    fn value_and_slope(self, prediction: f64, target: f64) -> (f64, f64);

    /// The second derivative, and a *safe* one that is positive, at least as large, and large enough
    /// to keep a Newton step from overshooting far.
    fn curvatures(self, _prediction: f64, _target: f64) -> (f64, f64) {
        (0.0, 0.0)
    }

    /// If it is piecewise linear: the prediction where it is 0 and bends, and its slopes on both sides.
    fn kink(self, _target: f64) -> Option<(f64, [f64; 2])> {
        None
    }

    fn is_convex(self) -> bool {
        true
    }

    fn check(self) -> Result<(), Error> {
        Ok(())
    }

    /// What the target should have been, if it will not do.
    fn refuses(self, _target: f64) -> Option<&'static str> {
        None
    }
}

macro_rules! with_formula {
    ($loss:expr, $formula:ident => $body:expr) => {
        with_formula!($loss, $formula => $body,
            Loss::GemanMcClure => geman_mcclure::GemanMcClure,
            Loss::Huber => huber::Huber,
            Loss::Squared => squared::Squared,
            Loss::Logistic => logistic::Logistic,
            Loss::SquaredExcess => squared_excess::SquaredExcess,
            Loss::Softplus => softplus::Softplus,
            Loss::Poisson | Loss::Tweedie { power: 1.0 } => poisson::Poisson,
            Loss::Gamma | Loss::Tweedie { power: 2.0 } => gamma::Gamma,
            Loss::Tweedie { power } => tweedie::Tweedie(power),
            Loss::Log => log::Log,
            Loss::Entropy => entropy::Entropy,
            Loss::Quantile { level } => quantile::Quantile(level),
            Loss::Hinge => hinge::Hinge,
            Loss::Absolute => absolute::Absolute,
            Loss::Excess => excess::Excess,
            Loss::Bisquare => bisquare::Bisquare,
        )
    };
    ($loss:expr, $formula:ident => $body:expr, $($variant:pat => $value:expr,)*) => {
        match $loss {
            $($variant => {
                let $formula = $value;
                $body
            })*
        }
    };
}

impl Loss {
    /// The value and the derivative by the prediction. Outside the domain the value is infinite.
    #[inline(always)]
    pub fn at(self, prediction: f64, target: f64) -> (f64, f64) {
        with_formula!(self, formula => formula.value_and_slope(prediction, target))
    }

    /// The same with the target 0, which for most losses makes the prediction a residual.
    #[inline(always)]
    pub fn value_and_slope(self, residual: f64) -> (f64, f64) {
        self.at(residual, 0.0)
    }

    /// The second derivative at a residual, and the safe one of iteratively reweighted least squares.
    #[doc(hidden)]
    #[inline(always)]
    pub fn curvatures(self, residual: f64) -> (f64, f64) {
        with_formula!(self, formula => formula.curvatures(residual, 0.0))
    }

    /// How its prediction stands for a target.
    pub fn link(self) -> Link {
        fn of<F: Formula>(_: F) -> Link {
            F::LINK
        }
        with_formula!(self, formula => of(formula))
    }

    /// Whether it is defined only where the residual is positive.
    pub fn has_domain(self) -> bool {
        fn of<F: Formula>(_: F) -> bool {
            F::HAS_DOMAIN
        }
        with_formula!(self, formula => of(formula))
    }

    /// Whether it is smooth. If not, it is piecewise linear.
    pub fn is_smooth(self) -> bool {
        self.kink(0.0).is_none()
    }

    /// Whether it is convex in the prediction.
    pub fn is_convex(self) -> bool {
        with_formula!(self, formula => formula.is_convex())
    }

    /// Checks its parameter, and the target of each row.
    pub fn check(self, rows: &Rows<'_>) -> Result<(), Error> {
        with_formula!(self, formula => formula.check())?;
        let (link, mut fault, mut negative) = (self.link(), None, None);
        if link == Link::Identity {
            return Ok(());
        }
        rows.for_each_target(|row, value| {
            if link == Link::Log {
                let refusal = with_formula!(self, formula => formula.refuses(value));
                let what = "target";
                if let (None, Some(requirement)) = (&fault, refusal) {
                    fault = Some(Error::Row { row, what, value, requirement });
                }
                return;
            }
            let is_negative =
                matches!(value, 0.0 | -1.0) && *negative.get_or_insert(value) == value;
            if value != 1.0 && !is_negative {
                let requirement = "0 or 1 throughout, or -1 or 1 throughout";
                fault.get_or_insert(Error::Setting { field: "label", value, requirement });
            }
        });
        fault.map_or(Ok(()), Err)
    }

    pub(crate) fn kink(self, target: f64) -> Option<(f64, [f64; 2])> {
        with_formula!(self, formula => formula.kink(target))
    }

    /// Turns each model's predictions into slopes, and adds up its losses.
    pub(crate) fn write_slopes(self, tile: &mut Tile<'_>) {
        with_formula!(self, formula => vectorised::write_slopes(formula, tile));
    }

    /// A whole pass, if this loss is so cheap that a loop of its own pays. Returns whether it is done.
    pub(crate) fn add_short(self, rows: Short<'_>, models: &mut [Accumulator]) -> bool {
        fn add(formula: impl Formula, rows: Short<'_>, models: &mut [Accumulator]) -> bool {
            rows.add(
                #[inline(always)]
                move |residual| formula.value_and_slope(residual, 0.0),
                models,
            )
        }
        match self {
            Self::GemanMcClure => add(geman_mcclure::GemanMcClure, rows, models),
            Self::Huber => add(huber::Huber, rows, models),
            Self::Squared => add(squared::Squared, rows, models),
            _ => false,
        }
    }

    /// Writes each row's true and safe curvature to the tile's output.
    pub(crate) fn write_curvatures(self, tile: &mut Tile<'_>) {
        with_formula!(self, formula => vectorised::write_curvatures(formula, tile));
    }
}

impl Link {
    /// The mean of the target, or the chance of the label 1. A score stays as it is.
    pub fn mean(self, prediction: f64) -> f64 {
        match self {
            Self::Identity | Self::Sign => prediction,
            Self::Log => prediction.exp(),
            Self::Logit => Loss::Softplus.value_and_slope(prediction).1,
        }
    }
}

/// 1 for the label 1, and −1 for the other.
#[inline(always)]
fn sign_of_label(label: f64) -> f64 {
    if label > 0.0 { 1.0 } else { -1.0 }
}

/// The value and the slope of a piecewise-linear loss.
#[inline(always)]
fn along_kink(formula: impl Formula, prediction: f64, target: f64) -> (f64, f64) {
    let (place, [before, after]) = formula.kink(target).unwrap_or_default();
    let slope = if prediction > place { after } else { before };
    (slope * (prediction - place), slope)
}

/// For a log link, the larger of `curvature` and that with which a step would end at the target.
#[inline(always)]
fn toward_target(curvature: f64, slope: f64, prediction: f64, target: f64) -> f64 {
    let distance = prediction - math::ln(target);
    let secant = slope / distance;
    let is_far = (target >= f64::MIN_POSITIVE) & (distance.abs() > 1.0);
    if is_far & (secant > curvature) { secant } else { curvature }
}
