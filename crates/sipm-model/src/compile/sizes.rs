//! Guesses of how large the unknowns will be, so that the solver's coordinates are all near 1.
//! A wrong guess costs time, and never changes the problem.

use std::f64::consts::SQRT_2;

use sipm_linalg::{packed, vector};

use crate::constraint::{Membership, Set};
use crate::cost::{Kind, Term};
use crate::expr::{Affine, triangle};

pub(super) struct Sizes {
    /// `None` for an unknown in which the objective has no known curvature.
    unknowns: Vec<Option<f64>>,
    /// A linear program is equilibrated by its solver.
    pub is_scaling: bool,
    pub centring: Option<Centring>,
}

/// A loss's intercept is replaced by the prediction at the mean row, which the weights do not disturb.
pub(super) struct Centring {
    pub unknown: usize,
    pub prediction: Affine,
    pub centre: f64,
    pub spread: f64,
}

impl Sizes {
    /// An unknown's size is the change in it that would cost as much as predicting nothing does.
    pub fn new(unknowns: usize, terms: &[Term<'_>]) -> Self {
        let (mut curvatures, mut level, mut centring) = (vec![0.0; unknowns], 0.0, None);
        for Term { weight, input, kind } in terms {
            let mut rows = &input.values[..];
            match (kind, rows.split_last()) {
                (Kind::SumSquares, _) => {
                    level += weight * rows.iter().map(|row| row.constant.powi(2)).sum::<f64>();
                }
                (Kind::Loss(_, good), Some((prediction, weights))) => {
                    let (centre, spread) = (good.centre, usable(good.spread).unwrap_or(1.0));
                    level += weight * spread * spread;
                    if let (Some(unknown), None) = (good.intercept, &centring) {
                        let prediction = prediction.clone();
                        centring = Some(Centring { unknown, prediction, centre, spread });
                        rows = weights;
                    } else {
                        level += weight * centre * centre;
                    }
                }
                _ => continue,
            }
            for &(unknown, coefficient) in rows.iter().flat_map(|row| &row.terms) {
                curvatures[unknown] += weight * coefficient * coefficient;
            }
        }
        let level = usable(level).unwrap_or(1.0);
        let unknowns = curvatures.iter().map(|curvature| usable((level / curvature).sqrt()));
        let is_scaling = terms.iter().any(|term| !matches!(term.kind, Kind::Linear));
        Self { unknowns: unknowns.collect(), is_scaling, centring }
    }

    /// Gives the unknowns of an equality that have no size that of its other terms.
    pub fn share_within(&mut self, equality: &Affine) {
        let Some(size) = self.of(equality) else { return };
        for &(unknown, coefficient) in &equality.terms {
            self.unknowns[unknown] = self.unknowns[unknown].or(usable(size / coefficient.abs()));
        }
    }

    pub fn of_unknown(&self, unknown: usize) -> f64 {
        self.unknowns[unknown].unwrap_or(1.0)
    }

    fn of(&self, entry: &Affine) -> Option<f64> {
        let terms = entry.terms.iter().filter_map(|term| Some(term.1 * self.unknowns[term.0]?));
        usable(vector::largest_magnitude(terms.chain([entry.constant]))).filter(|_| self.is_scaling)
    }

    /// What to multiply each entry by to get a coordinate of the cone. The scalings map the cone
    /// onto itself: any for the orthant, a congruence for matrices, and else one common factor.
    pub fn factors(&self, Membership { entries, set, .. }: &Membership) -> Vec<f64> {
        let values = &entries.values;
        let inverse = |entry: &Affine| self.of(entry).map_or(1.0, f64::recip);
        match *set {
            Set::Nonnegative => values.iter().map(inverse).collect(),
            Set::Semidefinite(order) => {
                let roots: Vec<_> =
                    packed::diagonal(order).map(|index| inverse(&values[index]).sqrt()).collect();
                let factor = |(row, column): (usize, usize)| {
                    roots[row] * roots[column] * if row == column { 1.0 } else { SQRT_2 }
                };
                triangle(order).map(factor).collect()
            }
            _ => {
                let constant = vector::largest_magnitude(values.iter().map(|it| it.constant));
                let guess = values.iter().filter_map(|entry| self.of(entry)).reduce(f64::min);
                let size = usable(constant).filter(|_| self.is_scaling).or(guess);
                vec![size.map_or(1.0, f64::recip); values.len()]
            }
        }
    }

    /// Whether the cone's coordinate `coefficient·unknown + constant` can stand for the unknown.
    /// It cannot where the unknown would be a tiny change of it, lost to rounding or stiffness.
    pub fn can_replace(&self, unknown: usize, coefficient: f64, constant: f64) -> bool {
        let is_centred = self.centring.as_ref().is_some_and(|it| it.unknown == unknown);
        let is_visible = match self.unknowns[unknown] {
            Some(size) => (coefficient * size).abs() >= 1e-2 * constant.abs().max(1.0),
            None => coefficient.abs() >= 1e-3 * constant.abs(),
        };
        is_visible && !is_centred
    }
}

fn usable(size: f64) -> Option<f64> {
    size.is_normal().then_some(size)
}
