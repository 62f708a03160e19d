//! Weighted least squares along the axes of the z-scored features, where every ridge costs the same.
//!
//! With eigenvalues `dᵢ`, and `cᵢ` for the coordinates of the plain fit, the ridge λ gives the
//! coordinates `cᵢ·dᵢ/(dᵢ + λ)`. Their sum of squares plus penalty is `S(λ) = S(0) + Σ cᵢ²·dᵢλ/(dᵢ + λ)`.
//! Gaussian weights and noise make the data likeliest where `(n − 1)·ln S(λ) + Σ ln(1 + dᵢ/λ)` is least.
//! With `ln λ` added, weak weights are never shrunk to 0, and a single one not at all (Chung and others
//! 2013).

use sipm_core::Error;
use sipm_linalg::{Dense, vector, view, view_mut};
use sipm_rows::Rows;

use super::{Counts, Sample, passes};
use crate::Tuned;
use crate::axes::Axes;
use crate::scale::SPARE_ROWS;

/// A ridge biases the weights and rules out intervals, so it must save this share of the squared error
/// on new rows. With `p` features that is at most `p/n`, so it ends as the rows grow.
const LEAST_GAIN: f64 = 0.01;
/// The ridges tried, as decimal exponents of multiples of the total weight.
const GRID: std::ops::RangeInclusive<i32> = -60..=40;
const GRID_STEP: f64 = 0.1;
/// A column whose variance is below this share of its mean square is constant.
const CONSTANT: f64 = 1e-12;

#[derive(Debug, Clone)]
pub(super) struct LeastSquares {
    /// The sum of the weights.
    total: f64,
    means: Vec<f64>,
    /// `dᵢ`, and the features' weights for one unit along each axis.
    values: Vec<f64>,
    axes: Vec<f64>,
    /// `cᵢ`, and then the prediction at the means.
    plain: Vec<f64>,
    /// `S(0)`.
    squares: f64,
}

/// The weighted sums that involve the residuals of some model.
struct Residuals {
    mean: f64,
    /// Both about their means.
    squares: f64,
    products: Vec<f64>,
}

impl LeastSquares {
    /// On all rows, each with the loss's weight at its residual from `model`.
    pub fn of_rows(
        rows: &Rows<'_>,
        counts: Counts,
        model: &[f64],
        loss: Tuned,
    ) -> Result<Self, Error> {
        let features = rows.features();
        if rows.rows() <= features {
            let sample = Sample::draw(rows, counts, 0)?;
            let residuals = sample.residuals(model).into_iter().zip(&sample.whole_counts);
            let weights: Vec<_> = residuals.map(|(it, count)| count * loss.weight(it)).collect();
            return Self::of_sample(&sample, &weights, model);
        }
        let order = features + 2;
        Axes::require_room(order)?;
        let [sums] =
            passes::products((rows, counts), model, order, |[sum], row, residual, count| {
                sum.add(count * loss.weight(residual), row, &[1.0, residual]);
            });
        let total = sums[features * order + features];
        let means = vector::scaled(total.recip(), &sums[features * order..][..order]);
        let centred = |i: usize, j: usize| sums[i * order + j] - total * means[i] * means[j];
        let deviation = |at: usize| deviation(centred(at, at) / total, means[at]);
        let deviations: Vec<_> = (0..features).map(deviation).collect();
        let scaled = |at: usize| {
            let (i, j) = (at / features, at % features);
            centred(i, j) * inverse(deviations[i]) * inverse(deviations[j])
        };
        let scatter: Vec<_> = (0..features * features).map(scaled).collect();
        let residuals = Residuals {
            mean: means[order - 1],
            squares: centred(order - 1, order - 1),
            products: (0..features).map(|at| centred(order - 1, at)).collect(),
        };
        let axes = Axes::of_scatter(&scatter, features)?;
        Ok(Self::new(total, (means[..features].to_vec(), &deviations), axes, model, residuals))
    }

