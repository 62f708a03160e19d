use std::collections::HashSet;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use sipm_linalg::packed;

use crate::constraint::{Membership, Set};
use crate::cost::{Addend, Kind, Term};
use crate::lower::{Domain, Lowering, RowBound};
use crate::{Constraint, Cost, Error, Expr, Fault, Formula, Shape, Variable};

/// The most scalar unknowns in a model.
const MAX_UNKNOWNS: usize = 1 << 21;
/// About the memory that stating and solving takes for each unknown, and on top of that for each entry
/// of a constraint or of the objective.
const BYTES_PER_UNKNOWN: usize = 700;
const BYTES_PER_ENTRY: usize = 300;

/// Variables, constraints and an objective. Without an objective, any feasible point will do.
pub struct Model<'a> {
    pub(crate) id: u64,
    pub(crate) unknowns: usize,
    pub(crate) variables: Vec<(String, Variable)>,
    /// Those that the model added for its own unknowns have no name.
    pub(crate) constraints: Vec<(Option<String>, Membership)>,
    /// What is minimised: the objective times `sign`.
    pub(crate) terms: Vec<Term<'a>>,
    pub(crate) sign: f64,
    pub(crate) row_bounds: Vec<RowBound<'a>>,
    pub(crate) domains: Vec<Domain<'a>>,
    /// The first unknowns' values at the start, if one was given. NaN leaves one open, and so
    /// every coordinate that depends on it.
    pub(crate) start: Option<Vec<f64>>,
    /// Whether it is stated [for sampling](Self::for_sampling).
    pub(crate) is_for_sampling: bool,
    /// Whether a sampled term is piecewise linear, as only then it can be.
    pub(crate) has_kinks: bool,
    /// Those of all constraints and of the objective.
    entries: usize,
    variable_names: HashSet<String>,
    constraint_names: HashSet<String>,
}

impl Default for Model<'_> {
    fn default() -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            unknowns: 0,
            variables: Vec::new(),
            constraints: Vec::new(),
            terms: Vec::new(),
            sign: 1.0,
            row_bounds: Vec::new(),
            domains: Vec::new(),
            start: None,
            is_for_sampling: false,
            has_kinks: false,
            entries: 0,
            variable_names: HashSet::new(),
            constraint_names: HashSet::new(),
        }
    }
}

impl fmt::Debug for Model<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("variables", &self.variables).finish_non_exhaustive()
    }
}

impl<'a> Model<'a> {
    /// An empty model.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty model for methods that only sample gradients, as the paper's do.
    ///
    /// A piecewise-linear term over rows in its objective is sampled like a smooth one, and gives
    /// subgradients. Any other formula over rows is written out, with cones for each row. Such a model
    /// is for [`solve_with`](Self::solve_with): unless it [is smooth](crate::Compiled::is_smooth), `auto`
    /// refuses it.
    pub fn for_sampling() -> Self {
        Self { is_for_sampling: true, ..Self::default() }
    }

    /// Adds a scalar variable.
    pub fn scalar(&mut self, name: &str) -> Result<Variable, Error> {
        self.declare(name, Shape::Scalar, false)
    }

    /// Adds a vector variable.
    pub fn vector(&mut self, name: &str, length: usize) -> Result<Variable, Error> {
        self.declare(name, Shape::Vector(length), false)
    }

    /// Adds a matrix variable.
    pub fn matrix(&mut self, name: &str, rows: usize, columns: usize) -> Result<Variable, Error> {
        self.declare(name, Shape::Matrix(rows, columns), false)
    }

    /// Adds a symmetric matrix variable.
    pub fn symmetric(&mut self, name: &str, order: usize) -> Result<Variable, Error> {
        self.declare(name, Shape::Matrix(order, order), true)
    }

    /// Adds a constraint. Errors and multipliers go by its name.
    pub fn require(&mut self, name: &str, constraint: Constraint) -> Result<(), Error> {
        self.name(name, |_| Ok(constraint))
    }

    /// Adds the constraint `small ≤ large`, entry by entry, for a convex and a concave formula. One over
    /// rows has a single multiplier, which is the sum of the rows' own.
    pub fn require_at_most(
        &mut self,
        name: &str,
        small: impl Into<Formula<'a>>,
        large: impl Into<Formula<'a>>,
    ) -> Result<(), Error> {
        let excess = small.into() - large;
        self.name(name, |model| {
            Lowering { model, owner: Some(name), smooth: None }.at_most_zero(excess.0?)
        })
    }

    /// Sets what to minimise.
    pub fn minimise(&mut self, cost: impl Into<Cost<'a>>) -> Result<(), Error> {
        self.undone_if_failed(|model| model.aim(1.0, cost.into())).map_err(Error::Objective)
    }

    /// Sets what to maximise.
    pub fn maximise(&mut self, gain: impl Into<Cost<'a>>) -> Result<(), Error> {
        self.undone_if_failed(|model| model.aim(-1.0, gain.into())).map_err(Error::Objective)
    }

    /// Has a solve with smooth terms start where a variable has these entries, matrices row by row, or as
    /// near as the constraints allow.
    pub fn start_at(&mut self, variable: Variable, values: &[f64]) -> Result<(), Error> {
        let entries = variable.expr().0.map_err(Error::Expression)?;
        entries.require_model(self.id).map_err(Error::Expression)?;
        sipm_core::Error::require_size("the start", entries.values.len(), values.len())?;
        sipm_core::Error::require_finite("the start", values)?;
        let start = self.start.get_or_insert_default();
        start.resize(self.unknowns, f64::NAN);
        entries
            .values
            .iter()
            .zip(values)
            .for_each(|(entry, &value)| start[entry.terms[0].0] = value);
        Ok(())
    }

