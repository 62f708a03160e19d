//! The design matrix, and what each of its rows carries beside its features.

mod edit;
mod moments;
mod pieces;
mod pool;
mod select;
mod source;
mod storage;

use std::borrow::Cow;
use std::sync::Arc;

use sipm_core::ndarray::ArrayView2;
use sipm_core::{Batch, Error};

pub use moments::{Moments, Scaling};
pub(crate) use pieces::{BLOCK_ROWS, Dense, Matrix, Piece, Sparse, part};
pub use source::{RowSource, SparseBuffer, SparseSource};
use storage::{Held, Storage};
pub(crate) use storage::{LINE, SMALL};

/// Rows that own their numbers, or read them from a source.
pub type Samples = Rows<'static>;

/// Rows of finite features. A clone shares their numbers.
///
/// With weights `w` and an intercept `b`, a row `a` has the prediction `factor·(wᵀa + b) + offset`.
/// Unless they are given, each row has the factor 1, the offset 0, the weight 1 and the target 0.
#[derive(Debug, Clone)]
pub struct Rows<'a> {
    storage: Storage<'a>,
    count: usize,
    /// The features in `storage`. Those of `extra` follow them.
    stored: usize,
    extra: Vec<Held<'a, f64>>,
    scaling: Option<Arc<Scaling>>,
    pub(crate) targets: Targets<'a>,
    /// Their mean is 1, so that a batch's plain mean is unbiased.
    pub(crate) weights: Option<Held<'a, f64>>,
    total_weight: f64,
    pub(crate) offsets: Option<Held<'a, f64>>,
    pub(crate) factors: Option<Held<'a, f64>>,
}

#[derive(Debug, Clone)]
pub(crate) enum Targets<'a> {
    Absent,
    /// After the features of each dense row.
    Inner,
    Apart(Held<'a, f64>),
}

impl<'a> Rows<'a> {
    /// Copies a matrix with one row a sample, and the targets.
    pub fn new(features: ArrayView2<'_, f64>, targets: &[f64]) -> Result<Self, Error> {
        Error::require_size("the vector of targets", features.nrows(), targets.len())?;
        let mut values = Vec::with_capacity(features.len() + targets.len() + LINE);
        for (row, &target) in features.rows().into_iter().zip(targets) {
            values.extend(row);
            values.push(target);
        }
        Self::from_rows(values, features.ncols())
    }

    /// Takes over consecutive rows, each of `features` numbers and then the target. A large table
    /// is not copied.
    pub fn from_rows(values: Vec<f64>, features: usize) -> Result<Self, Error> {
        let (storage, count) = Storage::owned(values, features.saturating_add(1), features)?;
        Self::of(storage, count, features, Targets::Inner)
    }

    /// The same for rows without a target.
    pub fn from_features(values: Vec<f64>, features: usize) -> Result<Self, Error> {
        Error::require(features > 0, "features", 0.0, "at least 1")?;
        let (storage, count) = Storage::owned(values, features, features)?;
        Self::of(storage, count, features, Targets::Absent)
    }

    /// A matrix in any order, which is neither copied nor changed. Contiguous rows are the fastest.
    pub fn borrowed(features: ArrayView2<'a, f64>) -> Result<Self, Error> {
        Self::of(Storage::borrowed(features)?, features.nrows(), features.ncols(), Targets::Absent)
    }

    /// Compressed sparse rows, owned or borrowed. Row `i` has the entries from `starts[i]` up to
    /// `starts[i + 1]`, by rising column.
    pub fn sparse(
        features: usize,
        starts: impl Into<Cow<'a, [usize]>>,
        columns: impl Into<Cow<'a, [u32]>>,
        values: impl Into<Cow<'a, [f64]>>,
    ) -> Result<Self, Error> {
        let starts = starts.into();
        let count = starts.len().saturating_sub(1);
        let storage = Storage::sparse(features, starts, columns.into(), values.into())?;
        Self::of(storage, count, features, Targets::Absent)
    }

    /// Rows that are read from `source` whenever they are needed.
    pub fn from_source(source: Arc<dyn RowSource + 'a>) -> Result<Self, Error> {
        let (count, features) = (source.rows(), source.features());
        Self::of(Storage::Source(source), count, features, Targets::Inner)
    }

    /// The same for sparse rows.
    pub fn from_sparse_source(source: Arc<dyn SparseSource + 'a>) -> Result<Self, Error> {
        let (count, features) = (source.rows(), source.features());
        Self::of(Storage::SparseSource(source), count, features, Targets::Absent)
    }

    fn of(
        storage: Storage<'a>,
        count: usize,
        stored: usize,
        targets: Targets<'a>,
    ) -> Result<Self, Error> {
        Error::require(count > 0, "rows", 0.0, "at least 1")?;
        Ok(Self {
            storage,
            count,
            stored,
            extra: Vec::new(),
            scaling: None,
            targets,
            weights: None,
            total_weight: count as f64,
            offsets: None,
            factors: None,
        })
    }

    /// Sets each row's target.
    pub fn with_targets(self, targets: impl Into<Cow<'a, [f64]>>) -> Result<Self, Error> {
        Ok(Self { targets: Targets::Apart(self.checked("the targets", targets)?), ..self })
    }