    /// On a sample with given weights. Any `model` gives the same, but a close one keeps more digits.
    pub fn of_sample(sample: &Sample, weights: &[f64], model: &[f64]) -> Result<Self, Error> {
        let (features, total) = (sample.order - 1, weights.iter().sum::<f64>());
        let all = sample.rows().zip(sample.residuals(model)).zip(weights);
        let present: Vec<_> = all.filter(|row| *row.1 > 0.0).collect();
        let (mut means, mut mean) = (vec![0.0; features], 0.0);
        for &((row, residual), weight) in &present {
            vector::add_scaled(&mut means, weight / total, row);
            mean += weight / total * residual;
        }
        let mut residuals = Residuals { mean, squares: 0.0, products: vec![0.0; features] };
        let mut centred = Vec::with_capacity(present.len() * features);
        let (mut variances, share) = (vec![0.0; features], total.recip());
        for &((row, residual), weight) in &present {
            let (root, first) = (weight.sqrt(), centred.len());
            centred.extend(row.iter().zip(&means).map(|(value, mean)| root * (value - mean)));
            let own = &centred[first..];
            variances.iter_mut().zip(own).for_each(|(sum, value)| *sum += value * value * share);
            vector::add_scaled(&mut residuals.products, root * (residual - mean), own);
            residuals.squares += weight * (residual - mean).powi(2);
        }
        let deviations: Vec<_> =
            variances.iter().zip(&means).map(|(&it, &mean)| deviation(it, mean)).collect();
        let factors: Vec<_> = deviations.iter().copied().map(inverse).collect();
        for row in centred.chunks_mut(features) {
            row.iter_mut().zip(&factors).for_each(|(value, factor)| *value *= factor);
        }
        let axes = Axes::of_rows(&centred, features)?;
        Ok(Self::new(total, (means, &deviations), axes, model, residuals))
    }

