//! The REML criterion, its gradient, and the models that a covariance implies.
//!
//! A task's summary has the targets `z`, the columns `Z` that have offsets, and the common model's
//! columns `F`. With the covariance `G`, the targets vary as `V = I + ZGZᵀ` about `Fβ`. The criterion is
//! `Σ ln|V| + ln|H| + ν·ln S`, where `H = ΣFᵀV⁻¹F`, `S` is the least sum of squares in the metric `V⁻¹`,
//! and `ν` counts the rows less the entries of `β`.

use sipm_core::Error;
use sipm_linalg::{Dense, mirror_lower, threads, vector, view, view_mut};

use super::root::{add_outer_product, diagonal, log_determinant};
use super::share::{Share, add_products};
use super::{Covariance, Summary};
use crate::axes::Axes;
use crate::scale::SPARE_ROWS;

/// The least variance of the noise. An exact fit would have no likeliest covariance.
const LEAST_NOISE: f64 = 1e-6;
/// With a larger deviation among tasks, rounding errors would swamp the noise.
const LARGEST_DEVIATION: f64 = 1e13;
/// Pieces of work for threads, from this many numbers on.
const SHARES: usize = 4;
const LEAST_SHARED: usize = 1 << 13;

/// The models, with the intercept first.
pub(super) struct Estimates {
    pub common: Vec<f64>,
    pub tasks: Vec<Vec<f64>>,
    /// The diagonal of `G`, with 0 for columns without offsets.
    pub variances: Vec<f64>,
    /// The deviation of the noise, with the least one and without.
    pub scale: f64,
    pub bare_scale: f64,
    pub ridge: f64,
    pub freedom: f64,
}

pub(super) struct Likelihood<'a> {
    covariance: &'a Covariance,
    shares: Vec<Share>,
    tasks: usize,
    /// The sum of the weights, and of the squares that no model explains.
    total: f64,
    rest: f64,
    /// `F` is a 1 and the centred features along their axes, so collinear ones do no harm.
    means: Vec<f64>,
    axes: Axes,
}

/// What one covariance gives.
struct Evaluation {
    criterion: f64,
    by_covariance: Vec<f64>,
    by_prior: f64,
    beta: Vec<f64>,
    /// Each task's `ZᵀV⁻¹(z − Fβ)`, which `G` turns into its offsets.
    pulls: Vec<f64>,
    variance: f64,
    /// The effective number of the common model's weights, and the part of `by_covariance` that counts
    /// those of the offsets.
    freedom: f64,
    information: Vec<f64>,
}

impl<'a> Likelihood<'a> {
    pub fn new(summaries: &[Summary], covariance: &'a Covariance) -> Result<Self, Error> {
        let features = summaries[0].width - 2;
        let total: f64 = summaries.iter().map(Summary::total).sum();
        let rows = || summaries.iter().flat_map(Summary::rows);
        let mut means = vec![0.0; features];
        rows().for_each(|row| vector::add_scaled(&mut means, row[0] / total, &row[1..]));
        let mut centred = Vec::new();
        rows().for_each(|row| {
            centred.extend(row[1..].iter().zip(&means).map(|(it, mean)| it - row[0] * mean))
        });
        let axes = Axes::of_rows(&centred, features)?;

        let (order, rank) = (covariance.order(), axes.values.len());
        let shares = if centred.len() < LEAST_SHARED { 1 } else { SHARES };
        let mut left = &centred[..];
        let share = |part: &[Summary]| {
            let mut count = 0;
            let ends = part.iter().map(|it| (count += it.rows().len(), count).1).collect();
            let column = |at: usize| part.iter().flat_map(Summary::rows).map(move |row| row[at]);
            let mut plain: Vec<_> =
                covariance.columns.iter().chain(&[0]).flat_map(|&at| column(at)).collect();
            plain.resize(count * (order + 1 + rank), 0.0);
            let own;
            (own, left) = left.split_at(count * features);
            let out = view_mut(&mut plain[count * (order + 1)..], count, rank);
            Dense::default().product(
                out,
                view(own, features, count).transpose(),
                view(&axes.vectors, features, rank),
            );
            plain.extend(column(features + 1));
            Share::new(ends, plain)
        };
        let shares = summaries.chunks(summaries.len().div_ceil(shares)).map(share).collect();
        let rest = summaries.iter().map(|it| it.rest).sum::<f64>() + LEAST_NOISE * total;
        Ok(Self { covariance, shares, tasks: summaries.len(), total, rest, means, axes })
    }

