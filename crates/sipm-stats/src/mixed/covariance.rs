//! The covariance of the tasks' offsets over the variance of the noise, as a function of free parameters.
//!
//! It is `LLᵀ`, where row `i` of `L` is a deviation `unit·sinh(tᵢ)` times a unit vector along `(cᵢ, hᵢ)`,
//! with `hᵢ` about 1.
//! The hyperbolic sine passes through 0, where the likeliest deviation often is, and grows so fast that
//! a huge one is a few steps away.

use sipm_linalg::vector;
use sipm_rows::Rows;

/// Beyond this many columns, correlations are too many to estimate and are taken as 0.
const MAX_CORRELATED: usize = 16;
/// Then each weight has a variance of its own if it is seen this many times, and else they share one.
const LEAST_SEEN: usize = 8;
/// With fewer rows than this for each column, the common model's weights are shrunk too.
const FEW_ROWS: f64 = 50.0;
/// Their least variance, at which it is still safe to divide by it.
const LEAST_PRIOR: f64 = 1e-6;
/// At 0 a deviation has no gradient, so a solve starts at least this far from there.
const LEAST_START: f64 = 0.1;
/// The deviations at the second start.
const FAR_START: f64 = 300.0;
/// `h² = 1 + this·‖c‖²`, which keeps correlations this far from ±1, where the valley gets too narrow.
const APART: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Shape {
    Correlated,
    Independent,
    Shared,
}

/// The parameters are the `t`, then the `c`, and last perhaps one for the common model's weights.
#[derive(Debug, Clone)]
pub(super) struct Covariance {
    /// The columns that have offsets.
    pub columns: Vec<usize>,
    shape: Shape,
    /// The deviation at which a usual task is shrunk halfway.
    unit: f64,
    /// The same for the common model, if it is shrunk.
    prior_unit: Option<f64>,
}

impl Covariance {
    pub fn new(columns: Vec<usize>, tasks: usize, total: f64, rows: &Rows<'_>) -> Self {
        let shape = match columns.len() {
            ..=MAX_CORRELATED => Shape::Correlated,
            order if tasks.min(rows.rows() / order) >= LEAST_SEEN => Shape::Independent,
            _ => Shape::Shared,
        };
        let is_few = rows.features() > 1 && total < FEW_ROWS * (rows.features() + 1) as f64;
        let unit = (tasks as f64 / total).sqrt();
        Self { columns, shape, unit, prior_unit: is_few.then(|| total.sqrt().recip()) }
    }

    pub fn order(&self) -> usize {
        self.columns.len()
    }

    pub fn is_diagonal(&self) -> bool {
        self.shape != Shape::Correlated
    }

    fn deviations(&self) -> usize {
        if self.shape == Shape::Shared { 2 } else { self.order() }
    }

    /// Where the `c` of a row of `L` are.
    fn slants(&self, row: usize) -> std::ops::Range<usize> {
        let first = self.order() + row * row.saturating_sub(1) / 2;
        first..first + row
    }

    /// One start where tasks are shrunk halfway, and one where they are not at all. Where a feature
    /// acts otherwise between tasks than within them, each has a valley of its own.
    pub fn starts(&self) -> Vec<Vec<f64>> {
        vec![self.start(1.0), self.start((FAR_START / self.unit).asinh())]
    }

    fn start(&self, t: f64) -> Vec<f64> {
        let mut x = vec![t; self.deviations()];
        if !self.is_diagonal() {
            x.resize(self.slants(self.order()).start, 0.0);
        }
        x.extend(self.prior_unit.map(|_| t + 1.0));
        x
    }

    pub fn restart(&self, mut x: Vec<f64>) -> Vec<f64> {
        let last = self.prior_unit.map(|_| x.len() - 1);
        for at in (0..self.deviations()).chain(last) {
            x[at] = x[at].abs().max(LEAST_START).copysign(x[at]);
        }
        x
    }

    /// `L` row after row, or only its diagonal.
    pub fn factor(&self, x: &[f64]) -> Vec<f64> {
        let deviation = |row: usize| self.unit * x[row.min(self.deviations() - 1)].sinh();
        if self.is_diagonal() {
            return (0..self.order()).map(deviation).collect();
        }
        let mut factor = vec![0.0; self.order().pow(2)];
        for (row, out) in factor.chunks_mut(self.order()).enumerate() {
            out[..=row].copy_from_slice(&vector::scaled(deviation(row), &self.direction(x, row).0));
        }
        factor
    }

    /// The `(row, column, value)` entries of `L`, with its rows numbered as a model's entries are.
    pub fn entries(&self, x: &[f64], features: usize) -> Vec<(usize, usize, f64)> {
        let entry = |(at, value): (usize, f64)| {
            let order = self.order();
            let (row, column) =
                if self.is_diagonal() { (at, at) } else { (at / order, at % order) };
            (self.columns[row].checked_sub(1).unwrap_or(features), column, value)
        };
        self.factor(x).into_iter().enumerate().map(entry).collect()
    }

    /// A row's unit vector, and the length of `(c, h)`.
    fn direction(&self, x: &[f64], row: usize) -> (Vec<f64>, f64) {
        let slants = &x[self.slants(row)];
        let along = [slants, &[(1.0 + APART * vector::dot(slants, slants)).sqrt()]].concat();
        (vector::scaled(vector::norm(&along).recip(), &along), vector::norm(&along))
    }

    /// The variance of the common model's weights and its derivative, if they are shrunk.
    pub fn prior(&self, x: &[f64]) -> Option<(f64, f64)> {
        let (unit, t) = (self.prior_unit?, *x.last()?);
        Some((LEAST_PRIOR + (unit * t.sinh()).powi(2), unit * unit * (2.0 * t).sinh()))
    }

    /// Adds the gradient in the parameters, given that in `LLᵀ`, whole or as its diagonal. Returns a
    /// penalty on correlations, whose gradient it adds too: few tasks would drive them to ±1.
    pub fn pull_back(&self, x: &[f64], by_covariance: &[f64], gradient: &mut [f64]) -> f64 {
        let (order, factor) = (self.order(), self.factor(x));
        if self.is_diagonal() {
            for (row, (slope, deviation)) in by_covariance.iter().zip(factor).enumerate() {
                let at = row.min(self.deviations() - 1);
                gradient[at] += 2.0 * slope * deviation * self.unit * x[at].cosh();
            }
            return 0.0;
        }
        let (price, mut penalty) = (0.5 * order as f64, 0.0);
        for (row, slopes) in by_covariance.chunks(order).enumerate() {
            let mut by_row = vec![0.0; row + 1];
            for (slope, other) in slopes.iter().zip(factor.chunks(order)) {
                vector::add_scaled(&mut by_row, 2.0 * slope, other);
            }
            let (direction, length) = self.direction(x, row);
            let along = vector::dot(&by_row, &direction);
            gradient[row] += along * self.unit * x[row].cosh();
            let turning = |at: usize| {
                self.unit * x[row].sinh() / length * (by_row[at] - along * direction[at])
            };
            let slants = &x[self.slants(row)];
            let square = vector::dot(slants, slants);
            for (at, out) in gradient[self.slants(row)].iter_mut().enumerate() {
                *out += turning(at) + turning(row) * APART * direction[at] / direction[row];
                *out += 2.0 * price * slants[at] / (1.0 + square);
            }
            penalty += price * square.ln_1p();
        }
        penalty
    }
}
