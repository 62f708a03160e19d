//! The means and spreads of columns, safe for numbers of any magnitude, and the scaling by them.

use std::sync::Arc;

use pulp::Arch;
use sipm_core::Batch;
use sipm_linalg::{mirror_lower, vector};

use super::{Dense, LINE, Matrix, Rows};
use crate::kernel::{prefetch_beyond, vectorised};

/// A spread below this share of a column's mean is rounding error.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Squares of numbers between this and its inverse can be summed as they are.
const ORDINARY: f64 = 1e100;
/// A centre within this many spreads of 0 can be taken out after a product, for three digits.
const MILD_CENTRE: f64 = 1e3;

/// The weighted mean and population deviation of each column.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// The means.
    pub means: Vec<f64>,
    /// The deviations. That of a constant column is exactly 0.
    pub deviations: Vec<f64>,
    /// Whether every row stores the column.
    is_full: Vec<bool>,
}

/// The map `value ↦ (value − centre) / spread` of each feature. A spread of 0 maps to 0.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scaling {
    /// What is subtracted.
    pub centres: Vec<f64>,
    /// What the difference is divided by.
    pub spreads: Vec<f64>,
    pub(crate) factors: Vec<f64>,
    /// Whether it can act on a model's weights instead of on the rows.
    pub(crate) is_mild: bool,
}

/// Weighted sums of `unit·value − origin` and its square. An origin from the column itself keeps the
/// digits of a narrow column, and makes the sums of a constant one exactly 0.
struct Sums {
    units: Vec<f64>,
    origins: Vec<f64>,
    linear: Vec<f64>,
    squares: Vec<f64>,
    largest: Vec<f64>,
    /// The weight and the number of the rows that store each column, where not all do.
    present: Vec<(f64, usize)>,
    total: (f64, usize),
}

impl Sums {
    fn new(units: Vec<f64>) -> Self {
        let [origins, linear, squares, largest] = [(); 4].map(|()| vec![0.0; units.len()]);
        Self { units, origins, linear, squares, largest, present: Vec::new(), total: (0.0, 0) }
    }

    #[inline(always)]
    fn add_dense(&mut self, row: &[f64], weight: f64) {
        let count = self.units.len();
        let (row, units, origins) = (&row[..count], &self.units[..], &mut self.origins[..count]);
        if weight > 0.0 {
            if self.total.0 == 0.0 {
                (0..count).for_each(|at| origins[at] = units[at] * row[at]);
            }
            let (linear, squares) = (&mut self.linear[..count], &mut self.squares[..count]);
            for (at, largest) in self.largest[..count].iter_mut().enumerate() {
                let offset = units[at] * row[at] - origins[at];
                linear[at] += weight * offset;
                squares[at] += weight * offset * offset;
                *largest = if row[at].abs() > *largest { row[at].abs() } else { *largest };
            }
        }
        self.total = (self.total.0 + weight, self.total.1 + 1);
    }

    /// The same for rows of weight 1, a few at a time, so that the sums are loaded once for those. Rows
    /// are read in whole lines, and what lies past their ends is summed and dropped.
    fn add_unweighted(&mut self, matrix: Dense<'_>, batch: Batch<'_>) {
        const TOGETHER: usize = 4;
        let (count, mut rows, instructions) = (self.units.len(), batch.iter(), Arch::new());
        for row in rows.by_ref().take(1 + batch.len().saturating_sub(1) % TOGETHER) {
            self.add_dense(matrix.row(row, count), 1.0);
        }
        let Self { units, origins, linear, squares, largest, total, .. } = self;
        let mut all = [units, origins, linear, squares, largest];
        let mut lines = vec![[[0.0; LINE]; 5]; count.div_ceil(LINE)];
        for (kind, own) in all.iter().enumerate() {
            (0..count).for_each(|at| lines[at / LINE][kind][at % LINE] = own[at]);
        }
        vectorised(
            instructions,
            #[inline(always)]
            || {
                for _ in 0..batch.len().saturating_sub(1) / TOGETHER {
                    let mut group = [&[][..]; TOGETHER];
                    for (row, number) in group.iter_mut().zip(rows.by_ref()) {
                        *row = matrix.row(number, lines.len() * LINE).as_chunks::<LINE>().0;
                    }
                    for (at, line) in lines.iter_mut().enumerate() {
                        let mut held = *line;
                        for (turn, row) in group.iter().enumerate() {
                            let place = group[0].as_ptr().wrapping_add(TOGETHER * at + turn);
                            prefetch_beyond(instructions, place.cast());
                            add_line(&mut held, row[at]);
                        }
                        line[2..].copy_from_slice(&held[2..]);
                    }
                    *total = (total.0 + TOGETHER as f64, total.1 + TOGETHER);
                }
            },
        );
        for (kind, own) in all.iter_mut().enumerate() {
            (0..count).for_each(|at| own[at] = lines[at / LINE][kind][at % LINE]);
        }
    }

