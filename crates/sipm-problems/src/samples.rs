use sipm_core::Error;
use sipm_core::ndarray::ArrayView2;
use sipm_linalg::{Dense, MatRef, mirror_lower, vector, view, view_mut};

/// Numbers in a cache line, and in the widest vector register.
pub(crate) const LINE: usize = 8;
/// Tables up to this many numbers get rows aligned to cache lines. Larger ones are limited by
/// memory bandwidth, which padding would waste.
const ALIGNED_LIMIT: usize = 1 << 19;
/// Rows per matrix product, so that a block stays in cache.
pub(crate) const BLOCK_ROWS: usize = 256;

/// Rows of finite features, each with a target, laid out for the gradient kernel.
#[derive(Debug, Clone)]
pub struct Samples {
    /// From `start` on: rows `stride` apart, the target after the features. `LINE` numbers follow
    /// the last row, so that whole vectors can be loaded anywhere.
    storage: Vec<f64>,
    start: usize,
    stride: usize,
    features: usize,
    rows: usize,
}

impl Samples {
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
    pub fn from_rows(mut values: Vec<f64>, features: usize) -> Result<Self, Error> {
        let width = features.saturating_add(1);
        let rows = values.len() / width;
        Error::require(rows > 0, "rows", 0.0, "at least 1")?;
        Error::require_size("the table", rows * width, values.len())?;
        Error::require_finite("the table", &values)?;
        let stride = width.next_multiple_of(LINE);
        if rows * stride > ALIGNED_LIMIT {
            values.reserve_exact(LINE);
            values.extend([0.0; LINE]);
            return Ok(Self { storage: values, start: 0, stride: width, features, rows });
        }
        let mut storage = vec![0.0; rows * stride + 2 * LINE];
        let start = storage.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE;
        for (padded, row) in storage[start..].chunks_mut(stride).zip(values.chunks(width)) {
            padded[..width].copy_from_slice(row);
        }
        Ok(Self { storage, start, stride, features, rows })
    }

    /// The number of rows, at least 1.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of features.
    pub fn features(&self) -> usize {
        self.features
    }

    /// Each row's features and target.
    pub fn iter(&self) -> impl Iterator<Item = (&[f64], f64)> {
        (0..self.rows).map(|index| self.row(index))
    }

    /// Gives each feature mean 0 and variance 1, and returns the means and standard deviations that
    /// they had. A constant feature becomes 0.
    pub fn standardise(&mut self) -> (Vec<f64>, Vec<f64>) {
        let (first, share) = (self.row(0).0.to_vec(), 1.0 / self.rows as f64);
        // Summing offsets from the first row makes the mean of a constant feature exact.
        let (mut means, mut reaches) = (vec![0.0; self.features], vec![0.0_f64; self.features]);
        for (row, _) in self.iter() {
            for (index, (value, first)) in row.iter().zip(&first).enumerate() {
                means[index] += share * (value - first);
                reaches[index] = reaches[index].max((value - first).abs());
            }
        }
        vector::add_scaled(&mut means, 1.0, &first);
        let inverse = |size: &f64| if size.is_normal() { size.recip() } else { 0.0 };
        let (units, mut squares): (Vec<_>, _) =
            (reaches.iter().map(inverse).collect(), vec![0.0; self.features]);
        for (row, _) in self.iter() {
            for (index, square) in squares.iter_mut().enumerate() {
                *square += share * ((row[index] - means[index]) * units[index]).powi(2);
            }
        }
        let deviations: Vec<_> =
            squares.iter().zip(reaches).map(|(square, reach)| square.sqrt() * reach).collect();
        let factors: Vec<_> = deviations.iter().map(inverse).collect();
        for row in self.storage[self.start..].chunks_mut(self.stride).take(self.rows) {
            for ((value, mean), factor) in row.iter_mut().zip(&means).zip(&factors) {
                *value = (*value - mean) * factor;
            }
        }
        (means, deviations)
    }

    pub(crate) fn row(&self, index: usize) -> (&[f64], f64) {
        let row = &self.values()[index * self.stride..];
        (&row[..self.features], row[self.features])
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.storage[self.start..]
    }

    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    /// The features of `count` rows from `first` on, one row in each column.
    fn block(&self, first: usize, count: usize) -> MatRef<'_, f64> {
        let values = &self.values()[first * self.stride..][..count * self.stride];
        view(values, self.stride, count).subrows(0, self.features)
    }

    /// The population covariance of the features.
    pub(crate) fn covariance(&self) -> Vec<f64> {
        let (order, weight) = (self.features, 1.0 / self.rows as f64);
        let mut means = vec![0.0; order];
        self.iter().for_each(|(row, _)| vector::add_scaled(&mut means, weight, row));
        let mut covariance = vec![0.0; order * order];
        let (mut centred, mut rows) = (Vec::new(), self.iter());
        for first in (0..self.rows).step_by(BLOCK_ROWS) {
            centred.clear();
            for (row, _) in rows.by_ref().take(BLOCK_ROWS) {
                centred.extend(row.iter().zip(&means).map(|(value, mean)| value - mean));
            }
            let block = view(&centred, order, BLOCK_ROWS.min(self.rows - first));
            Dense::default().add_lower_product(&mut covariance, weight, block, block.transpose());
        }
        mirror_lower(&mut covariance, order);
        covariance
    }

    /// Expresses the features in an orthonormal basis.
    pub(crate) fn rotate(&mut self, basis: &[f64]) {
        let order = self.features;
        let mut rotated = vec![0.0; order * BLOCK_ROWS];
        for first in (0..self.rows).step_by(BLOCK_ROWS) {
            let count = BLOCK_ROWS.min(self.rows - first);
            let out = view_mut(&mut rotated[..order * count], order, count);
            let inverse = view(basis, order, order).transpose();
            Dense::default().product(out, inverse, self.block(first, count));
            for row in 0..count {
                let at = self.start + (first + row) * self.stride;
                self.storage[at..][..order].copy_from_slice(&rotated[row * order..][..order]);
            }
        }
    }
}