    /// The criterion for each task, and its gradient. It is infinite where it cannot be computed.
    pub fn criterion(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        let Some(found) = self.evaluate(x) else {
            return f64::INFINITY;
        };
        let penalty = self.covariance.pull_back(x, &found.by_covariance, gradient);
        if let Some((_, slope)) = self.covariance.prior(x) {
            gradient[x.len() - 1] = slope * found.by_prior;
        }
        vector::scale(gradient, (self.tasks as f64).recip());
        (found.criterion + penalty) / self.tasks as f64
    }

    pub fn estimates(&mut self, x: &[f64]) -> Option<Estimates> {
        let found = self.evaluate(x)?;
        let (covariance, factor) = (self.covariance, self.covariance.factor(x));
        let (order, features) = (covariance.order(), self.means.len());
        let mut common = vec![0.0; features + 1];
        for (axis, &coordinate) in self.axes.vectors.chunks(features).zip(&found.beta[1..]) {
            vector::add_scaled(&mut common[1..], coordinate, axis);
        }
        common[0] = found.beta[0] - vector::dot(&common[1..], &self.means);
        // The rows of G, or its diagonal.
        let rows = || factor.chunks(if covariance.is_diagonal() { 1 } else { order });
        let entries = |row: &[f64]| match covariance.is_diagonal() {
            true => vec![row[0] * row[0]],
            false => rows().map(|other| vector::dot(row, other)).collect(),
        };
        let matrix: Vec<_> = rows().map(entries).collect();
        let task = |pull: &[f64]| {
            let mut model = common.clone();
            for (at, (row, &column)) in matrix.iter().zip(&covariance.columns).enumerate() {
                model[column] +=
                    if row.len() == 1 { row[0] * pull[at] } else { vector::dot(row, pull) };
            }
            model
        };
        let tasks = found.pulls.chunks(order).map(task).collect();
        let mut variances = vec![0.0; features + 1];
        rows()
            .zip(&covariance.columns)
            .for_each(|(row, &at)| variances[at] = vector::dot(row, row));
        let slopes = matrix.iter().zip(found.information.chunks(matrix[0].len())).skip(1);
        let freedom = found.freedom + slopes.map(|(row, own)| vector::dot(row, own)).sum::<f64>();
        let ridge = covariance.prior(x).map_or(0.0, |prior| prior.0.recip());
        Some(Estimates {
            common,
            tasks,
            variances,
            scale: found.variance.sqrt(),
            bare_scale: vector::root(found.variance - LEAST_NOISE),
            ridge,
            freedom,
        })
    }

