//! The means over rows that are bounded, in the solver's `x`.

use sipm_core::Error;
use sipm_core::standard::RowConstraints;

use super::total::{Split, entries};
use crate::cost::{Kind, Term};
use crate::expr::{Affine, Entries};
use crate::lower::{Bounded, Domain, RowBound};
use crate::{Shape, terms};

pub(super) fn constraints<'a>(
    (bounds, domains): (Vec<RowBound<'a>>, Vec<Domain<'a>>),
    unknowns: &[Affine],
    dimension: usize,
) -> Result<RowConstraints<'a>, Error> {
    let mut constraints = RowConstraints::default();
    for RowBound { mean, mut input, unknown, .. } in bounds {
        match mean {
            Bounded::Piecewise(rows) => {
                input.values.push(Affine::unknown(unknown, 1.0));
                let (entries, constants) = map(&input, unknowns);
                constraints.add_piecewise(rows, entries, &constants)?;
            }
            Bounded::Smooth(objective) => {
                let values = vec![Affine::unknown(unknown, -1.0)];
                let bound = Entries { model: input.model, shape: Shape::Scalar, values };
                let parts = [
                    (input, Kind::Sampled(objective)),
                    (bound, Kind::Deterministic(Box::new(terms::identity()))),
                ];
                let parts = parts.map(|(input, kind)| Term { weight: 1.0, input, kind });
                let excess = Split::new(parts.into(), unknowns, dimension).smooth;
                excess.into_iter().for_each(|excess| constraints.add_smooth(Box::new(excess)));
            }
        }
    }
    for Domain { rows, input, margin, .. } in domains {
        let (entries, constants) = map(&input, unknowns);
        constraints.add_domain(rows, margin, entries, &constants)?;
    }
    Ok(constraints)
}

fn map(input: &Entries, unknowns: &[Affine]) -> (Vec<(usize, usize, f64)>, Vec<f64>) {
    let rows: Vec<_> = input.values.iter().map(|row| row.substituted(unknowns)).collect();
    (entries(&rows).collect(), rows.iter().map(|row| row.constant).collect())
}
