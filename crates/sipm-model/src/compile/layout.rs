//! Giving every unknown and every entry of a cone its coordinate in the solver's `x`.

use sipm_core::cone::{Nonnegative, Product, Semidefinite};

use super::sizes::{Centring, Sizes};
use crate::constraint::{Membership, Set};
use crate::expr::Affine;

/// Where an entry's multiplier is found, and what to multiply it by.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Source {
    Row(usize, f64),
    Coordinate(usize, f64),
    /// The entry is a constant that holds.
    Nowhere,
}

pub(super) struct Layout {
    pub cones: Product,
    /// Each unknown as a function of `x`.
    pub unknowns: Vec<Affine>,
    /// Functions of `x` that must be zero, each with the number of its constraint.
    pub rows: Vec<(usize, Affine)>,
    pub sources: Vec<Vec<Source>>,
    /// The `x` of the model's start. Without one, each loss predicts its centre there, and the other
    /// unknowns are 0.
    pub origin: Vec<f64>,
}

impl Layout {
    pub fn new(
        count: usize,
        constraints: &[&Membership],
        sizes: &Sizes,
        start: Option<&[f64]>,
    ) -> Self {
        let (mut cones, mut placed) = (Product::new(), vec![None; count]);
        let (mut sources, mut slacks) = (vec![Vec::new(); constraints.len()], Vec::new());
        let mut origin = Vec::new();
        // An unknown can live in one cone only, so the one that saves most has the first pick.
        let mut numbers: Vec<_> = (0..constraints.len()).collect();
        numbers.sort_by_key(|&number| match constraints[number].set {
            Set::Semidefinite(_) => 0,
            Set::Nonnegative => 1,
            _ => 2,
        });
        for number in numbers.into_iter().filter(|&it| !matches!(constraints[it].set, Set::Zero)) {
            let (constraint, mut next) = (constraints[number], cones.dimension());
            for (entry, factor) in constraint.entries.values.iter().zip(sizes.factors(constraint)) {
                let Affine { terms, constant } = &entry.scaled(factor);
                match terms[..] {
                    // Kept, `0 ≥ 0` would leave the feasible set no interior.
                    [] if matches!(constraint.set, Set::Nonnegative) && *constant >= 0.0 => {
                        sources[number].push(Source::Nowhere);
                        continue;
                    }
                    [(unknown, slope)]
                        if placed[unknown].is_none()
                            && sizes.can_replace(unknown, slope, *constant) =>
                    {
                        let terms = vec![(next, slope.recip())];
                        placed[unknown] = Some(Affine { terms, constant: -constant / slope });
                    }
                    _ => slacks.push((number, entry, factor, next)),
                }
                sources[number].push(Source::Coordinate(next, factor));
                origin.push(start.map_or(*constant, |start| factor * entry.at(start)));
                next += 1;
            }
            cones = match (&constraint.set, next - cones.dimension()) {
                (_, 0) => cones,
                (Set::Semidefinite(order), _) => cones.with(Semidefinite::new(*order)),
                (Set::Cone(append), _) => append(cones),
                (_, length) => cones.with(Nonnegative::new(length)),
            };
        }

        if let Some(start) = start {
            let free = (0..count).filter(|&unknown| placed[unknown].is_none());
            origin.extend(free.map(|unknown| sizes.free_coordinate(unknown, start)));
        }
        let (unknowns, free) = complete(placed, cones.dimension(), sizes);
        let cones = if free > 0 { cones.with_free(free) } else { cones };
        origin.resize(cones.dimension(), 0.0);
        let mut layout = Self { cones, unknowns, rows: Vec::new(), sources, origin };
        for (number, entry, factor, coordinate) in slacks {
            let (entry, slack) =
                (entry.substituted(&layout.unknowns), Affine::unknown(coordinate, 1.0));
            layout.origin[coordinate] = factor * entry.at(&layout.origin);
            layout.add_row(number, &Affine::combine([(factor, &entry), (-1.0, &slack)]), sizes);
        }
        for (number, constraint) in constraints.iter().enumerate() {
            for entry in
                constraint.entries.values.iter().filter(|_| matches!(constraint.set, Set::Zero))
            {
                let source = layout.add_row(number, &entry.substituted(&layout.unknowns), sizes);
                layout.sources[number].push(source);
            }
        }
        layout
    }

    fn add_row(&mut self, number: usize, row: &Affine, sizes: &Sizes) -> Source {
        let largest = sipm_linalg::vector::largest_magnitude(row.terms.iter().map(|term| term.1));
        let factor = if sizes.is_scaling && largest.is_normal() { largest.recip() } else { 1.0 };
        self.rows.push((number, row.scaled(factor)));
        Source::Row(self.rows.len() - 1, factor)
    }
}

/// Gives the unknowns that no cone took free coordinates from `first` on, and counts them.
fn complete(placed: Vec<Option<Affine>>, first: usize, sizes: &Sizes) -> (Vec<Affine>, usize) {
    let mut free = 0;
    let mut next_free = |unknown| {
        free += 1;
        Affine::unknown(first + free - 1, sizes.of_unknown(unknown))
    };
    let placed = placed.into_iter().enumerate();
    let mut unknowns: Vec<_> =
        placed.map(|(unknown, place)| place.unwrap_or_else(|| next_free(unknown))).collect();
    for Centring { unknown, prediction, centre, spread } in &sizes.centrings {
        let Some((_, slope)) = prediction.terms.iter().find(|term| term.0 == *unknown) else {
            continue;
        };
        // Solves `prediction = centre + spread·x` for the intercept.
        let coordinate = std::mem::take(&mut unknowns[*unknown]).terms[0].0;
        let wanted = Affine { terms: vec![(coordinate, *spread)], constant: *centre };
        let rest = prediction.substituted(&unknowns);
        unknowns[*unknown] = Affine::combine([(slope.recip(), &wanted), (-slope.recip(), &rest)]);
    }
    (unknowns, free)
}
