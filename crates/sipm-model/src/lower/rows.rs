//! Functions of vectors over rows, as means of losses. The table is not copied.

use sipm_core::Objective;
use sipm_core::standard::AffineRows;
use sipm_rows::{Kinks, LinearLoss, Loss, Multinomial, Rows};

use super::Lowering;
use crate::cost::{Kind, Term as CostTerm};
use crate::expr::{Affine, Entries};
use crate::formula::{Atom, Design, Factors, Function, Operand, OverRows, Sum, Term};
use crate::loss::{Predictions, standardised};
use crate::{Expr, Fault, Shape};

/// `t + slope·Σ pos(xᵢ − t)` is least at `t = max x` for any slope above 1.
const EXACT_PENALTY: f64 = 2.0;

/// A mean over rows that an unknown bounds.
pub(crate) struct RowBound<'a> {
    pub mean: Bounded<'a>,
    pub input: Entries,
    pub predictions: Vec<Predictions>,
    pub unknown: usize,
    /// The mean is about `size.0·spread^size.1`, for the spread of its predictions.
    pub size: (f64, i32),
}

pub(crate) enum Bounded<'a> {
    Piecewise(Box<dyn AffineRows + 'a>),
    Smooth(Box<dyn Objective + 'a>),
}

/// Where a loss is defined, as the solver's search for a start takes it.
pub(crate) struct Domain<'a> {
    pub rows: Box<dyn AffineRows + 'a>,
    pub input: Entries,
    /// The argument that is the margin.
    pub margin: usize,
    pub owner: Option<String>,
}

