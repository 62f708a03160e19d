//! Where the features are kept.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use sipm_core::Error;
use sipm_core::ndarray::{ArrayBase, ArrayView2, Ix2, ViewRepr};

use super::{RowSource, SparseSource};

/// Numbers in a cache line, and in the widest vector register.
pub(crate) const LINE: usize = 8;
/// Up to this many numbers, a table has its rows aligned to cache lines, and a batch is one piece
/// of work. Beyond it memory bandwidth is the limit, which padding would waste.
pub(crate) const SMALL: usize = 1 << 19;

/// Numbers that are cheap to clone.
#[derive(Debug, Clone)]
pub(crate) enum Held<'a, T> {
    Shared(Arc<Vec<T>>),
    Borrowed(&'a [T]),
}

impl<T> Deref for Held<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Shared(values) => values,
            Self::Borrowed(values) => values,
        }
    }
}

impl<'a, T: Clone> From<Cow<'a, [T]>> for Held<'a, T> {
    fn from(values: Cow<'a, [T]>) -> Self {
        match values {
            Cow::Owned(values) => Self::Shared(Arc::new(values)),
            Cow::Borrowed(values) => Self::Borrowed(values),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Storage<'a> {
    /// From `start` on, the parts of a [`Dense`](super::Dense).
    Dense {
        values: Held<'a, f64>,
        start: usize,
        stride: usize,
        tail: Vec<f64>,
    },
    /// A matrix whose rows are not contiguous.
    /// The type is spelt out, as its alias would not let `'a` shorten.
    Strided(ArrayBase<ViewRepr<&'a f64>, Ix2, f64>),
    Sparse {
        starts: Held<'a, usize>,
        columns: Held<'a, u32>,
        values: Held<'a, f64>,
    },
    Source(Arc<dyn RowSource + 'a>),
    SparseSource(Arc<dyn SparseSource + 'a>),
}

impl<'a> Storage<'a> {
    pub(super) fn empty() -> Self {
        Self::Dense { values: Held::Borrowed(&[0.0; LINE]), start: 0, stride: 0, tail: Vec::new() }
    }

    /// From rows of `width` numbers. Also returns how many there are.
    pub(super) fn owned(
        mut values: Vec<f64>,
        width: usize,
        features: usize,
    ) -> Result<(Self, usize), Error> {
        let rows = values.len() / width;
        Error::require(rows > 0, "rows", 0.0, "at least 1")?;
        Error::require_size("the table", rows * width, values.len())?;
        Error::require_finite("the table", &values)?;
        let (mut start, mut stride) = (0, (features + 1).next_multiple_of(LINE));
        if rows * stride > SMALL {
            values.reserve_exact(LINE);
            values.extend([0.0; LINE]);
            stride = width;
        } else {
            let mut aligned = sipm_linalg::Aligned::zeros(rows * stride + LINE);
            for (padded, row) in aligned.chunks_mut(stride).zip(values.chunks(width)) {
                padded[..width].copy_from_slice(row);
            }
            (values, start) = aligned.into_parts();
        }
        let values = Held::Shared(Arc::new(values));
        Ok((Self::Dense { values, start, stride, tail: Vec::new() }, rows))
    }

    pub(super) fn borrowed(matrix: ArrayView2<'a, f64>) -> Result<Self, Error> {
        // The search for the place goes row by row, which is slow on a matrix stored by columns.
        let in_any_order = matrix.as_slice_memory_order().map(sipm_linalg::vector::is_finite);
        if !in_any_order.unwrap_or_else(|| matrix.fold(true, |all, value| all & value.is_finite()))
        {
            let index = matrix.iter().position(|value| !value.is_finite()).unwrap_or(0);
            return Err(Error::NotFinite { what: "the table", index });
        }
        let Some(values) = matrix.to_slice() else { return Ok(Self::Strided(matrix)) };
        let stride = matrix.ncols();
        let mut tail = values[values.len().saturating_sub(stride + LINE)..].to_vec();
        tail.extend([0.0; LINE]);
        Ok(Self::Dense { values: Held::Borrowed(values), start: 0, stride, tail })
    }

    pub(super) fn sparse(
        features: usize,
        starts: Cow<'a, [usize]>,
        columns: Cow<'a, [u32]>,
        values: Cow<'a, [f64]>,
    ) -> Result<Self, Error> {
        Error::require_within("the number of features", features, u32::MAX as usize / 2)?;
        Error::require_size("the list of columns", values.len(), columns.len())?;
        Error::require_finite("the table", &values)?;
        let doubtful = if are_in_order(features, &starts, &columns) { &[] } else { &starts[..] };
        for (row, bounds) in doubtful.windows(2).enumerate() {
            let fault = |what, value: usize, requirement| {
                Err(Error::Row { row, what, value: value as f64, requirement })
            };
            let Some(own) = columns.get(bounds[0]..bounds[1]) else {
                return fault("end", bounds[1], "from its start up to the number of entries");
            };
            if let Some(pair) = own.windows(2).find(|pair| pair[0] >= pair[1]) {
                return fault("column", pair[1] as usize, "above the one before it");
            } else if let Some(&last) = own.last().filter(|&&last| last as usize >= features) {
                return fault("column", last as usize, "below the number of features");
            }
        }
        Ok(Self::Sparse { starts: starts.into(), columns: columns.into(), values: values.into() })
    }

    /// `None` for dense rows.
    pub(super) fn entry_count(&self) -> Option<usize> {
        match self {
            Self::Sparse { values, .. } => Some(values.len()),
            Self::SparseSource(source) => Some(source.entry_count()),
            _ => None,
        }
    }

    /// What tells it from any other storage that is alive.
    pub(super) fn identity(&self) -> [usize; 3] {
        match self {
            Self::Dense { values, stride, .. } => [values.as_ptr().addr(), *stride, 1],
            Self::Strided(matrix) => {
                [matrix.as_ptr().addr(), matrix.strides()[0] as usize, matrix.strides()[1] as usize]
            }
            Self::Sparse { starts, columns, values } => {
                [values.as_ptr().addr(), starts.as_ptr().addr(), columns.as_ptr().addr()]
            }
            Self::Source(source) => [Arc::as_ptr(source).addr(), 0, 0],
            Self::SparseSource(source) => [Arc::as_ptr(source).addr(), 0, 0],
        }
    }
}

/// Whether the columns are all below `features`, and fall only where a row starts. Unlike a search for
/// the fault, this has no branch for each row.
fn are_in_order(features: usize, starts: &[usize], columns: &[u32]) -> bool {
    let falls_at = |at: usize| {
        columns.get(at.wrapping_sub(1)).zip(columns.get(at)).is_some_and(|(a, b)| a >= b)
    };
    let expected = starts.windows(2).filter(|row| (row[0] < row[1]) & falls_at(row[0])).count();
    let pairs = columns.iter().zip(columns.get(1..).unwrap_or_default());
    starts.is_sorted()
        && starts.last() <= Some(&columns.len())
        && columns.iter().fold(true, |all, &column| all & (column < features as u32))
        && pairs.filter(|(a, b)| a >= b).count() == expected
}
