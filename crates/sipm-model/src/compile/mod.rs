//! From a model to `minimise f(x) subject to Ax = b, x ∈ K`.
//!
//! A variable in `w >= 0`, `psd(M)` or another cone becomes that cone's coordinate. A second cone
//! on it, a compound expression or a very loose bound gets a slack. Losses work on standardised
//! rows, and each variable is scaled by its effect on the objective, which changes coordinates
//! only.

mod layout;
mod rows;
mod sizes;
mod total;

use std::fmt;

use sipm_core::Constraints;
use sipm_core::standard::{RowConstraints, StandardForm};

use crate::constraint::{Readout, Set};
use crate::cost::Kind;
use crate::expr::Affine;
use crate::{Error, Fault, Model, Variable};
use layout::Layout;
pub(crate) use layout::Source;
use sizes::Sizes;
use total::{Split, Total};

/// A model in standard form, with the way back to its variables.
pub struct Compiled<'a> {
    pub(crate) form: StandardForm<Total<'a>>,
    pub(crate) on_rows: RowConstraints<'a>,
    /// The constraint that each domain is from, or `None` for the objective.
    pub(crate) domain_owners: Vec<Option<String>>,
    pub(crate) model: u64,
    pub(crate) sign: f64,
    /// The objective, less its smooth term.
    pub(crate) objective: Split<'a>,
    pub(crate) has_smooth_term: bool,
    has_kinks: bool,
    pub(crate) has_classes: bool,
    /// Whether a multinomial loss leaves the classes' common level open, as it usually does.
    pub(crate) has_open_level: bool,
    /// The number of each row's constraint.
    pub(crate) rows: Vec<usize>,
    pub(crate) unknowns: Vec<Affine>,
    pub(crate) variables: Vec<(String, Variable)>,
    pub(crate) constraints: Vec<(Option<String>, Readout, Vec<Source>)>,
}

impl<'a> Model<'a> {
    /// Brings the model to standard form, for more control than [`solve`](Self::solve) gives.
    pub fn compile(self) -> Result<Compiled<'a>, Error> {
        let Self {
            id: model,
            unknowns,
            variables,
            constraints,
            terms,
            sign,
            row_bounds,
            domains,
            mut start,
            has_kinks,
            ..
        } = self;
        sipm_core::Error::require(unknowns > 0, "the number of variables", 0.0, "at least 1")?;
        start.iter_mut().for_each(|start| start.resize(unknowns, f64::NAN));
        let mut sizes = Sizes::new(unknowns, &terms, &row_bounds);
        // The two parts of a 1-norm's argument would otherwise drag it to 1 at the start.
        for (_, split) in
            constraints.iter().filter(|it| it.0.is_none() && matches!(it.1.set, Set::Zero))
        {
            split.entries.values.iter().for_each(|equality| sizes.share_within(equality));
        }
        let memberships: Vec<_> = constraints.iter().map(|constraint| &constraint.1).collect();
        let Layout { cones, unknowns, rows, sources, origin } =
            Layout::new(unknowns, &memberships, &sizes, start.as_deref());
        if let Some((number, _)) = rows.iter().find(|row| !row.1.magnitude().is_finite()) {
            let name = constraints[*number].0.clone().unwrap_or_default();
            return Err(Error::Constraint { name, fault: Fault::NotFinite });
        }
        let losses = terms
            .iter()
            .filter_map(|it| if let Kind::Loss(_, all) = &it.kind { Some(all) } else { None });
        let has_classes = losses.clone().any(|models| models[0].are_odds);
        let mut models = losses.chain(row_bounds.iter().map(|it| &it.predictions));
        let has_open_level = models.clone().any(|it| it.len() > 1);
        let has_cones = constraints.iter().any(|it| !matches!(it.1.set, Set::Zero));
        let needs_guess = has_cones && models.any(|it| it[0].are_exponents);
        let (dimension, domain_owners) =
            (cones.dimension(), domains.iter().map(|it| it.owner.clone()).collect());
        let on_rows = rows::constraints((row_bounds, domains), &unknowns, dimension)?;
        let mut objective = Split::new(terms, &unknowns, dimension);
        let (quadratic, cost, offset) = objective.expanded(dimension)?;
        let has_smooth_term = objective.smooth.is_some();
        let form = StandardForm::new(cones, equalities(&rows, dimension)?)?
            .with_smooth(objective.smooth.take())?
            .with_quadratic(quadratic)?
            .with_cost(cost)?
            .with_offset(offset)?;
        let form = match start {
            Some(_) => {
                form.with_start(origin.iter().map(|&x| x.is_finite().then_some(x)).collect())?
            }
            None if needs_guess => form.with_guess(origin)?,
            None => form,
        };
        let constraints = constraints.into_iter().zip(sources);
        let constraints = constraints.map(|((name, it), sources)| (name, it.readout, sources));
        Ok(Compiled {
            form,
            on_rows,
            domain_owners,
            has_open_level,
            model,
            sign,
            objective,
            has_smooth_term,
            has_kinks,
            has_classes,
            rows: rows.into_iter().map(|row| row.0).collect(),
            unknowns,
            variables,
            constraints: constraints.collect(),
        })
    }
}

/// From functions of `x` that must be zero.
fn equalities(rows: &[(usize, Affine)], dimension: usize) -> Result<Constraints, sipm_core::Error> {
    let entries = rows.iter().enumerate().flat_map(|(number, (_, row))| {
        row.terms.iter().map(move |&(column, value)| (number, column, value))
    });
    let right_side: Vec<_> = rows.iter().map(|(_, row)| -row.constant).collect();
    Constraints::sparse(dimension, entries, &right_side)
}

impl Compiled<'_> {
    /// Whether the objective is linear. Norms count as linear, since they become cones.
    pub fn is_linear(&self) -> bool {
        self.form.is_linear() && self.on_rows.is_empty()
    }

    /// False if a model [for sampling](Model::for_sampling) has a piecewise-linear term.
    pub fn is_smooth(&self) -> bool {
        !self.has_kinks
    }

    /// Whether a term over rows is bounded by a constraint, which only `auto` can solve.
    pub fn has_constraints_on_rows(&self) -> bool {
        !self.on_rows.is_empty()
    }

    /// The number of coordinates of `x`, slacks included.
    pub fn dimension(&self) -> usize {
        self.form.dimension()
    }

    /// The number of rows of `A`.
    pub fn equality_count(&self) -> usize {
        self.rows.len()
    }
}

impl fmt::Debug for Compiled<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Compiled")
            .field("variables", &self.variables)
            .finish_non_exhaustive()
    }
}
