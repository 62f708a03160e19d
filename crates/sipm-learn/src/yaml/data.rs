//! A model's table: its rows for a loss, and its statistics for formulas.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::ndarray::{Array1, Array2};
use sipm_data::table::{self, Key};
use sipm_linalg::{Dense, Eigen, mirror_lower, vector, view};
use sipm_model::{Expr, Loss, Samples};

use super::DataSource;
use crate::{Error, Event, Monitor};

/// The names that a table gives to formulas.
pub(super) const STATISTICS: [&str; 6] =
    ["features", "rows", "mean", "std", "covariance", "covariance_root"];
const MAX_COVARIANCE_FEATURES: usize = 2000;
/// The most numbers that the differences of pairs may take: 1 GiB.
const MAX_PAIR_NUMBERS: usize = 1 << 27;
const BLOCK_ROWS: usize = 256;

pub(super) struct Data {
    pub features: Vec<String>,
    pub rows: usize,
    pub dropped: usize,
    /// Row after row: the features, then a target unless that is `Absent`.
    values: Vec<f64>,
    target: Target,
}

enum Target {
    Absent,
    Numbers,
    /// The numbers of this many classes.
    Classes(usize),
}

impl Data {
    pub fn read(source: &DataSource, seed: u64, monitor: &dyn Monitor) -> Result<Self, Error> {
        let table = table::read(&source.path, &source.format, &source.selection)?;
        table.notices.iter().for_each(|notice| monitor.event(Event::Notice(notice)));
        let (features, rows, dropped) = (table.schema.feature_names(), table.rows, table.dropped);
        if features.is_empty() || rows == 0 {
            return Err(Error::no_features(rows));
        }
        let target = if table.schema.target.is_some() { Target::Numbers } else { Target::Absent };
        let mut data = Self { features, rows, dropped, values: table.values, target };
        match (table.keys.first(), source.pairs) {
            (Some(key), Some(pairs)) => data.pair_up(&key.codes, pairs, seed)?,
            (Some(key), None) => data.label(key, monitor),
            (None, _) => {}
        }
        Ok(data)
    }

    fn label(&mut self, Key { name, labels, codes, .. }: &Key, monitor: &dyn Monitor) {
        if let [first, second] = &labels[..] {
            monitor.event(Event::Notice(&format!("in {name}, {first:?} is 0 and {second:?} is 1")));
        }
        let rows = self.iter().zip(codes);
        let values = rows.flat_map(|(row, &code)| row.iter().copied().chain([code as f64]));
        (self.values, self.target) = (values.collect(), Target::Classes(labels.len()));
    }

    /// Replaces the rows by differences of two, with target 1 where their classes differ.
    fn pair_up(&mut self, classes: &[usize], wanted: usize, seed: u64) -> Result<(), Error> {
        let (rows, width) = (self.rows, self.features.len());
        let all = rows.saturating_mul(rows - 1) / 2;
        let (count, mut random) = (wanted.min(all), ChaCha8Rng::seed_from_u64(seed));
        sipm_core::Error::require_within("data.pairs", count, MAX_PAIR_NUMBERS / (width + 1))?;
        let mut in_order = (0..rows).flat_map(|one| (0..one).map(move |other| (one, other)));
        let mut values = Vec::with_capacity(count * (width + 1));
        for _ in 0..count {
            let (one, other) = in_order.next().filter(|_| count == all).unwrap_or_else(|| {
                let one = random.random_range(0..rows);
                (one, (one + random.random_range(1..rows)) % rows)
            });
            let [left, right] = [one, other].map(|row| &self.values[row * width..][..width]);
            values.extend(vector::difference(left, right));
            values.push(f64::from(classes[one] != classes[other]));
        }
        (self.values, self.rows, self.target) = (values, count, Target::Numbers);
        Ok(())
    }

    fn iter(&self) -> impl Iterator<Item = &[f64]> {
        let width = self.features.len() + usize::from(!matches!(self.target, Target::Absent));
        self.values.chunks(width).map(|row| &row[..self.features.len()])
    }

