//! Some rows of a table, with their weights and their places in the file.

use std::sync::Arc;

use sipm_data::table::Schema;
use sipm_problems::Samples;

use crate::accuracy::Pair;
use crate::numbers::Numbers;
use crate::scaling::check_range;
use crate::split::Split;
use crate::{Error, Linear, Scaling, rows};

/// Each row ends with its target.
#[derive(Clone)]
pub(crate) struct Part {
    pub numbers: Numbers,
    pub weights: Weights,
    pub places: Places,
}

/// Each row's weight, if they differ.
#[derive(Clone, Default)]
pub(crate) struct Weights(pub Option<Vec<f64>>);

/// How the user knows the rows.
#[derive(Clone)]
pub(crate) enum Places {
    /// By their line in the file.
    Listed(Vec<usize>),
    /// By their position from 1, among the training rows of this split.
    Counted(Option<Arc<Split>>),
}

impl Places {
    pub fn of(&self, row: usize) -> usize {
        match self {
            Self::Listed(lines) => lines.get(row).copied().unwrap_or(row + 1),
            Self::Counted(None) => row + 1,
            Self::Counted(Some(split)) => split.members(false, row).next().unwrap_or(row) + 1,
        }
    }
}

impl Weights {
    /// The first of a table's `numbers` columns, if `is_weighted`. New rows need none of those, so they
    /// leave the schema.
    pub fn take(
        is_weighted: bool,
        schema: &mut Schema,
        numbers: impl FnOnce() -> Result<Vec<Vec<f64>>, Error>,
        place: impl Fn(usize) -> usize,
    ) -> Result<Self, Error> {
        if !is_weighted {
            return Ok(Self(None));
        }
        let columns = std::mem::take(&mut schema.numbers).into_iter().zip(numbers()?).next();
        let absent = "a weighted fit needs its weights as the table's first `numbers` column";
        let (column, weights) = columns.ok_or_else(|| Error::Input(absent.into()))?;
        let name = column.name;
        if let Some(row) = weights.iter().position(|&it| !(0.0..1e100).contains(&it)) {
            let weight = weights[row];
            let cause =
                format!("the weight in column {name:?} is {weight:?}, but must be from 0 to 1e100");
            return Err(Error::Row { row: place(row), cause });
        } else if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Error::Input(format!("every weight in column {name:?} is 0")));
        }
        Ok(Self(Some(weights)))
    }

    pub fn at(&self, row: usize) -> f64 {
        self.0.as_ref().map_or(1.0, |weights| weights[row])
    }

    pub fn are_given(&self) -> bool {
        self.0.is_some()
    }

    pub fn select(&self, rows: impl Iterator<Item = usize>) -> Self {
        Self(self.0.as_ref().map(|weights| rows.map(|row| weights[row]).collect()))
    }
}

impl Part {
    pub fn features(&self) -> usize {
        self.numbers.width() - 1
    }

    /// The number of rows that have any weight.
    pub fn count(&self) -> usize {
        let present = |weights: &Vec<f64>| weights.iter().filter(|&&weight| weight > 0.0).count();
        self.weights.0.as_ref().map_or(self.numbers.rows(), present)
    }

    /// Shows each row and its weight to `visit`, in order.
    pub fn each(&self, mut visit: impl FnMut(&[f64], f64)) {
        let mut numbers = 0..;
        self.numbers.each(|row| visit(row, self.weights.at(numbers.next().unwrap_or(0))));
    }

    /// The training rows and the held-out ones.
    pub fn hold_out(self, split: Option<Split>) -> [Self; 2] {
        let Some(split) = split.map(Arc::new) else {
            let none = self.select(&[]);
            return [self, none];
        };
        let Self { numbers: all, weights, places } = self;
        let mut sides = [false, true].into_iter();
        all.hold_out(&split).map(|numbers| {
            let is_held = sides.next() == Some(true);
            let members = || split.members(is_held, 0).take(numbers.rows());
            let places = match &places {
                Places::Counted(_) if !is_held => Places::Counted(Some(split.clone())),
                Places::Counted(_) => Places::Counted(None),
                listed => Places::Listed(members().map(|row| listed.of(row)).collect()),
            };
            Self { weights: weights.select(members()), places, numbers }
        })
    }

    /// A copy of some rows.
    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            numbers: Numbers::Memory {
                values: self.numbers.select(rows),
                width: self.numbers.width(),
            },
            weights: self.weights.select(rows.iter().copied()),
            places: Places::Listed(rows.iter().map(|&row| self.places.of(row)).collect()),
        }
    }

    /// Up to this many random rows that have any weight.
    pub fn sample(&self, wanted: usize, seed: u64) -> Vec<f64> {
        if !self.weights.are_given() {
            return self.numbers.select(&rows::draw(self.numbers.rows(), wanted, seed));
        }
        let present: Vec<_> =
            (0..self.numbers.rows()).filter(|&row| self.weights.at(row) > 0.0).collect();
        let drawn = rows::draw(present.len(), wanted, seed).into_iter().map(|at| present[at]);
        self.numbers.select(&drawn.collect::<Vec<_>>())
    }

    /// Shows each row's target and weight.
    pub fn each_target(&self, mut visit: impl FnMut(f64, f64)) {
        self.each(|row, weight| visit(row[row.len() - 1], weight));
    }

    /// The robust scaling of the target.
    pub fn target_scaling(&self) -> Scaling {
        Scaling::robust(self.numbers.rows(), self.weights.are_given(), |visit| {
            self.each_target(visit)
        })
    }

    /// What a function predicts for each row.
    pub fn each_pair(&self, linear: &Linear, scaling: &[Scaling], mut visit: impl FnMut(Pair)) {
        self.each(|row, weight| {
            let prediction = linear.predict(row.iter().copied(), scaling);
            visit(Pair {
                prediction,
                target: row[scaling.len()],
                constant: linear.target.centre,
                weight,
            });
        });
    }

    pub fn pairs(&self, linear: &Linear, scaling: &[Scaling]) -> Vec<Pair> {
        let mut pairs = Vec::new();
        self.each_pair(linear, scaling, |pair| pairs.push(pair));
        pairs
    }
}

/// Scales rows where they are, for a loss.
pub(crate) fn scaled_samples(
    mut numbers: Numbers,
    weights: &Weights,
    features: &[Scaling],
    target: Scaling,
) -> Result<Samples, Error> {
    numbers.scale(&[features, &[target]].concat());
    check_range(target, |visit| numbers.each(visit))?;
    let samples = numbers.into_samples()?;
    Ok(match &weights.0 {
        Some(weights) => samples.with_weights(weights)?,
        None => samples,
    })
}