    fn new(
        total: f64,
        (means, deviations): (Vec<f64>, &[f64]),
        Axes { values, vectors: mut axes }: Axes,
        model: &[f64],
        residuals: Residuals,
    ) -> Self {
        let features = means.len();
        let scaled_model: Vec<_> = model.iter().zip(deviations).map(|(it, by)| it * by).collect();
        let (mut plain, mut squares) = (Vec::new(), residuals.squares);
        for (axis, value) in axes.chunks_mut(features).zip(&values) {
            let before = vector::dot(axis, &scaled_model);
            axis.iter_mut().zip(deviations).for_each(|(entry, &by)| *entry *= inverse(by));
            let product = vector::dot(axis, &residuals.products);
            plain.push(before + product / value);
            squares -= product * product / value;
        }
        plain.push(model[features] + vector::dot(&model[..features], &means) + residuals.mean);
        Self { total, means, values, axes, plain, squares: squares.max(0.0) }
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    /// The number of axes.
    pub fn rank(&self) -> usize {
        self.values.len()
    }

    /// The effective number of weights.
    pub fn freedom(&self, ridge: f64) -> f64 {
        self.values.iter().map(|value| value / (value + ridge)).sum()
    }

    /// `S(λ)`.
    fn penalised_squares(&self, ridge: f64) -> f64 {
        let terms = self.values.iter().zip(&self.plain);
        self.squares
            + terms.map(|(value, it)| it * it * value * ridge / (value + ridge)).sum::<f64>()
    }

    /// The deviation of the targets.
    pub fn spread(&self) -> f64 {
        let explained = self.values.iter().zip(&self.plain).map(|(value, it)| value * it * it);
        ((self.squares + explained.sum::<f64>()) / self.total).sqrt()
    }

    /// The variance of the noise.
    pub fn variance(&self, ridge: f64) -> f64 {
        let fitted = if ridge > 0.0 { 1 } else { 1 + self.rank() };
        self.penalised_squares(ridge) / (self.total - fitted as f64).max(1.0)
    }

    /// The likeliest ridge, or 0 if it would gain little.
    pub fn choose_ridge(&self) -> f64 {
        // Where the weights can fit every row, nothing would keep `ln λ` from driving the ridge to 0.
        let shift = if self.total > self.rank() as f64 + SPARE_ROWS { 0.0 } else { self.total };
        let deviance = |ridge: f64| {
            let volume: f64 = self.values.iter().map(|value| (value / ridge).ln_1p()).sum();
            (self.total - 1.0) * self.penalised_squares(ridge).ln() + volume + (ridge + shift).ln()
        };
        let ridges = GRID.map(|step| self.total * 10f64.powf(GRID_STEP * f64::from(step)));
        let tried = ridges.map(|ridge| (ridge, deviance(ridge)));
        // Where the data cannot tell, as with two rows, the least ridge stays.
        let best = tried.reduce(|best, next| if next.1 < best.1 - 1e-9 { next } else { best });
        let (ridge, rank) = (best.map_or(0.0, |best| best.0), self.rank() as f64);
        let is_worth_it =
            rank - self.freedom(ridge) > LEAST_GAIN * (self.total - 1.0 - rank - 1e-3).max(0.0);
        if is_worth_it && self.penalised_squares(ridge) > 0.0 { ridge } else { 0.0 }
    }

    /// The coordinates of the fit, and then its prediction at the means.
    pub fn solve(&self, ridge: f64) -> Vec<f64> {
        let mut coordinates = self.plain.clone();
        coordinates
            .iter_mut()
            .zip(&self.values)
            .for_each(|(it, value)| *it *= value / (value + ridge));
        coordinates
    }

    /// The deviation of each of those, were the noise of deviation 1.
    pub fn unit_deviations(&self, ridge: f64) -> Vec<f64> {
        let precisions = self.values.iter().map(|value| value + ridge).chain([self.total]);
        precisions.map(|precision| precision.sqrt().recip()).collect()
    }

    /// The model with these coordinates.
    pub fn model(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut model = vec![0.0; self.means.len()];
        for (axis, &coordinate) in self.axes.chunks(self.means.len()).zip(coordinates) {
            vector::add_scaled(&mut model, coordinate, axis);
        }
        model.push(coordinates[self.rank()] - vector::dot(&model, &self.means));
        model
    }

    /// The transpose of [`model`](Self::model), as it acts on a gradient or a row.
    pub fn along_axes(&self, by_weights: &[f64], by_intercept: f64) -> Vec<f64> {
        let mut centred = by_weights.to_vec();
        vector::add_scaled(&mut centred, -by_intercept, &self.means);
        let along = self.axes.chunks(centred.len()).map(|axis| vector::dot(axis, &centred));
        along.chain([by_intercept]).collect()
    }

    /// The models one unit deviation along each coordinate, one after another. They whiten the rows.
    pub fn whitening(&self, ridge: f64) -> Vec<f64> {
        let (features, units) = (self.means.len(), self.unit_deviations(ridge));
        let mut models = Vec::with_capacity((features + 1) * units.len());
        for (axis, unit) in self.axes.chunks(features).zip(&units) {
            models.extend(axis.iter().map(|entry| unit * entry));
            models.push(-unit * vector::dot(axis, &self.means));
        }
        models.resize(models.len() + features, 0.0);
        models.push(units[self.rank()]);
        models
    }

    /// For each row of a sample, the variance of its prediction over that of the noise.
    pub fn leverages(&self, sample: &Sample, ridge: f64) -> Vec<f64> {
        const BLOCK_ROWS: usize = 256;
        let (order, size, whitening) = (sample.order, self.rank() + 1, self.whitening(ridge));
        let (mut leverages, mut white) = (Vec::new(), vec![0.0; size * BLOCK_ROWS]);
        for block in sample.values().chunks(order * BLOCK_ROWS) {
            let count = block.len() / order;
            let (white, rows) = (&mut white[..size * count], view(block, order, count));
            let left = view(&whitening, order, size).transpose();
            Dense::default().product(view_mut(white, size, count), left, rows);
            leverages.extend(white.chunks(size).map(|row| vector::dot(row, row)));
        }
        leverages
    }
}

fn deviation(variance: f64, mean: f64) -> f64 {
    if variance > CONSTANT * (variance + mean * mean) { variance.sqrt() } else { 0.0 }
}

fn inverse(deviation: f64) -> f64 {
    if deviation > 0.0 { deviation.recip() } else { 0.0 }
}
