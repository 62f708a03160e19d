use std::fmt;
use std::sync::Arc;

use sipm_core::Batch;

use super::{LINE, Rows};

/// Numbers read at a time: few enough to stay in the second-level cache until they are used.
const PIECE: usize = 1 << 15;
/// A piece holds a multiple of the kernel's tile, so that sums come out as they do from memory.
const PIECE_STEP: usize = 32;

/// Rows that need not fit in memory, such as those of a file.
pub trait RowSource: Send + Sync {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The number of features.
    fn features(&self) -> usize;

    /// Fills `out` with whole rows from `first` on, each its features and then its target. If they
    /// cannot be read, it writes NaN, which ends a run as diverged.
    fn read(&self, first: usize, out: &mut [f64]);
}

impl fmt::Debug for dyn RowSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "RowSource of {} × {}", self.rows(), self.features())
    }
}

/// Reads a batch piece by piece, with one read for each run of consecutive rows.
pub(super) fn visit(
    source: &dyn RowSource,
    batch: Batch<'_>,
    visit: &mut dyn FnMut(Rows<'_>, Batch<'_>),
) {
    let (features, width) = (source.features(), source.features() + 1);
    let piece_rows = (PIECE / width).max(1).next_multiple_of(PIECE_STEP);
    let mut values = vec![0.0; piece_rows.min(batch.len()) * width + LINE];
    for first in (0..batch.len()).step_by(piece_rows) {
        let count = piece_rows.min(batch.len() - first);
        match super::part(batch, first, count) {
            Batch::Range { start, .. } => source.read(start, &mut values[..count * width]),
            Batch::Indices(indices) => {
                let mut filled = 0;
                for run in indices.chunk_by(|row, next| row + 1 == *next) {
                    source.read(run[0], &mut values[filled..][..run.len() * width]);
                    filled += run.len() * width;
                }
            }
        }
        visit(Rows { values: &values, stride: width, features }, Batch::first(count));
    }
}

/// Another source's rows, each passed through a function.
pub(super) struct Mapped<F> {
    pub(super) inner: Arc<dyn RowSource>,
    pub(super) features: usize,
    pub(super) map: F,
}

impl<F: Fn(&[f64], &mut [f64]) + Send + Sync> RowSource for Mapped<F> {
    fn rows(&self) -> usize {
        self.inner.rows()
    }

    fn features(&self) -> usize {
        self.features
    }

    fn read(&self, first: usize, out: &mut [f64]) {
        let (given, width) = (self.inner.features() + 1, self.features + 1);
        let mut values = vec![0.0; out.len() / width * given];
        self.inner.read(first, &mut values);
        values.chunks(given).zip(out.chunks_mut(width)).for_each(|(row, out)| (self.map)(row, out));
    }
}