    /// Gives the rows away, with the targets divided by `scale`.
    pub fn take_samples(&mut self, loss: Loss, scale: f64) -> Result<Samples, String> {
        match self.target {
            Target::Absent => {
                return Err(
                    "a loss needs a column to predict; add `target: NAME` under `data`, or \
                            `label: NAME` for classes"
                        .into(),
                );
            }
            Target::Classes(count) if count != 2 => {
                return Err(format!("the label has {count} classes, but a loss needs 2"));
            }
            _ => {}
        }
        let (mut values, features) = (std::mem::take(&mut self.values), self.features.len());
        values.chunks_mut(features + 1).for_each(|row| row[features] /= scale);
        let targets = || values.iter().skip(features).step_by(features + 1);
        let is_labels = |other: f64| targets().all(|&label| label == 1.0 || label == other);
        if loss == Loss::Logistic && !is_labels(0.0) && !is_labels(-1.0) {
            return Err("a logistic target must be 0 or 1, or else -1 or 1; for any other two \
                        classes, write `label` instead of `target`"
                .into());
        }
        Samples::from_rows(values, features).map_err(|error| error.to_string())
    }

    /// One of [`STATISTICS`].
    pub fn statistic(&self, name: &str) -> Result<Expr, String> {
        let order = self.features.len();
        let square = |values: &[f64]| {
            Array2::from_shape_fn((order, order), |(row, column)| values[row * order + column])
        };
        Ok(match name {
            "features" => (order as f64).into(),
            "rows" => (self.rows as f64).into(),
            "mean" => Array1::from(self.means()).into(),
            "std" => Array1::from(self.deviations()).into(),
            "covariance" => square(&self.covariance(&vec![1.0; order])?).into(),
            _ => square(&self.covariance_root()?).into(),
        })
    }

    fn means(&self) -> Vec<f64> {
        let mut means = vec![0.0; self.features.len()];
        self.iter().for_each(|row| vector::add_scaled(&mut means, 1.0 / self.rows as f64, row));
        means
    }

    fn deviations(&self) -> Vec<f64> {
        let (means, mut sums) = (self.means(), vec![0.0; self.features.len()]);
        for row in self.iter() {
            for ((sum, value), mean) in sums.iter_mut().zip(row).zip(&means) {
                *sum += (value - mean).powi(2);
            }
        }
        sums.iter().map(|sum| (sum / (self.rows - 1) as f64).sqrt()).collect()
    }

    /// The sample covariance of the features in these units.
    fn covariance(&self, units: &[f64]) -> Result<Vec<f64>, String> {
        let (order, means, mut rows) = (self.features.len(), self.means(), self.iter());
        if order > MAX_COVARIANCE_FEATURES {
            return Err(format!(
                "a covariance may have at most {MAX_COVARIANCE_FEATURES} features"
            ));
        }
        let (mut sum, share) = (vec![0.0; order * order], 1.0 / (self.rows - 1) as f64);
        for _ in (0..self.rows).step_by(BLOCK_ROWS) {
            let block = rows.by_ref().take(BLOCK_ROWS);
            let entries = block.flat_map(|row| row.iter().zip(&means).zip(units));
            let centred: Vec<_> =
                entries.map(|((value, mean), unit)| (value - mean) / unit).collect();
            let block = view(&centred, order, centred.len() / order);
            Dense::default().add_lower_product(&mut sum, share, block, block.transpose());
        }
        mirror_lower(&mut sum, order);
        Ok(sum)
    }

    /// `R` with `RᵀR` the covariance. Going through the correlations keeps small columns accurate.
    fn covariance_root(&self) -> Result<Vec<f64>, String> {
        let (order, mut eigen) = (self.features.len(), Eigen::default());
        let units: Vec<_> = self.deviations().iter().map(|it| it.max(f64::MIN_POSITIVE)).collect();
        let found = Dense::default().eigen(&self.covariance(&units)?, order, &mut eigen);
        found.ok_or("the covariance has no root, as its numbers are not finite")?;
        for (axis, &value) in eigen.vectors.chunks_mut(order).zip(&eigen.values) {
            axis.iter_mut().zip(&units).for_each(|(it, unit)| *it *= unit * vector::root(value));
        }
        Ok(eigen.vectors)
    }
}
