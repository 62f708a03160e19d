use sipm_core::ndarray::{Array1, Array2, ArrayD, Dimension};
use sipm_core::{Obstacle, Solution, Status};
use sipm_linalg::packed;

use crate::compile::Source;
use crate::constraint::Readout;
use crate::{Compiled, Error, Expr, Fault, Shape, Variable};

/// The result of solving a model, in its own variables.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// How the solve ended. Only `Converged` means that the values are optimal.
    pub status: Status,
    /// The objective, in its own sign. `None` where there are no values: the model is infeasible,
    /// unbounded or without interior, or the solve diverged or ended before it had a point.
    pub objective: Option<f64>,
    /// The largest entry of `|Ax − b|` in the standard form.
    pub infeasibility: Option<f64>,
    /// The solver's steps.
    pub iterations: u64,
    /// A constraint whose equalities contradict earlier ones, if that made the model infeasible.
    pub contradiction: Option<String>,
    /// A cone that has no feasible point strictly inside it, if that left the model without interior.
    pub tight_cone: Option<String>,
    /// A bound on the objective's error. A linear model has none.
    pub stationarity: Option<f64>,
    /// Passes over the data. With nothing to sample, each step counts as one.
    pub epochs: Option<f64>,
    /// What a user should know before trusting the values.
    pub notices: Vec<String>,
    /// Whether the objective has no least point, so that the values are only near its lower limit.
    pub is_unattained: bool,
    model: u64,
    variables: Vec<(String, Variable)>,
    unknowns: Option<Vec<f64>>,
    multipliers: Option<Named>,
    proof: Option<Named>,
}

type Named = Vec<(String, ArrayD<f64>)>;

impl Answer {
    /// The value of a variable or an expression.
    pub fn value(&self, expr: impl Into<Expr>) -> Result<ArrayD<f64>, Error> {
        let entries = expr.into().0.map_err(Error::Expression)?;
        entries.require_model(self.model).map_err(Error::Expression)?;
        let unknowns = self.unknowns.as_ref().ok_or(Error::NoValues(self.status))?;
        Ok(entries.shape.array(|index| entries.values[index].at(unknowns)))
    }

    /// The value of a scalar.
    pub fn scalar(&self, expr: impl Into<Expr>) -> Result<f64, Error> {
        Ok(self.shaped(expr.into(), "a scalar")?.into_scalar())
    }

    /// The value of a vector.
    pub fn vector(&self, expr: impl Into<Expr>) -> Result<Array1<f64>, Error> {
        self.shaped(expr.into(), "a vector")
    }

    /// The value of a matrix.
    pub fn matrix(&self, expr: impl Into<Expr>) -> Result<Array2<f64>, Error> {
        self.shaped(expr.into(), "a matrix")
    }

