//! Guesses of how large the unknowns will be, so that the solver's coordinates are all near 1.
//! A wrong guess costs time, and never changes the problem.

use std::f64::consts::SQRT_2;

use sipm_linalg::{packed, vector};

use crate::constraint::{Membership, Set};
use crate::cost::{Kind, Term};
use crate::expr::{Affine, Entries, triangle};
use crate::loss::Predictions;
use crate::lower::RowBound;

pub(super) struct Sizes {
    /// `None` for an unknown in which the objective has no known curvature.
    unknowns: Vec<Option<f64>>,
    /// A linear or quadratic program is equilibrated by its solver.
    pub is_scaling: bool,
    pub centrings: Vec<Centring>,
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
    pub fn new(unknowns: usize, terms: &[Term<'_>], bounds: &[RowBound<'_>]) -> Self {
        let (mut curvatures, mut level, mut models) =
            (vec![Squares::default(); unknowns], 0.0, Vec::new());
        for Term { weight, input, kind } in terms {
            match kind {
                Kind::SumSquares => {
                    level +=
                        weight * input.values.iter().map(|row| row.constant.powi(2)).sum::<f64>();
                    add_squares(&mut curvatures, *weight, &input.values);
                }
                Kind::Loss(_, all) => {
                    models.extend(linear_models(input, all).map(|it| (*weight, it)))
                }
                _ => {}
            }
        }
        for &(weight, (good, rows)) in &models {
            let Some(spread) = good.spread else { continue };
            let is_centred = good.intercept.is_some();
            level +=
                weight * (spread * spread + if is_centred { 0.0 } else { good.centre.powi(2) });
            add_squares(&mut curvatures, weight, &rows[..rows.len() - usize::from(is_centred)]);
        }
        let level = usable(level).unwrap_or(1.0);
        let unknowns = curvatures.iter().map(|curvature| curvature.size(level)).collect();
        let is_program =
            terms.iter().all(|it| matches!(it.kind, Kind::Linear | Kind::Quadratic(_)));
        let is_scaling = !(is_program && bounds.is_empty());
        let mut sizes = Self { unknowns, is_scaling, centrings: Vec::new() };

        let bounded =
            || bounds.iter().flat_map(|bound| linear_models(&bound.input, &bound.predictions));
        bounded().for_each(|model| sizes.limit_by(model));
        models
            .into_iter()
            .map(|model| model.1)
            .chain(bounded())
            .for_each(|model| sizes.centre(model));
        for RowBound { input, predictions, unknown, size: (factor, degree), .. } in bounds {
            let spread = linear_models(input, predictions)
                .map(|model| sizes.spread(model))
                .fold(0.0, f64::max);
            sizes.unknowns[*unknown] = usable(factor * spread.powi(*degree));
        }
        sizes
    }

    /// No weight should move the predictions by more than their spread.
    fn limit_by(&mut self, (good, rows): LinearModel<'_>) {
        let Some(spread) = good.spread else { return };
        let weights = &rows[..rows.len() - usize::from(good.intercept.is_some())];
        for &(unknown, coefficient) in weights.iter().flat_map(|row| &row.terms) {
            let own = usable(spread / coefficient.abs());
            self.unknowns[unknown] = self.unknowns[unknown].into_iter().chain(own).reduce(f64::min);
        }
    }

    /// That of good predictions, or else what a weight of its size does to them.
    fn spread(&self, (good, rows): LinearModel<'_>) -> f64 {
        let terms = rows[..rows.len() - 1].iter().flat_map(|row| &row.terms);
        let moves =
            || usable(vector::largest_magnitude(terms.map(|it| it.1 * self.of_unknown(it.0))));
        good.spread.or_else(moves).unwrap_or(1.0)
    }

    /// An unknown that an earlier centring uses is left alone, so that the change can be undone.
    fn centre(&mut self, model @ (good, rows): LinearModel<'_>) {
        let is_unused = |unknown: &usize| {
            self.centrings
                .iter()
                .all(|it| it.prediction.terms.binary_search_by_key(unknown, |term| term.0).is_err())
        };
        if let Some(unknown) = good.intercept.filter(is_unused) {
            let (prediction, spread) = (rows[rows.len() - 1].clone(), self.spread(model));
            self.centrings.push(Centring { unknown, prediction, centre: good.centre, spread });
        }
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

    /// The coordinate that stands for an unknown outside the cones, where the unknowns have these values.
    pub fn free_coordinate(&self, unknown: usize, values: &[f64]) -> f64 {
        match self.centrings.iter().find(|it| it.unknown == unknown) {
            Some(it) => (it.prediction.at(values) - it.centre) / it.spread,
            None => values[unknown] / self.of_unknown(unknown),
        }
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
        let is_centred = self.centrings.iter().any(|it| it.unknown == unknown);
        let is_visible = match self.unknowns[unknown] {
            Some(size) => (coefficient * size).abs() >= 1e-2 * constant.abs().max(1.0),
            None => coefficient.abs() >= 1e-3 * constant.abs(),
        };
        is_visible && !is_centred
    }
}

/// What its predictions look like, and its weights and intercept.
type LinearModel<'a> = (&'a Predictions, &'a [Affine]);

fn linear_models<'a>(
    input: &'a Entries,
    all: &'a [Predictions],
) -> impl Iterator<Item = LinearModel<'a>> {
    all.iter().zip(input.values.chunks(input.values.len() / all.len()))
}

/// A sum of squares, and the largest of their roots, which stands in if the sum over- or underflows.
#[derive(Clone, Copy, Default)]
struct Squares {
    sum: f64,
    largest: f64,
}

impl Squares {
    fn size(self, level: f64) -> Option<f64> {
        usable((level / self.sum).sqrt()).or_else(|| usable(level.sqrt() / self.largest))
    }
}

fn add_squares(sums: &mut [Squares], weight: f64, rows: &[Affine]) {
    for &(unknown, coefficient) in rows.iter().flat_map(|row| &row.terms) {
        let Squares { sum, largest } = &mut sums[unknown];
        *sum += weight * coefficient * coefficient;
        *largest = largest.max(weight.sqrt() * coefficient.abs());
    }
}

fn usable(size: f64) -> Option<f64> {
    size.is_normal().then_some(size)
}