impl<'a> Lowering<'_, 'a> {
    /// Sampling can meet a term over rows only as a summand of the objective.
    fn writes_rows_out(&self) -> bool {
        self.model.is_for_sampling && self.smooth.is_none()
    }

    /// Whether a piecewise-linear term is sampled, instead of being bounded by an unknown.
    fn samples_kinks(&self) -> bool {
        self.model.is_for_sampling && self.smooth.is_some()
    }

    /// `None` if the vector has to be written out.
    pub(super) fn above_rows(
        &mut self,
        factors: &Factors,
        function: &Function<'a>,
        x: &OverRows<'a>,
    ) -> Result<Option<Expr>, Fault> {
        if self.writes_rows_out() && !matches!(function, Function::Loss(_)) {
            return Ok(None);
        }
        let Some(design) = x.design()? else { return Ok(None) };
        let (weight, total) = (factors.at(0), x.frame.total_weight());
        match *function {
            Function::Loss(loss) => self.mean(loss, weight, design).map(Some),
            Function::Total(atom) => self.total(atom.loss(), factors, design).map(Some),
            Function::Max | Function::Cvar { .. } => {
                self.above_tail(weight, function, vec![x.clone()])
            }
            // ln s is the least t + s·exp(−t) − 1.
            Function::LogSumExp => {
                let shift = self.model.unknowns_of(Shape::Scalar)?;
                let Some(design) = less(x, &shift)? else { return Ok(None) };
                Ok(Some(
                    (shift + (total.ln() - 1.0)) * weight
                        + self.mean(Loss::Poisson, weight, design)?,
                ))
            }
            _ => Ok(None),
        }
    }

    /// The functions of `abs` or `pos` over rows that are row terms themselves.
    pub(super) fn above_nested_rows(
        &mut self,
        factors: &Factors,
        function: &Function<'a>,
        Sum { affine, terms }: &Sum<'a>,
    ) -> Result<Option<Expr>, Fault> {
        if self.writes_rows_out() {
            return Ok(None);
        }
        let (
            [
                Term {
                    factors: inner,
                    function: Function::Each(atom @ (Atom::Abs | Atom::Pos)),
                    argument,
                },
            ],
            Operand::Rows(base),
        ) = (&terms[..], affine)
        else {
            return Ok(None);
        };
        let (Operand::Rows(x), [], Some(1.0)) =
            (&argument.affine, &argument.terms[..], inner.sign())
        else {
            return Ok(None);
        };
        // The argument is the larger of these, and the smaller is at most `base`.
        let branch =
            |slope: f64| x.clone().times(&inner.map(|it| slope * it))?.plus((**base).clone());
        let branches =
            vec![branch(1.0)?, if *atom == Atom::Abs { branch(-1.0)? } else { (**base).clone() }];
        let base_is = |holds: fn(f64, f64) -> bool| {
            base.values().is_some_and(|all| all.iter().all(|&it| holds(it, all[0])))
        };
        let (loss, used) = match function {
            Function::Max => return self.above_tail(factors.at(0), function, branches),
            Function::Cvar { .. } if base_is(|it, first| it == first) => {
                return self.above_tail(factors.at(0), function, branches);
            }
            Function::Total(Atom::Pos) if base_is(|it, _| it <= 0.0) => {
                (Loss::Excess, 1 + usize::from(*atom == Atom::Abs))
            }
            Function::Total(Atom::Square) if *atom == Atom::Pos && base_is(|it, _| it == 0.0) => {
                (Loss::SquaredExcess, 1)
            }
            _ => return Ok(None),
        };
        let designs =
            branches[..used].iter().map(OverRows::design).collect::<Result<Option<Vec<_>>, _>>()?;
        let mut sum = |designs: Vec<_>| {
            designs
                .into_iter()
                .try_fold(Expr::from(0.0), |sum, it| Ok(sum + self.total(loss, factors, it)?))
        };
        designs.map(&mut sum).transpose()
    }

    /// `max` or `cvar` of the largest of some vectors, as a threshold and the excess of each over it.
    fn above_tail(
        &mut self,
        weight: f64,
        function: &Function<'a>,
        branches: Vec<OverRows<'a>>,
    ) -> Result<Option<Expr>, Fault> {
        let threshold = self.model.unknowns_of(Shape::Scalar)?;
        let designs =
            branches.iter().map(|x| less(x, &threshold)).collect::<Result<Option<Vec<_>>, _>>()?;
        let Some(designs) = designs else {
            return self.model.add(None, threshold.equals(0.0)).map(|()| None);
        };
        let mut bound = threshold;
        for Design { rows, input } in designs {
            let (rows, slope) = match *function {
                Function::Cvar { level } => (rows, (1.0 - level).recip()),
                _ => each_counted_once(rows)?,
            };
            let design = Design { rows, input };
            bound = bound
                + match self.samples_kinks() {
                    true => self.mean(Loss::Excess, weight * slope, design)?,
                    false => self.piecewise(Loss::Excess, slope, design)?,
                };
        }
        Ok(Some(bound * weight))
    }

    /// The sum of the losses, each times its factor and its row's relative weight.
    fn total(
        &mut self,
        loss: Loss,
        factors: &Factors,
        Design { rows, input }: Design<'a>,
    ) -> Result<Expr, Fault> {
        if let Factors::One(factor) = factors {
            return self.mean(loss, factor * rows.rows() as f64, Design { rows, input });
        }
        let weights: Vec<_> =
            (0..rows.rows()).map(|row| factors.at(row) * rows.weight(row)).collect();
        if weights.iter().all(|&weight| weight == 0.0) {
            return Ok(0.0.into());
        }
        let rows = rows.with_weights(&weights)?;
        self.mean(loss, rows.total_weight(), Design { rows, input })
    }

    fn mean(&mut self, loss: Loss, weight: f64, design: Design<'a>) -> Result<Expr, Fault> {
        if !loss.is_smooth() && !self.samples_kinks() {
            return Ok(self.piecewise(loss, 1.0, design)? * weight);
        } else if !loss.is_convex() && self.smooth.is_none() {
            return Err(Fault::NotConvexLoss);
        }
        let (rows, input, predictions) = standardised(Some(loss), design)?;
        if loss.has_domain() {
            self.add_domain(&rows, &input)?;
        }
        self.model.has_kinks |= !loss.is_smooth();
        let is_quadratic = matches!(loss, Loss::Squared | Loss::SquaredExcess);
        self.smooth_mean(
            weight,
            Box::new(LinearLoss::with_any_loss(rows, loss)?),
            (input, predictions),
            if is_quadratic { 2 } else { 0 },
        )
    }

    pub(super) fn multinomial(
        &mut self,
        weight: f64,
        rows: Rows<'a>,
        models: Expr,
    ) -> Result<Expr, Fault> {
        let (rows, input, predictions) = standardised(None, Design { rows, input: models.0? })?;
        let objective = Box::new(Multinomial::new(rows, predictions.len())?);
        self.smooth_mean(weight, objective, (input, predictions), 0)
    }

    fn smooth_mean(
        &mut self,
        weight: f64,
        objective: Box<dyn Objective + 'a>,
        (input, predictions): (Entries, Vec<Predictions>),
        degree: i32,
    ) -> Result<Expr, Fault> {
        if self.smooth.is_some() {
            return self.keep(CostTerm { weight, input, kind: Kind::Loss(objective, predictions) });
        }
        Ok(self.bounded(Bounded::Smooth(objective), (input, predictions), (1.0, degree))? * weight)
    }

    /// `slope` times the mean loss. Taking the slope in keeps the bound in the units of the predictions.
    fn piecewise(&mut self, loss: Loss, slope: f64, design: Design<'a>) -> Result<Expr, Fault> {
        let (rows, input, predictions) = standardised(Some(loss), design)?;
        let kinks = Kinks::new(rows, loss)?.times(slope);
        let (constant, widths) =
            (kinks.constant(), kinks.kinks().iter().map(|it| it.slopes[1] - it.slopes[0]));
        let size = widths.sum::<f64>() / slope;
        if size == 0.0 {
            return Ok(constant.into());
        }
        Ok(self.bounded(Bounded::Piecewise(Box::new(kinks)), (input, predictions), (size, 1))?
            + constant)
    }

    fn bounded(
        &mut self,
        mean: Bounded<'a>,
        (input, predictions): (Entries, Vec<Predictions>),
        size: (f64, i32),
    ) -> Result<Expr, Fault> {
        input.require_model(self.model.id)?;
        let bound = self.model.allocate(Shape::Scalar, false)?;
        self.model.row_bounds.push(RowBound {
            mean,
            input,
            predictions,
            unknown: bound.first,
            size,
        });
        Ok(bound.expr())
    }

    /// The sum of `pos(margin − residual)`, where the margin is the weight of one more feature.
    fn add_domain(&mut self, rows: &Rows<'a>, input: &Entries) -> Result<(), Fault> {
        let (count, targets, mut input) = (rows.rows(), rows.targets(), input.clone());
        let (factor, offset) = (|row| rows.factor(row), |row| rows.offset(row));
        let column = |entry: &dyn Fn(usize) -> f64| Vec::from_iter((0..count).map(entry));
        let turned = rows.clone().bare().with_factors(column(&|row| -factor(row)))?;
        let turned = turned.with_offsets(column(&|row| targets[row] - offset(row)))?;
        let on_margin = column(&|row| if factor(row) == 0.0 { 0.0 } else { -factor(row).recip() });
        let (turned, slope) = each_counted_once(turned.with_feature(on_margin)?)?;
        let (margin, owner) = (rows.features(), self.owner.map(String::from));
        input.values.insert(margin, Affine::default());
        let rows = Box::new(Kinks::new(turned, Loss::Excess)?.times(slope));
        self.model.domains.push(Domain { rows, input, margin, owner });
        Ok(())
    }
}

fn less<'a>(x: &OverRows<'a>, scalar: &Expr) -> Result<Option<Design<'a>>, Fault> {
    x.clone().plus(OverRows::spread(&x.frame, (-scalar).0?))?.design()
}

/// The rows that count, all with one weight, and the slope that makes their mean excess an exact penalty.
fn each_counted_once(rows: Rows<'_>) -> Result<(Rows<'_>, f64), Fault> {
    if !rows.is_weighted() {
        let slope = EXACT_PENALTY * rows.rows() as f64;
        return Ok((rows, slope));
    }
    let counts: Vec<_> = (0..rows.rows()).map(|row| f64::from(rows.weight(row) > 0.0)).collect();
    Ok((rows.with_weights(&counts)?, EXACT_PENALTY * counts.iter().sum::<f64>()))
}