    fn add_sparse(&mut self, (columns, values): (&[u32], &[f64]), weight: f64) {
        self.present.resize(self.units.len(), (0.0, 0));
        for (at, value) in columns.iter().map(|&at| at as usize).zip(values) {
            let present = &mut self.present[at];
            if weight > 0.0 {
                if present.0 == 0.0 {
                    self.origins[at] = self.units[at] * value;
                }
                let offset = self.units[at] * value - self.origins[at];
                self.linear[at] += weight * offset;
                self.squares[at] += weight * offset * offset;
                self.largest[at] = self.largest[at].max(value.abs());
            }
            *present = (present.0 + weight, present.1 + 1);
        }
        self.total = (self.total.0 + weight, self.total.1 + 1);
    }

    /// From one pass, or from two where squares would overflow or vanish.
    fn moments(columns: usize, pass: impl Fn(&mut Self)) -> Moments {
        let mut sums = Self::new(vec![1.0; columns]);
        pass(&mut sums);
        let is_ordinary = |&size: &f64| size == 0.0 || (ORDINARY.recip()..ORDINARY).contains(&size);
        if !sums.largest.iter().all(is_ordinary) {
            let unit = |size: &f64| (-size.max(f64::MIN_POSITIVE).log2().floor()).exp2();
            sums = Self::new(sums.largest.iter().map(unit).collect());
            pass(&mut sums);
        }
        let present = |at: usize| sums.present.get(at).copied().unwrap_or(sums.total);
        let column = |at: usize| {
            let (weight, origin) = (present(at).0.max(f64::MIN_POSITIVE), sums.origins[at]);
            let (shift, share) = (sums.linear[at] / weight, weight / sums.total.0);
            let (mean, variance) = (origin + shift, sums.squares[at] / weight - shift * shift);
            // The rows that lack the column hold 0.
            let deviation = vector::root(share * (variance + (1.0 - share) * mean * mean));
            let deviation =
                if deviation <= ROUNDING * mean.abs() * share { 0.0 } else { deviation };
            (share * mean / sums.units[at], deviation / sums.units[at])
        };
        let (means, deviations) = (0..columns).map(column).unzip();
        let is_full = (0..columns).map(|at| present(at).1 == sums.total.1).collect();
        Moments { means, deviations, is_full }
    }
}

#[inline(always)]
fn add_line([units, origins, linear, squares, largest]: &mut [[f64; LINE]; 5], row: [f64; LINE]) {
    for at in 0..LINE {
        let offset = units[at] * row[at] - origins[at];
        linear[at] += offset;
        squares[at] += offset * offset;
        largest[at] = if row[at].abs() > largest[at] { row[at].abs() } else { largest[at] };
    }
}

impl Moments {
    /// Of the first `columns` numbers of the rows that `each` shows with their weights, once or twice.
    pub fn of(columns: usize, each: impl Fn(&mut dyn FnMut(&[f64], f64))) -> Self {
        Sums::moments(columns, |sums| each(&mut |row, weight| sums.add_dense(row, weight)))
    }

    /// A column that is not centred is divided by its root mean square.
    pub(super) fn scaling(&self, is_centred: impl Fn(usize) -> bool) -> Scaling {
        let column = |(at, (&mean, &deviation)): (usize, (&f64, &f64))| match is_centred(at) {
            true => (mean, deviation),
            false => (0.0, mean.hypot(deviation)),
        };
        let (centres, spreads): (Vec<_>, Vec<_>) =
            self.means.iter().zip(&self.deviations).enumerate().map(column).unzip();
        let factors = spreads.iter().map(|it| if it.is_normal() { it.recip() } else { 0.0 });
        let is_mild = centres.iter().zip(&spreads).all(|(centre, spread)| {
            let is_ordinary = (ORDINARY.recip()..ORDINARY).contains(spread);
            (*spread == 0.0 && centre.abs() < ORDINARY)
                || (is_ordinary && centre.abs() <= MILD_CENTRE * spread)
        });
        Scaling { factors: factors.collect(), centres, spreads, is_mild }
    }
}

impl Scaling {
    #[inline(always)]
    pub(crate) fn apply(&self, column: usize, value: f64) -> f64 {
        (value - self.centres[column]) * self.factors[column]
    }

    #[inline(always)]
    pub(crate) fn apply_to_row(&self, row: &mut [f64]) {
        for ((value, centre), factor) in row.iter_mut().zip(&self.centres).zip(&self.factors) {
            *value = (*value - centre) * factor;
        }
    }