    fn evaluate(&mut self, x: &[f64]) -> Option<Evaluation> {
        let (covariance, factor) = (self.covariance, self.covariance.factor(x));
        if vector::largest_magnitude(factor.iter().copied()) > LARGEST_DEVIATION {
            return None;
        }
        let (rank, size) = (self.axes.values.len(), self.axes.values.len() + 1);
        let whitened =
            threads::map_mut(&mut self.shares, |_, it| it.whiten(covariance, &factor, size));
        let prior = covariance.prior(x).map(|prior| prior.0);
        let ridge = prior.map_or(0.0, f64::recip);
        // The factor of the products of `[F z]`, whose last row gives β.
        let (mut criterion, mut whole) = (0.0, diagonal(size + 1, ridge.sqrt()));
        whole[0] = 0.0;
        for (logarithm, mut own) in whitened {
            criterion += logarithm;
            own.chunks_mut(size + 1).for_each(|column| add_outer_product(&mut whole, column));
        }
        let columns = || whole.chunks(size + 1).take(size);
        let root: Vec<_> = columns().flat_map(|column| &column[..size]).copied().collect();
        criterion += log_determinant(&root, size);
        let mut inverse_root = diagonal(size, 1.0);
        Dense::default().solve_lower(&root, view_mut(&mut inverse_root, size, size));
        let along: Vec<_> = columns().map(|column| column[size]).collect();
        let beta: Vec<_> =
            inverse_root.chunks(size).map(|column| vector::dot(column, &along)).collect();

        let parts =
            threads::map_mut(&mut self.shares, |_, it| it.pull(covariance, &beta, &inverse_root));
        let weights = vector::dot(&beta[1..], &beta[1..]);
        let (mut squares, mut pulls) = (self.rest + ridge * weights, Vec::new());
        let mut information = vec![0.0; factor.len()];
        for (own_squares, own_pulls, own_information) in parts {
            squares += own_squares;
            pulls.extend(own_pulls);
            vector::add_scaled(&mut information, 1.0, &own_information);
        }
        let rows = (self.total - if prior.is_some() { 1.0 } else { size as f64 }).max(1.0);
        let (variance, order) = (squares / rows, covariance.order());
        let mut by_covariance = information.clone();
        add_products(&mut by_covariance, -variance.recip(), view(&pulls, order, self.tasks));
        if !covariance.is_diagonal() {
            [&mut by_covariance, &mut information]
                .into_iter()
                .for_each(|it| mirror_lower(it, order));
        }
        // As in a regression, this keeps weak weights from being shrunk to 0.
        let leniency = f64::from(self.total > rank as f64 + SPARE_ROWS && rank > 0);
        criterion +=
            rows * variance.ln() + prior.map_or(0.0, |it| (rank as f64 - leniency) * it.ln());
        let freedom = rank as f64 - ridge * vector::norm(&inverse_root[size..]).powi(2);
        let by_prior = ridge * (freedom - leniency - ridge * weights / variance);
        criterion.is_finite().then_some(Evaluation {
            criterion,
            by_covariance,
            by_prior,
            beta,
            pulls,
            variance,
            freedom,
            information,
        })
    }
}

#[cfg(test)]
mod tests {
    use sipm_rows::Rows;

    use super::*;
    use crate::mixed::Tasks;
    use crate::robust::Counts;

    #[test]
    fn the_gradient_agrees_with_differences_for_each_shape_of_covariance() {
        for (features, count, size) in [(2, 5, 4), (2, 40, 5), (17, 9, 20), (17, 3, 4)] {
            let values = (0..count * size * (features + 1)).map(|at| ((at * at) as f64).sin());
            let rows = Rows::from_rows(values.collect(), features).unwrap();
            let ends: Vec<_> = (1..=count).map(|task| task * size).collect();
            let tasks = Tasks { rows: &rows, counts: Counts::of(&rows), ends: &ends };
            let summaries = tasks.map(|task| Summary::of(tasks, task, &vec![1.0; rows.rows()]));
            let covariance =
                Covariance::new(tasks.varying_columns(), count, tasks.counts.total, &rows);
            let mut likelihood = Likelihood::new(&summaries, &covariance).unwrap();
            let x: Vec<_> =
                (0..covariance.starts()[0].len()).map(|at| 0.4 + (at as f64).cos()).collect();
            let [mut gradient, mut unused] = [(); 2].map(|()| vec![0.0; x.len()]);
            likelihood.criterion(&x, &mut gradient);
            for (at, slope) in gradient.into_iter().enumerate() {
                let [below, above] = [-1e-5, 1e-5].map(|step| {
                    let mut moved = x.clone();
                    moved[at] += step;
                    likelihood.criterion(&moved, &mut unused)
                });
                assert!((slope - (above - below) / 2e-5).abs() < 1e-6, "{features} {count} {at}");
            }
        }
    }
}