    /// Sets each row's weight. A weight of 2 is the row twice, and one of 0 leaves it out.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self, Error> {
        Error::require_size("the weights", self.count, weights.len())?;
        Error::require_finite("the weights", weights)?;
        if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
            let (value, requirement) = (weights[row], "at least 0");
            return Err(Error::Row { row, what: "weight", value, requirement });
        }
        let total_weight: f64 = weights.iter().sum();
        Error::require(total_weight > 0.0, "the sum of the weights", total_weight, "above 0")?;
        let shares = weights.iter().map(|weight| weight / total_weight * self.count as f64);
        Ok(Self { weights: Some(Held::Shared(Arc::new(shares.collect()))), total_weight, ..self })
    }

    /// Sets what is added to each row's prediction, such as the logarithm of an exposure.
    pub fn with_offsets(self, offsets: impl Into<Cow<'a, [f64]>>) -> Result<Self, Error> {
        Ok(Self { offsets: Some(self.checked("the offsets", offsets)?), ..self })
    }

    /// Sets what each row's prediction is multiplied by, before its offset is added.
    pub fn with_factors(self, factors: impl Into<Cow<'a, [f64]>>) -> Result<Self, Error> {
        Ok(Self { factors: Some(self.checked("the factors", factors)?), ..self })
    }

    /// Appends a feature.
    pub fn with_feature(mut self, values: impl Into<Cow<'a, [f64]>>) -> Result<Self, Error> {
        self.extra.push(self.checked("a feature", values)?);
        self.scaling.iter_mut().for_each(|scaling| Arc::make_mut(scaling).push_identity());
        Ok(self)
    }

    /// With the weights, offsets and factors of other rows, which must be as many.
    pub fn weighted_like(self, other: &Self) -> Result<Self, Error> {
        Error::require_size("the other table", self.count, other.count)?;
        let Self { weights, total_weight, offsets, factors, .. } = other.clone();
        Ok(Self { weights, total_weight, offsets, factors, ..self })
    }

    /// Only the features and the weights.
    #[must_use]
    pub fn bare(self) -> Self {
        Self { targets: Targets::Absent, offsets: None, factors: None, ..self }
    }

    /// Only the weights.
    #[must_use]
    pub fn without_features(self) -> Self {
        let storage = Storage::empty();
        Self { storage, stored: 0, extra: Vec::new(), scaling: None, ..self.bare() }
    }

    fn checked(
        &self,
        what: &'static str,
        values: impl Into<Cow<'a, [f64]>>,
    ) -> Result<Held<'a, f64>, Error> {
        let values = values.into();
        Error::require_size(what, self.count, values.len())?;
        Error::require_finite(what, &values)?;
        Ok(values.into())
    }

    /// The number of rows, at least 1.
    pub fn rows(&self) -> usize {
        self.count
    }

    /// The number of features.
    pub fn features(&self) -> usize {
        self.stored + self.extra.len()
    }

    /// The sum of the weights as they were given, or else the number of rows.
    pub fn total_weight(&self) -> f64 {
        self.total_weight
    }

    /// A row's weight over the mean weight.
    #[inline]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Whether weights were given.
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// Whether every weight is a whole number. Such weights count repeats of their rows; others only
    /// give the rows their shares.
    pub fn weights_are_counts(&self) -> bool {
        let mean = self.total_weight / self.count as f64;
        let mut weights = self.weights.iter().flat_map(|all| all.iter()).map(|share| share * mean);
        weights.all(|weight| (weight - weight.round()).abs() <= 1e-9 * weight)
    }

    /// A row's factor.
    #[inline]
    pub fn factor(&self, row: usize) -> f64 {
        self.factors.as_ref().map_or(1.0, |factors| factors[row])
    }

    /// A row's offset.
    #[inline]
    pub fn offset(&self, row: usize) -> f64 {
        self.offsets.as_ref().map_or(0.0, |offsets| offsets[row])
    }

    /// The factors, if there are any.
    pub fn factors(&self) -> Option<&[f64]> {
        self.factors.as_deref()
    }

    /// The offsets, if there are any.
    pub fn offsets(&self) -> Option<&[f64]> {
        self.offsets.as_deref()
    }

    /// Whether it has no weights, offsets or factors.
    pub fn is_plain(&self) -> bool {
        self.weights.is_none() && self.offsets.is_none() && self.factors.is_none()
    }

    /// Whether zeros take no room.
    pub fn is_sparse(&self) -> bool {
        self.storage.entry_count().is_some()
    }

    /// Whether both show the same stored features.
    pub fn shares_features(&self, other: &Rows<'_>) -> bool {
        self.storage.identity() == other.storage.identity()
            && (self.count, self.stored) == (other.count, other.stored)
            && [self.extra.len(), other.extra.len()] == [0; 2]
            && self.scaling == other.scaling
    }

    /// Shows each row's features and target to `visit`, in order.
    pub fn for_each(&self, mut visit: impl FnMut(&[f64], f64)) {
        self.for_each_of(Batch::first(self.count), |_, row, target| visit(row, target));
    }

    /// Each row's target.
    pub fn targets(&self) -> Vec<f64> {
        let mut targets = Vec::with_capacity(self.count);
        self.for_each_target(|_, target| targets.push(target));
        targets
    }

    /// About the numbers that a row stores, and at least 1.
    pub fn row_size(&self) -> usize {
        let stored = self.storage.entry_count().map_or(self.stored, |all| all / self.count);
        stored + self.extra.len() + 1
    }

    pub(crate) fn scaling(&self) -> Option<&Scaling> {
        self.scaling.as_deref()
    }
}
