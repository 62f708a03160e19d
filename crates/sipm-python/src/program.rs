//! A program in one vector of variables, stated as a model and solved.

use numpy::PyArray1;
use pyo3::prelude::*;
use sipm_core::Hessian;
use sipm_core::cone::{Exponential, Power, SecondOrder};
use sipm_model::{Answer, Constraint, Cost, Expr, Formula, Model, Variable};

use crate::arrays::{LossName, Map, Table, TableView};
use crate::callback::{Callback, Function, exception};
use crate::options::{Options, Switch};
use crate::refusal;

/// All of a program but its tables.
#[derive(FromPyObject)]
pub(crate) struct Program {
    size: usize,
    linear: Option<Map>,
    /// One triangle of `P`.
    quadratic: Option<Map>,
    /// Weighted 1-norms, and weighted sums of squares.
    norms: Vec<(f64, Map)>,
    squares: Vec<(f64, Map)>,
    terms: Vec<Term>,
    function: Option<Function>,
    constraints: Vec<Membership>,
    start: Option<Vec<f64>>,
}

/// A weighted mean loss over a table.
#[derive(FromPyObject)]
struct Term {
    loss: LossName,
    weight: f64,
    /// For each linear model, its weights and then its intercept.
    models: Map,
    /// The variable that bounds the sum of such terms, or `None` in the objective.
    bound: Option<usize>,
    /// Whether equal rows may be pooled, which adds a constant to the loss.
    pools: bool,
}

/// Entries that lie in consecutive cones of one kind, each with its size and its exponents.
#[derive(FromPyObject)]
struct Membership {
    kind: String,
    entries: Map,
    cones: Vec<(usize, Vec<f64>)>,
}

#[derive(IntoPyObject)]
pub(crate) struct Outcome {
    status: &'static str,
    x: Option<Py<PyArray1<f64>>>,
    objective: Option<f64>,
    multipliers: Option<Py<PyArray1<f64>>>,
    iterations: u64,
    epochs: Option<f64>,
    is_unattained: bool,
}

/// `tables` has one for each term.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    program: Program,
    tables: Vec<Table<'_>>,
    options: Options,
    switch: &Switch,
) -> PyResult<Outcome> {
    let options = options.checked()?;
    let tables = tables.iter().map(Table::view).collect::<PyResult<Vec<_>>>()?;
    let (answer, x) = py.detach(|| {
        let (model, x) = program.model(&tables)?;
        PyResult::Ok((model.compile().and_then(|mut it| it.solve(&options, switch)), x))
    })?;
    let answer = answer.map_err(|error| exception(py, error))?;
    Ok(Outcome {
        status: answer.status.as_str(),
        x: answer.vector(x).ok().map(|x| PyArray1::from_owned_array(py, x).unbind()),
        objective: answer.objective,
        multipliers: program.multipliers(&answer).map(|it| PyArray1::from_vec(py, it).unbind()),
        iterations: answer.iterations,
        epochs: answer.epochs,
        is_unattained: answer.is_unattained,
    })
}