    fn name(
        &mut self,
        name: &str,
        constraint: impl FnOnce(&mut Self) -> Result<Constraint, Fault>,
    ) -> Result<(), Error> {
        let added = match self.constraint_names.contains(name) {
            true => Err(Fault::NameTaken),
            false => self.undone_if_failed(|model| {
                let constraint = constraint(model)?;
                model.add(Some(name.into()), constraint)
            }),
        };
        added.map_err(|fault| Error::Constraint { name: name.into(), fault })?;
        self.constraint_names.insert(name.into());
        Ok(())
    }

    /// A formula that is refused half way must leave none of its constraints behind.
    fn undone_if_failed(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let before =
            [self.unknowns, self.constraints.len(), self.row_bounds.len(), self.domains.len()];
        work(self).inspect_err(|_| {
            self.unknowns = before[0];
            self.constraints.truncate(before[1]);
            self.row_bounds.truncate(before[2]);
            self.domains.truncate(before[3]);
        })
    }

    fn declare(&mut self, name: &str, shape: Shape, symmetric: bool) -> Result<Variable, Error> {
        let made = match self.variable_names.contains(name) {
            true => Err(Fault::NameTaken),
            false => self.allocate(shape, symmetric),
        };
        let variable = made.map_err(|fault| Error::Variable { name: name.into(), fault })?;
        self.variable_names.insert(name.into());
        self.variables.push((name.into(), variable));
        Ok(variable)
    }

    pub(crate) fn allocate(&mut self, shape: Shape, is_symmetric: bool) -> Result<Variable, Fault> {
        let count = match shape {
            Shape::Matrix(order, _) if is_symmetric => packed::length(order),
            _ => shape.size(),
        };
        Fault::unless_within(count, MAX_UNKNOWNS)?;
        Fault::unless_within(self.unknowns + count, MAX_UNKNOWNS)?;
        self.reserve(count, 0)?;
        Ok(Variable { model: self.id, first: self.unknowns - count, shape, is_symmetric })
    }

    /// Refuses a model that will not fit, long before its solve would find that out.
    fn reserve(&mut self, unknowns: usize, entries: usize) -> Result<(), Fault> {
        // Each unknown is expected to turn up in an entry.
        let bytes = |unknowns: usize, entries: usize| {
            BYTES_PER_UNKNOWN * unknowns + BYTES_PER_ENTRY * entries.max(unknowns)
        };
        let before = bytes(self.unknowns, self.entries).max(1);
        let after = bytes(self.unknowns + unknowns, self.entries + entries).max(1);
        // Many small additions cost a system call only at each doubling.
        if after > before + before / 8 || after.ilog2() > before.ilog2() {
            sipm_core::Error::require_memory(after)?;
        }
        (self.unknowns, self.entries) = (self.unknowns + unknowns, self.entries + entries);
        Ok(())
    }

    pub(crate) fn add(
        &mut self,
        name: Option<String>,
        constraint: Constraint,
    ) -> Result<(), Fault> {
        let membership = constraint.0?;
        membership.entries.require_model(self.id)?;
        if let Set::Norm1 = membership.set {
            let (length, all) = (membership.entries.values.len() - 1, Expr(Ok(membership.entries)));
            let norm = self.above_norm1(all.slice(0..length))?;
            return self.add(name, norm.at_most(all.at(length)));
        }
        self.reserve(0, membership.entries.values.len())?;
        self.constraints.push((name, membership));
        Ok(())
    }

    fn aim(&mut self, sign: f64, cost: Cost<'a>) -> Result<(), Fault> {
        let mut terms = Vec::new();
        for addend in (sign * cost).0? {
            let term = match addend {
                Addend::Term(term) => term,
                Addend::Formula(weight, sum) => {
                    let mut lowering =
                        Lowering { model: self, owner: None, smooth: Some(&mut terms) };
                    let input = lowering.above(sum.scaled(weight)?)?.into_entries()?;
                    Term { weight: 1.0, input, kind: Kind::Linear }
                }
            };
            terms.push(term);
        }
        let mut counts = HashSet::new();
        for Term { weight, input, kind } in &terms {
            input.require_model(self.id)?;
            let may_be_negative =
                matches!(kind, Kind::Linear | Kind::Sampled(_) | Kind::Deterministic(_));
            if !weight.is_finite() {
                return Err(Fault::NotFinite);
            } else if *weight < 0.0 && !may_be_negative {
                return Err(Fault::WrongSign);
            } else if let Kind::Loss(objective, _) | Kind::Sampled(objective) = kind {
                counts.insert(objective.sample_count());
            }
        }
        // A loss can read all its rows for every batch, but a closure is promised the batch itself.
        if counts.len() > 1 && terms.iter().any(|term| matches!(term.kind, Kind::Sampled(_))) {
            return Err(Fault::SampleCounts);
        }
        terms.retain(|term| term.weight != 0.0);
        self.reserve(0, terms.iter().map(|term| term.input.values.len()).sum())?;
        (self.terms, self.sign) = (terms, sign);
        Ok(())
    }
}