    /// Appends the sum of the squares of each scaled row.
    pub(super) fn extend_squares(&self, matrix: Dense<'_>, batch: Batch<'_>, out: &mut Vec<f64>) {
        let (instructions, length) = (Arch::new(), self.centres.len().next_multiple_of(LINE));
        let [centres, factors] = [&self.centres, &self.factors]
            .map(|own| Vec::from_iter(own.iter().copied().chain([0.0; LINE]).take(length)));
        let lines = centres.as_chunks::<LINE>().0.iter().zip(factors.as_chunks::<LINE>().0);
        vectorised(
            instructions,
            #[inline(always)]
            || {
                for row in batch.iter() {
                    let (mut sums, row) =
                        ([0.0; LINE], matrix.row(row, length).as_chunks::<LINE>());
                    for (values, (centres, factors)) in row.0.iter().zip(lines.clone()) {
                        prefetch_beyond(instructions, values.as_ptr());
                        for at in 0..LINE {
                            sums[at] += ((values[at] - centres[at]) * factors[at]).powi(2);
                        }
                    }
                    let [a, b, c, d] = [0, 1, 2, 3].map(|at| sums[at] + sums[at + 4]);
                    out.push((a + c) + (b + d));
                }
            },
        );
    }

    pub(super) fn push_identity(&mut self) {
        self.centres.push(0.0);
        self.spreads.push(1.0);
        self.factors.push(1.0);
    }
}

impl Rows<'_> {
    /// The moments of the features.
    pub fn moments(&self) -> Moments {
        let features = self.features();
        Sums::moments(features, |sums| {
            self.pieces(Batch::first(self.count), self.scaling(), &mut |piece| {
                let rows = (piece.first..).zip(piece.local.iter());
                match piece.matrix {
                    Matrix::Dense(matrix) if self.weights.is_none() => {
                        sums.add_unweighted(matrix, piece.local);
                    }
                    Matrix::Dense(matrix) => {
                        rows.for_each(|(at, local)| {
                            sums.add_dense(matrix.row(local, features), self.weight(at))
                        });
                    }
                    Matrix::Sparse(matrix) => {
                        rows.for_each(|(at, local)| {
                            sums.add_sparse(matrix.row(local), self.weight(at))
                        });
                    }
                }
            });
        })
    }

    /// The same rows seen through a scaling, with that scaling. No stored number changes, and a
    /// sparse feature is centred only if every row holds it.
    pub fn standardised(self) -> (Self, Arc<Scaling>) {
        let mut rows = self;
        if rows.scaling.is_some() {
            rows.edit_features(|row, out| out.copy_from_slice(row));
        }
        let moments = rows.moments();
        let scaling = Arc::new(moments.scaling(|at| moments.is_full[at]));
        (Self { scaling: Some(scaling.clone()), ..rows }, scaling)
    }

    /// The weighted population covariance of the features, row after row.
    pub fn covariance(&self) -> Vec<f64> {
        let rough = self.roughly_standardised().map(|rows| rows.covariance_as_scaled());
        let rough = rough.filter(|matrix| vector::is_finite(matrix));
        rough.unwrap_or_else(|| self.clone().standardised().0.covariance_as_scaled())
    }

    /// By the moments of a few rows, which spares a pass. `None` unless those show every feature to vary.
    fn roughly_standardised(&self) -> Option<Self> {
        const SAMPLE: usize = 1024;
        let suits = self.count >= 16 * SAMPLE && self.scaling.is_none() && self.weights.is_none();
        (suits && !self.is_sparse()).then_some(())?;
        let numbers: Vec<_> = (0..SAMPLE).map(|at| at * (self.count / SAMPLE)).collect();
        let scaling = self.features_of(&numbers).ok()?.moments().scaling(|_| true);
        let is_sound = scaling.is_mild && !scaling.spreads.contains(&0.0);
        is_sound.then(|| Self { scaling: Some(Arc::new(scaling)), ..self.clone() })
    }

    /// That of the features before their scaling.
    fn covariance_as_scaled(&self) -> Vec<f64> {
        let (features, order) = (self.features(), self.features() + 1);
        let share = |row: usize| self.weight(row) / self.count as f64;
        // The intercept's column yields what is left of the means.
        let moments = self.gram(Batch::first(self.count), order, &share, &|| false);
        let mut moments = moments.unwrap_or_default();
        mirror_lower(&mut moments, order);
        let (products, means) = moments.split_at(features * order);
        let spread = |at: usize| self.scaling().map_or(1.0, |scaling| scaling.spreads[at]);
        let entry = |row: usize, column: usize| {
            (products[row * order + column] - means[row] * means[column])
                * (spread(row) * spread(column))
        };
        (0..features * features).map(|at| entry(at / features, at % features)).collect()
    }
}