impl Program {
    fn model<'a>(&'a self, tables: &[TableView<'a>]) -> PyResult<(Model<'a>, Variable)> {
        let mut model = Model::new();
        let variable = model.vector("x", self.size).map_err(refusal)?;
        let x = variable.expr();
        let mut number = 0;
        for Membership { kind, entries, cones } in &self.constraints {
            let (entries, mut first) = (entries.of(&x), 0);
            for (size, exponents) in cones {
                let constraint = constraint(kind, entries.slice(first..first + size), exponents)?;
                model.require(&number.to_string(), constraint).map_err(refusal)?;
                (number, first) = (number + 1, first + size);
            }
        }

        let mut cost = Cost::from(self.linear.as_ref().map_or(0.0.into(), |it| it.of(&x)));
        let mut bounded = std::collections::BTreeMap::new();
        for (term, table) in self.terms.iter().zip(tables) {
            let mean = term.formula(table, &x)?;
            match term.bound {
                None => cost = cost + mean,
                Some(at) => bounded.entry(at).or_insert_with(Vec::new).push(mean),
            }
        }
        for (at, means) in bounded {
            let sum = means.into_iter().fold(Formula::from(0.0), |sum, mean| sum + mean);
            model.require_at_most(&format!("rows {at}"), sum, x.at(at)).map_err(refusal)?;
        }
        if let Some(triangle) = &self.quadratic {
            let matrix = Hessian::sparse(self.size, triangle.entries()).map_err(refusal)?;
            cost = cost + Cost::quadratic(&x, matrix);
        }
        for (weight, map) in &self.norms {
            cost = cost + *weight * Cost::norm1(map.of(&x));
        }
        for (weight, map) in &self.squares {
            cost = cost + *weight * Cost::sum_squares(map.of(&x));
        }
        if let Some(function) = &self.function {
            let argument = function.argument.of(&x);
            let dimension = argument.shape().map_err(refusal)?.size();
            cost = cost + Cost::objective(argument, Callback::new(function, dimension)?);
        }
        model.minimise(cost).map_err(refusal)?;
        self.start.iter().try_for_each(|it| model.start_at(variable, it)).map_err(refusal)?;
        Ok((model, variable))
    }

    /// The `z` of the Lagrangian `f − zᵀ(entries)`, or a proof of infeasibility in the same form.
    fn multipliers(&self, answer: &Answer) -> Option<Vec<f64>> {
        let (mut found, mut all) = (answer.multipliers().chain(answer.proof()), Vec::new());
        for Membership { kind, cones, .. } in &self.constraints {
            let sign = if kind == "zero" { -1.0 } else { 1.0 };
            for _ in cones {
                all.extend(found.next()?.1.iter().map(|it| sign * it));
            }
        }
        Some(all)
    }
}

impl Term {
    fn formula<'a>(&self, table: &TableView<'a>, x: &Expr) -> PyResult<Formula<'a>> {
        let (rows, models) = (table.rows()?, self.models.of(x));
        let loss = self.loss.classes().is_none().then(|| self.loss.loss()).transpose()?;
        let pooled = if self.pools { rows.pooled(loss).map_err(refusal)? } else { None };
        let (rows, factor) = pooled.unwrap_or((rows, 1.0));
        let features = rows.features();
        let weights =
            |class: usize| models.slice(class * (features + 1)..(class + 1) * (features + 1) - 1);
        let intercept = |class: usize| models.at(class * (features + 1) + features);
        let classes = 0..self.loss.classes().unwrap_or(1);
        let mean = match loss {
            Some(loss) => Formula::loss(loss, rows, weights(0), intercept(0)),
            None => Formula::multinomial(
                rows,
                Expr::stack(classes.clone().map(weights)).t(),
                Expr::concat(classes.map(intercept)),
            ),
        };
        Ok(mean * (factor * self.weight))
    }
}

/// A norm's bound is its last entry, and a matrix comes whole.
fn constraint(kind: &str, entries: Expr, exponents: &[f64]) -> PyResult<Constraint> {
    let size = entries.shape().map_err(refusal)?.size();
    Ok(match kind {
        "zero" => entries.equals(0.0),
        "nonnegative" => entries.at_least(0.0),
        "norm" => Constraint::in_cone(entries, SecondOrder::new(size - 1)),
        "norm1" => Constraint::norm1_at_most(entries.slice(0..size - 1), entries.at(size - 1)),
        "exponential" => Constraint::in_cone(entries, Exponential::new()),
        "power" => {
            let cone = Power::new(exponents, size.saturating_sub(exponents.len()));
            Constraint::in_cone(entries, cone.map_err(refusal)?)
        }
        "psd" => {
            let order = size.isqrt();
            let rows = (0..order).map(|row| entries.slice(row * order..(row + 1) * order));
            Constraint::psd(Expr::stack(rows))
        }
        other => return Err(refusal(format!("there is no cone `{other}`"))),
    })
}
