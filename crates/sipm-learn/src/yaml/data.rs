//! A model's table: its rows for a loss, and its statistics for formulas.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::ndarray::{Array1, Array2};
use sipm_data::table::{self, Key, Schema, Stored};
use sipm_linalg::{Dense, Eigen, mirror_lower, vector, view};
use sipm_model::{Expr, Loss, Samples};

use super::DataSource;
use crate::numbers::{Numbers, require_room};
use crate::{Error, Event, Monitor, Scaling};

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
    numbers: Numbers,
    /// The converted table, if the rows stay there.
    pub file: Option<Arc<Stored>>,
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
        let DataSource { path, format, selection, .. } = source;
        let is_stored = Stored::is_at(path);
        if is_stored && selection.keys.is_empty() {
            let file = Arc::new(Stored::open(path, format, selection)?);
            let data = Self::new(
                file.schema(),
                file.rows(),
                file.dropped(),
                Numbers::in_file(file.clone()),
            )?;
            return Ok(Self { file: Some(file), ..data });
        } else if is_stored {
            monitor.event(Event::Notice(
                "`label` reads the whole table into memory; a `target` of 0 and 1 does not",
            ));
        }
        let table = table::read(path, format, selection)?;
        table.notices.iter().for_each(|notice| monitor.event(Event::Notice(notice)));
        let width = table.schema.feature_count() + usize::from(table.schema.target.is_some());
        let numbers = Numbers::Memory { values: table.values, width };
        let mut data = Self::new(&table.schema, table.rows, table.dropped, numbers)?;
        match (table.keys.first(), source.pairs) {
            (Some(key), Some(pairs)) => data.pair_up(&key.codes, pairs, seed)?,
            (Some(key), None) => data.label(key, monitor)?,
            (None, _) => {}
        }
        Ok(data)
    }

    fn new(schema: &Schema, rows: usize, dropped: usize, numbers: Numbers) -> Result<Self, Error> {
        let features = schema.feature_names();
        if features.is_empty() || rows == 0 {
            return Err(Error::no_features(rows));
        }
        let target = if schema.target.is_some() { Target::Numbers } else { Target::Absent };
        Ok(Self { features, rows, dropped, numbers, file: None, target })
    }

    fn label(
        &mut self,
        Key { name, labels, codes, .. }: &Key,
        monitor: &dyn Monitor,
    ) -> Result<(), Error> {
        if let [first, second] = &labels[..] {
            monitor.event(Event::Notice(&format!("in {name}, {first:?} is 0 and {second:?} is 1")));
        }
        let width = self.features.len() + 1;
        require_room(self.rows * width)?;
        let (mut values, mut codes) = (Vec::with_capacity(self.rows * width), codes.iter());
        self.each(|row| {
            values.extend(row.iter().copied().chain(codes.next().map(|it| *it as f64)))
        });
        (self.numbers, self.target) =
            (Numbers::Memory { values, width }, Target::Classes(labels.len()));
        Ok(())
    }

    /// Replaces the rows by differences of two, with target 1 where their classes differ.
    fn pair_up(&mut self, classes: &[usize], wanted: usize, seed: u64) -> Result<(), Error> {
        let (rows, width) = (self.rows, self.features.len());
        let all = rows.saturating_mul(rows - 1) / 2;
        let (count, mut random) = (wanted.min(all), ChaCha8Rng::seed_from_u64(seed));
        sipm_core::Error::require_within("data.pairs", count, MAX_PAIR_NUMBERS / (width + 1))?;
        let Numbers::Memory { values: points, .. } = &self.numbers else {
            return Err(Error::Input("pairs need the table in memory".into()));
        };
        let mut in_order = (0..rows).flat_map(|one| (0..one).map(move |other| (one, other)));
        let mut values = Vec::with_capacity(count * (width + 1));
        for _ in 0..count {
            let (one, other) = in_order.next().filter(|_| count == all).unwrap_or_else(|| {
                let one = random.random_range(0..rows);
                (one, (one + random.random_range(1..rows)) % rows)
            });
            let [left, right] = [one, other].map(|row| &points[row * width..][..width]);
            values.extend(vector::difference(left, right));
            values.push(f64::from(classes[one] != classes[other]));
        }
        self.numbers = Numbers::Memory { values, width: width + 1 };
        (self.rows, self.target) = (count, Target::Numbers);
        Ok(())
    }

    /// Shows each row's features to `visit`.
    fn each(&self, mut visit: impl FnMut(&[f64])) {
        self.numbers.each(|row| visit(&row[..self.features.len()]));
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
        let features = self.features.len();
        let none = Numbers::Memory { values: Vec::new(), width: features + 1 };
        let mut numbers = std::mem::replace(&mut self.numbers, none);
        if scale != 1.0 {
            let mut columns = vec![Scaling { centre: 0.0, scale: 1.0 }; features + 1];
            columns[features].scale = scale;
            numbers.scale(&columns);
        }
        let mut other_labels = vec![0.0, -1.0];
        if loss == Loss::Logistic {
            numbers
                .each(|row| other_labels.retain(|it| row[features] == 1.0 || row[features] == *it));
        }
        if other_labels.is_empty() {
            return Err("a logistic target must be 0 or 1, or else -1 or 1; for any other two \
                        classes, write `label` instead of `target`"
                .into());
        }
        numbers.into_samples().map_err(|error| error.to_string())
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
        self.each(|row| vector::add_scaled(&mut means, 1.0 / self.rows as f64, row));
        means
    }

    fn deviations(&self) -> Vec<f64> {
        let (means, mut sums) = (self.means(), vec![0.0; self.features.len()]);
        self.each(|row| {
            for ((sum, value), mean) in sums.iter_mut().zip(row).zip(&means) {
                *sum += (value - mean).powi(2);
            }
        });
        sums.iter().map(|sum| (sum / (self.rows - 1) as f64).sqrt()).collect()
    }

    /// The sample covariance of the features in these units.
    fn covariance(&self, units: &[f64]) -> Result<Vec<f64>, String> {
        let (order, means) = (self.features.len(), self.means());
        if order > MAX_COVARIANCE_FEATURES {
            return Err(format!(
                "a covariance may have at most {MAX_COVARIANCE_FEATURES} features"
            ));
        }
        let (mut sum, share) = (vec![0.0; order * order], 1.0 / (self.rows - 1) as f64);
        let (mut centred, mut left) = (Vec::new(), self.rows);
        self.each(|row| {
            let entries = row.iter().zip(&means).zip(units);
            centred.extend(entries.map(|((value, mean), unit)| (value - mean) / unit));
            left -= 1;
            if left == 0 || centred.len() == BLOCK_ROWS * order {
                let block = view(&centred, order, centred.len() / order);
                Dense::default().add_lower_product(&mut sum, share, block, block.transpose());
                centred.clear();
            }
        });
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
