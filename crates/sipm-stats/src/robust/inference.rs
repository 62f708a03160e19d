//! The uncertainty of a fit without a penalty.
//!
//! With ψ a residual times its weight, the model's covariance is the sandwich `H⁻¹MH⁻¹`, where
//! `H = Σ ψ′·aaᵀ` and `M = Σ ψ²·aaᵀ` over the rows `a`. It holds where the noise differs between rows.
//!
//! Rows of high leverage get a correction, and intervals use Student's t.

use distrs::StudentsT;
use sipm_core::Error;
use sipm_linalg::{Dense, OuterSum, vector, view, view_mut};
use sipm_rows::Rows;

use super::{Counts, LeastSquares, Sample, passes};
use crate::Tuned;

/// A row's own residual says little of its noise where the fit leans on it. From this leverage on, the
/// mean over all rows stands in wholly.
const POOLED_LEVERAGE: f64 = 0.5;

/// The covariance of a model, as `FᵀMF`.
#[derive(Debug, Clone)]
pub struct Uncertainty {
    /// The standard error of each weight.
    pub errors: Vec<f64>,
    /// The multiple of a standard error that gives a 95% interval.
    pub reach: f64,
    /// `F` and `MF`, with a column for each entry of the model.
    factors: [Vec<f64>; 2],
    size: usize,
}

impl Uncertainty {
    /// For a model that minimises this loss. `None` if the rows are too few, or do not determine it.
    pub fn of(
        rows: &Rows<'_>,
        model: &[f64],
        loss: Tuned,
        seed: u64,
    ) -> Result<Option<Self>, Error> {
        let counts = Counts::of(rows);
        let squares = LeastSquares::of_rows(rows, counts, model, loss)?;
        Ok(Self::beside(rows, counts, (&squares, &Sample::draw(rows, counts, seed)?), model, loss))
    }

    pub(super) fn beside(
        rows: &Rows<'_>,
        counts: Counts,
        (squares, sample): (&LeastSquares, &Sample),
        model: &[f64],
        loss: Tuned,
    ) -> Option<Self> {
        let (order, size) = (model.len(), squares.rank() + 1);
        let freedom = counts.total - size as f64;
        if freedom < 1.0 {
            return None;
        }
        // A repeated row is that many draws of the noise; a row with a share is one draw, scaled.
        let draws = |count: f64| if counts.are_repeats { count } else { count * count };
        let [curvature, mut variance] = passes::products(
            (rows, counts),
            model,
            order,
            |[curvature, variance], row, residual, count| {
                curvature.add(count * loss.curvature(residual), row, &[1.0]);
                variance.add(
                    draws(count) * (residual * loss.weight(residual)).powi(2),
                    row,
                    &[1.0],
                );
            },
        );

        // Only rows of high leverage need a correction, and the sample holds those of rare categories.
        let residuals = sample.residuals(model);
        let influence = |residual: f64| (residual * loss.weight(residual)).powi(2);
        let sum = |of: &dyn Fn(f64) -> f64| sample.weights(&residuals, of).iter().sum::<f64>();
        let pooled = sum(&influence) / sum(&|it| loss.weight(it)) * counts.total / freedom;
        let mut correction = OuterSum::new(order);
        for (place, leverage) in squares.leverages(sample, 0.0).into_iter().enumerate() {
            let (count, residual) = (sample.whole_counts[place], residuals[place]);
            let weight = loss.weight(residual);
            let leverage = (weight * leverage * draws(count) / count).min(POOLED_LEVERAGE);
            let (own, share) = (influence(residual), leverage / POOLED_LEVERAGE);
            let corrected = (1.0 - share) * own / (1.0 - leverage) + share * weight * pooled;
            correction.add(draws(count) * (corrected - own), sample.row(place), &[]);
        }
        vector::add_scaled(&mut variance, 1.0, &correction.into_matrix());

        let (whitening, mut dense) = (squares.whitening(0.0), Dense::default());
        let whitening = view(&whitening, order, size);
        let [mut curvature, variance] = [curvature, variance].map(|matrix| {
            let (mut half, mut white) = (vec![0.0; order * size], vec![0.0; size * size]);
            dense.product(view_mut(&mut half, order, size), view(&matrix, order, order), whitening);
            dense.product(
                view_mut(&mut white, size, size),
                whitening.transpose(),
                view(&half, order, size),
            );
            white
        });
        dense.cholesky(&mut curvature, size)?;
        let mut left: Vec<_> =
            (0..size * order).map(|at| whitening[(at / size, at % size)]).collect();
        dense.cholesky_solve_all(&curvature, view_mut(&mut left, size, order));
        let mut right = vec![0.0; size * order];
        dense.product(
            view_mut(&mut right, size, order),
            view(&variance, size, size),
            view(&left, size, order),
        );
        let columns = left.chunks(size).zip(right.chunks(size)).take(order - 1);
        let errors: Vec<_> =
            columns.map(|(left, right)| vector::root(vector::dot(left, right))).collect();
        let reach = StudentsT::ppf(0.975, freedom);
        errors.iter().all(|error| error.is_finite()).then_some(Self {
            errors,
            reach,
            factors: [left, right],
            size,
        })
    }

    /// The standard error of the prediction for a row of features.
    pub fn error_at(&self, row: &[f64]) -> f64 {
        let [left, right] = self.factors.each_ref().map(|factor| {
            let mut sum = vec![0.0; self.size];
            for (column, &value) in factor.chunks(self.size).zip(row.iter().chain(&[1.0])) {
                vector::add_scaled(&mut sum, value, column);
            }
            sum
        });
        vector::root(vector::dot(&left, &right))
    }
}