    /// The variables with their names, in the order added.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Variable)> {
        self.variables.iter().map(|(name, variable)| (name.as_str(), *variable))
    }

    /// A constraint's multipliers, in its shape.
    ///
    /// They are the rates at which the optimum improves as an inequality or a bound is loosened, or
    /// as the right side of an equality grows. Those of a cone lie in its dual cone.
    pub fn multiplier(&self, name: &str) -> Result<&ArrayD<f64>, Error> {
        self.multipliers.as_ref().ok_or(Error::NoValues(self.status))?;
        let found = self.multipliers().find(|found| found.0 == name).map(|found| found.1);
        found.ok_or_else(|| Error::Constraint { name: name.into(), fault: Fault::NameUnknown })
    }

    /// Each constraint's name and multipliers, in the order added. Empty if the solve gave none.
    pub fn multipliers(&self) -> impl Iterator<Item = (&str, &ArrayD<f64>)> {
        self.multipliers.iter().flatten().map(|(name, values)| (name.as_str(), values))
    }

    /// For an infeasible model, multipliers that add its constraints up to a contradiction. Empty if the
    /// proof rests on a term over rows.
    pub fn proof(&self) -> impl Iterator<Item = (&str, &ArrayD<f64>)> {
        self.proof.iter().flatten().map(|(name, values)| (name.as_str(), values))
    }

    fn shaped<D: Dimension>(
        &self,
        expr: Expr,
        expected: &'static str,
    ) -> Result<sipm_core::ndarray::Array<f64, D>, Error> {
        let found = expr.shape().map_err(Error::Expression)?;
        let value = self.value(expr)?.into_dimensionality();
        value.map_err(|_| Error::Expression(Fault::Shape { expected, found }))
    }

    pub(crate) fn new(form: &Compiled<'_>, solution: &Solution) -> Self {
        let Solution { status, x, obstacle, .. } = solution;
        let name_of = |constraint: Option<usize>| form.constraints[constraint?].0.clone();
        let holds = |sources: &[Source], at| {
            sources.iter().any(|it| matches!(it, Source::Coordinate(own, _) if *own == at))
        };
        let (row, cone) = match *obstacle {
            Some(Obstacle::Equality(row)) => (Some(form.rows[row]), None),
            Some(Obstacle::Cone(at)) => {
                (None, form.constraints.iter().position(|it| holds(&it.2, at)))
            }
            _ => (None, None),
        };
        let mut answer = Self {
            status: *status,
            objective: None,
            infeasibility: None,
            iterations: solution.progress.iterations,
            contradiction: name_of(row),
            tight_cone: name_of(cone),
            stationarity: solution.certificate.as_ref().map(|proof| proof.stationarity),
            epochs: solution.epochs,
            notices: Vec::new(),
            is_unattained: solution.is_unattained,
            model: form.model,
            variables: form.variables.clone(),
            unknowns: None,
            multipliers: None,
            proof: None,
        };
        let both = solution.multipliers.as_ref().zip(solution.slacks.as_ref());
        let multipliers = || both.map(|(rows, dual)| named_multipliers(form, rows, dual));
        if *status == Status::Infeasible {
            answer.proof = multipliers();
        }
        if x.is_empty()
            || matches!(
                status,
                Status::Unbounded | Status::Diverged | Status::Infeasible | Status::NoInterior
            )
        {
            return answer;
        }
        let value = match form.has_smooth_term {
            true => solution.measures.objective,
            false => form.objective.at(x),
        };
        answer.objective = Some(form.sign * (value + form.objective.constant));
        answer.infeasibility = Some(solution.measures.infeasibility);
        answer.unknowns = Some(form.unknowns.iter().map(|unknown| unknown.at(x)).collect());
        answer.notices = notices(form, solution);
        answer.multipliers = multipliers();
        answer
    }
}

/// From λ and `∇f + Aᵀλ`.
fn named_multipliers(form: &Compiled<'_>, rows: &[f64], dual: &[f64]) -> Named {
    let named = form.constraints.iter().filter_map(|(name, readout, sources)| {
        let entry = |index: usize| match sources[index] {
            Source::Row(row, factor) => factor * rows[row],
            Source::Coordinate(coordinate, factor) => factor * dual[coordinate],
            Source::Nowhere => 0.0,
        };
        let values = match *readout {
            Readout::Leading(shape) => shape.array(entry),
            Readout::Difference(shape) => shape.array(|at| entry(at) - entry(shape.size() + at)),
            Readout::Bound(index) => Shape::Scalar.array(|_| entry(index)),
            Readout::Triangle(order) => Shape::Matrix(order, order).array(|index| {
                let (row, column) = (index / order, index % order);
                let share = if row == column { 1.0 } else { 0.5 };
                share * entry(packed::position(order, row, column))
            }),
        };
        Some((name.clone()?, values))
    });
    named.collect()
}

fn notices(form: &Compiled<'_>, solution: &Solution) -> Vec<String> {
    if solution.is_unattained {
        let cause = match form.has_classes {
            true => {
                "the features separate the classes, or some of their rows, so the loss falls for ever as the weights grow"
            }
            false => "the objective falls for ever, more and more slowly, as the variables grow",
        };
        return vec![format!("{cause}. Their size means nothing; add a penalty or a bound")];
    }
    let hopeless =
        solution.condition.filter(|&it| it >= Solution::HOPELESS_CONDITION && !form.has_open_level);
    Vec::from_iter(hopeless.map(|_| {
        format!(
            "the condition number is over {:e}: some variables are all but combinations of others, so the \
             data does not determine them. Drop or rescale features, or add a penalty",
            Solution::HOPELESS_CONDITION
        )
    }))
}
