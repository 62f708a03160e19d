//! From a model to `minimise f(x) subject to Ax = b, x ∈ K`.

mod layout;
mod sizes;
mod total;

use std::fmt;

use sipm_core::Constraints;
use sipm_core::cone::Product;

use crate::constraint::{Readout, Set};
use crate::expr::Affine;
use crate::{Error, Fault, Model, Variable};
use layout::Layout;
pub(crate) use layout::Source;
use sizes::Sizes;
use total::Total;

/// A model as the solvers take it, with the way back to its variables.
pub struct StandardForm<'a> {
    pub(crate) model: u64,
    pub(crate) sign: f64,
    pub(crate) objective: Total<'a>,
    pub(crate) cones: Product,
    /// Functions of `x` that must be zero, each with the number of its constraint.
    pub(crate) rows: Vec<(usize, Affine)>,
    pub(crate) unknowns: Vec<Affine>,
    pub(crate) variables: Vec<(String, Variable)>,
    pub(crate) constraints: Vec<(Option<String>, Readout, Vec<Source>)>,
}

impl<'a> Model<'a> {
    /// Brings the model to standard form, for more control than [`solve`](Self::solve) gives.
    pub fn compile(self) -> Result<StandardForm<'a>, Error> {
        let Self { id: model, unknowns, variables, constraints, terms, sign, .. } = self;
        sipm_core::Error::require(unknowns > 0, "the number of variables", 0.0, "at least 1")?;
        let mut sizes = Sizes::new(unknowns, &terms);
        // The two parts of a 1-norm's argument would otherwise drag it to 1 at the start.
        for (_, split) in
            constraints.iter().filter(|it| it.0.is_none() && matches!(it.1.set, Set::Zero))
        {
            split.entries.values.iter().for_each(|equality| sizes.share_within(equality));
        }
        let memberships: Vec<_> = constraints.iter().map(|constraint| &constraint.1).collect();
        let Layout { cones, unknowns, rows, sources } = Layout::new(unknowns, &memberships, &sizes);
        if let Some((number, _)) = rows.iter().find(|row| !row.1.magnitude().is_finite()) {
            let name = constraints[*number].0.clone().unwrap_or_default();
            return Err(Error::Constraint { name, fault: Fault::NotFinite });
        }
        let objective = Total::new(terms, &unknowns, cones.dimension());
        let constraints = constraints.into_iter().zip(sources);
        let constraints = constraints.map(|((name, it), sources)| (name, it.readout, sources));
        let constraints = constraints.collect();
        Ok(StandardForm { model, sign, objective, cones, rows, unknowns, variables, constraints })
    }
}

impl StandardForm<'_> {
    /// Whether the objective is linear. Norms count as linear, since they become cones.
    pub fn is_linear(&self) -> bool {
        self.objective.is_linear()
    }

    /// The number of coordinates of `x`, slacks included.
    pub fn dimension(&self) -> usize {
        self.cones.dimension()
    }

    /// The number of rows of `A`.
    pub fn equality_count(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn equalities(&self) -> Result<Constraints, sipm_core::Error> {
        let entries = self.rows.iter().enumerate().flat_map(|(number, (_, row))| {
            row.terms.iter().map(move |&(column, value)| (number, column, value))
        });
        let right_side: Vec<_> = self.rows.iter().map(|(_, row)| -row.constant).collect();
        Constraints::sparse(self.dimension(), entries, &right_side)
    }
}

impl fmt::Debug for StandardForm<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("StandardForm").field("cones", &self.cones).finish_non_exhaustive()
    }
}
