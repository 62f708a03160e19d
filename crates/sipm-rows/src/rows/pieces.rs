//! Any rows as pieces of a dense or a sparse matrix in memory, which is all that the kernels know.
//!
//! Rows that are stored in such a form are one piece, and are read in place. Others are copied, a
//! cacheful at a time.

use sipm_core::Batch;
use sipm_core::ndarray::ArrayView2;
use sipm_linalg::{threads, vector};

use super::storage::{LINE, SMALL, Storage};
use super::{Rows, Scaling, SparseBuffer, Targets};

/// Rows per matrix product, so that a block stays in cache.
pub(crate) const BLOCK_ROWS: usize = 256;
/// Numbers copied at a time: few enough to stay in the second-level cache until they are used.
const PIECE: usize = 1 << 15;
/// A piece holds a multiple of the kernel's tile, so that sums come out as they do in place.
const PIECE_STEP: usize = 32;

/// Rows `stride` apart. Whole vectors can be loaded past a row's end, from `values` or else from
/// `tail`, which repeats their last numbers and adds a line of zeros.
#[derive(Clone, Copy)]
pub(crate) struct Dense<'p> {
    pub(crate) values: &'p [f64],
    pub(crate) stride: usize,
    tail: &'p [f64],
}

impl<'p> Dense<'p> {
    /// `length` numbers from the start of a row.
    #[inline(always)]
    pub(crate) fn row(self, index: usize, length: usize) -> &'p [f64] {
        let start = index * self.stride;
        match self.values.get(start..start + length) {
            Some(row) => row,
            None => &self.tail[self.tail.len() - LINE - (self.values.len() - start)..][..length],
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Sparse<'p> {
    starts: &'p [usize],
    columns: &'p [u32],
    values: &'p [f64],
}

impl<'p> Sparse<'p> {
    #[inline(always)]
    pub(crate) fn row(self, index: usize) -> (&'p [u32], &'p [f64]) {
        let range = self.starts[index]..self.starts[index + 1];
        (&self.columns[range.clone()], &self.values[range])
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Matrix<'p> {
    Dense(Dense<'p>),
    Sparse(Sparse<'p>),
}

/// Some consecutive rows of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'p> {
    pub(crate) matrix: Matrix<'p>,
    /// Their numbers in `matrix`, and among all rows.
    pub(crate) local: Batch<'p>,
    pub(crate) numbers: Batch<'p>,
    /// The place of the first in the batch.
    pub(crate) first: usize,
}

impl Piece<'_> {
    fn part(self, first: usize, count: usize) -> Self {
        let [local, numbers] = [self.local, self.numbers].map(|batch| part(batch, first, count));
        Self { local, numbers, first: self.first + first, ..self }
    }
}

/// The memory of a copied piece.
struct Buffer {
    dense: Vec<f64>,
    sparse: SparseBuffer,
}

impl Buffer {
    fn new() -> Self {
        Self { dense: Vec::new(), sparse: SparseBuffer::new() }
    }

    fn room(&mut self, numbers: usize) -> &mut [f64] {
        self.dense.resize(self.dense.len().max(numbers + LINE), 0.0);
        &mut self.dense[..numbers]
    }

    fn dense(&self, stride: usize) -> Matrix<'_> {
        Matrix::Dense(Dense { values: &self.dense, stride, tail: &[] })
    }

    fn sparse(&self) -> Matrix<'_> {
        let SparseBuffer { starts, columns, values } = &self.sparse;
        Matrix::Sparse(Sparse { starts, columns, values })
    }
}

impl Rows<'_> {
    /// Shows the rows of `batch` to `visit`, with this scaling applied.
    pub(crate) fn pieces(
        &self,
        batch: Batch<'_>,
        scaling: Option<&Scaling>,
        visit: &mut dyn FnMut(Piece<'_>),
    ) {
        if scaling.is_none() && self.extra.is_empty() {
            return self.stored_pieces(batch, visit);
        }
        let mut buffer = Buffer::new();
        self.stored_pieces(batch, &mut |whole| {
            for (first, count) in self.cuts(whole.local.len()) {
                let piece = whole.part(first, count);
                let matrix = self.complete(piece, scaling, &mut buffer);
                visit(Piece { matrix, local: Batch::first(count), ..piece });
            }
        });
    }

    /// The numbers and the stride of a small, plain table whose rows end in their targets.
    pub(crate) fn padded_in_place(&self) -> Option<(&[f64], usize)> {
        let Storage::Dense { values, start, stride, .. } = &self.storage else { return None };
        let is_bare = self.is_plain() && self.scaling().is_none() && self.extra.is_empty();
        let is_padded = *stride == (self.stored + 1).next_multiple_of(LINE);
        let numbers = self.rows() * stride;
        (is_bare && is_padded && numbers <= SMALL && matches!(self.targets, Targets::Inner))
            .then(|| (&values[*start..][..numbers], *stride))
    }

    /// The first row and the size of each piece that is copied.
    fn cuts(&self, rows: usize) -> impl Iterator<Item = (usize, usize)> {
        let size = (PIECE / self.row_size()).max(1).next_multiple_of(PIECE_STEP);
        (0..rows).step_by(size).map(move |first| (first, size.min(rows - first)))
    }

    pub(super) fn stored_pieces(&self, batch: Batch<'_>, visit: &mut dyn FnMut(Piece<'_>)) {
        let in_place = |matrix| Piece { matrix, local: batch, numbers: batch, first: 0 };
        let width = self.stored + 1;
        let mut copied = |copy: &dyn Fn(Batch<'_>, &mut Buffer)| {
            let mut buffer = Buffer::new();
            for (first, count) in self.cuts(batch.len()) {
                let numbers = part(batch, first, count);
                copy(numbers, &mut buffer);
                let matrix = if self.is_sparse() { buffer.sparse() } else { buffer.dense(width) };
                visit(Piece { matrix, local: Batch::first(count), numbers, first });
            }
        };
        match &self.storage {
            Storage::Dense { values, start, stride, tail } => {
                let values = &values[*start..];
                visit(in_place(Matrix::Dense(Dense { values, stride: *stride, tail })));
            }
            Storage::Sparse { starts, columns, values } => {
                visit(in_place(Matrix::Sparse(Sparse { starts, columns, values })));
            }
            Storage::Strided(matrix) => {
                copied(&|rows, buffer| gather(matrix, rows, buffer.room(rows.len() * width)));
            }
            Storage::Source(source) => copied(&|rows, buffer| {
                let mut room = buffer.room(rows.len() * width);
                for_each_run(rows, |first, count| {
                    let (own, rest) = std::mem::take(&mut room).split_at_mut(count * width);
                    source.read(first, own);
                    room = rest;
                });
            }),
            Storage::SparseSource(source) => copied(&|rows, buffer| {
                buffer.sparse.clear();
                for_each_run(rows, |first, count| source.read(first, count, &mut buffer.sparse));
            }),
        }
    }

    /// A copy of a stored piece, with the extra features and the scaling.
    fn complete<'b>(
        &self,
        piece: Piece<'_>,
        scaling: Option<&Scaling>,
        buffer: &'b mut Buffer,
    ) -> Matrix<'b> {
        let (stored, width) = (self.stored, self.features() + 1);
        let rows = piece.local.iter().zip(piece.numbers.iter());
        let extra = |number: usize| self.extra.iter().map(move |column| column[number]);
        match piece.matrix {
            Matrix::Dense(matrix) => {
                let room = buffer.room(piece.local.len() * width);
                for (out, (local, number)) in room.chunks_mut(width).zip(rows) {
                    let row = matrix.row(local, stored + 1);
                    out[..stored].copy_from_slice(&row[..stored]);
                    out[stored..].iter_mut().zip(extra(number)).for_each(|(out, it)| *out = it);
                    out[width - 1] = row[stored];
                    scaling.into_iter().for_each(|scaling| scaling.apply_to_row(out));
                }
                buffer.dense(width)
            }
            Matrix::Sparse(matrix) => {
                buffer.sparse.clear();
                for (local, number) in rows {
                    let (columns, values) = matrix.row(local);
                    let own = columns.iter().copied().zip(values.iter().copied());
                    let entries = own.chain((stored as u32..).zip(extra(number)));
                    buffer.sparse.push(entries.map(|(column, value)| {
                        (column, scaling.map_or(value, |it| it.apply(column as usize, value)))
                    }));
                }
                buffer.sparse()
            }
        }
    }

    /// Shows each row's number, all of its features, and its target.
    #[doc(hidden)]
    pub fn for_each_of(&self, batch: Batch<'_>, mut visit: impl FnMut(usize, &[f64], f64)) {
        let features = self.features();
        let mut filled = vec![0.0; if self.is_sparse() { features + 1 } else { 0 }];
        self.pieces(batch, self.scaling(), &mut |piece| {
            for (local, number) in piece.local.iter().zip(piece.numbers.iter()) {
                let row = match piece.matrix {
                    Matrix::Dense(matrix) => matrix.row(local, features + 1),
                    Matrix::Sparse(matrix) => {
                        let (columns, values) = matrix.row(local);
                        filled.fill(0.0);
                        columns.iter().zip(values).for_each(|(&at, &it)| filled[at as usize] = it);
                        &filled
                    }
                };
                let target = match &self.targets {
                    Targets::Absent => 0.0,
                    Targets::Inner => row[features],
                    Targets::Apart(targets) => targets[number],
                };
                visit(number, &row[..features], target);
            }
        });
    }

    /// Shows each stored entry: its row's place in the batch, its column and its value.
    pub fn for_each_entry(&self, batch: Batch<'_>, mut visit: impl FnMut(usize, usize, f64)) {
        self.pieces(batch, self.scaling(), &mut |piece| {
            for (place, local) in (piece.first..).zip(piece.local.iter()) {
                match piece.matrix {
                    Matrix::Dense(matrix) => {
                        let row = matrix.row(local, self.features()).iter().enumerate();
                        row.for_each(|(at, &value)| visit(place, at, value));
                    }
                    Matrix::Sparse(matrix) => {
                        let (columns, values) = matrix.row(local);
                        let row = columns.iter().zip(values);
                        row.for_each(|(&at, &value)| visit(place, at as usize, value));
                    }
                }
            }
        });
    }

    /// The length of each row, with a 1 for the intercept.
    pub(crate) fn norms(&self) -> Vec<f64> {
        let mut norms = Vec::with_capacity(self.count);
        let on_dense = self.scaling().filter(|_| !self.is_sparse());
        let on_pieces = self.scaling().filter(|_| on_dense.is_none());
        self.pieces(
            Batch::first(self.count),
            on_pieces,
            &mut |piece| match (piece.matrix, on_dense) {
                (Matrix::Dense(matrix), Some(scaling)) => {
                    scaling.extend_squares(matrix, piece.local, &mut norms);
                }
                (Matrix::Dense(matrix), None) => {
                    let rows = piece.local.iter().map(|local| matrix.row(local, self.features()));
                    norms.extend(rows.map(|row| vector::dot(row, row)));
                }
                (Matrix::Sparse(matrix), _) => {
                    norms.extend(
                        piece
                            .local
                            .iter()
                            .map(|it| matrix.row(it).1)
                            .map(|row| vector::dot(row, row)),
                    );
                }
            },
        );
        norms.iter_mut().for_each(|square| *square = (1.0 + *square).sqrt());
        norms
    }

    /// Shows each row's number and target.
    pub(crate) fn for_each_target(&self, mut visit: impl FnMut(usize, f64)) {
        match &self.targets {
            Targets::Absent => (0..self.count).for_each(|number| visit(number, 0.0)),
            Targets::Apart(all) => (0..self.count).for_each(|number| visit(number, all[number])),
            Targets::Inner => self.stored_pieces(Batch::first(self.count), &mut |piece| {
                let Matrix::Dense(matrix) = piece.matrix else { return };
                for (number, local) in (piece.first..).zip(piece.local.iter()) {
                    visit(number, matrix.values[local * matrix.stride + self.stored]);
                }
            }),
        }
    }

    /// Whether `batch` is worth cutting into shares for threads.
    pub(crate) fn is_large(&self, batch: Batch<'_>) -> bool {
        batch.len().saturating_mul(self.row_size()) > SMALL
    }

    /// The rows in each of at most `limit` shares of `batch`. It depends on the sizes alone.
    pub(crate) fn share_size(&self, batch: Batch<'_>, limit: usize) -> usize {
        let wanted = match self.is_large(batch) {
            true => 4 * batch.len() / (SMALL / self.row_size()).max(1),
            false => 1,
        };
        batch.len().div_ceil(wanted.min(limit).max(1)).next_multiple_of(BLOCK_ROWS).max(1)
    }

    /// Does `work` on each share, given the place of its first row in the batch.
    pub(crate) fn map_shares<T: Send>(
        batch: Batch<'_>,
        size: usize,
        work: impl Fn(usize, Batch<'_>) -> T + Sync + Send,
    ) -> Vec<T> {
        threads::map(batch.len().div_ceil(size), |share| {
            let first = share * size;
            work(first, part(batch, first, size.min(batch.len() - first)))
        })
    }
}

/// Copies a few columns at a time, since most matrices whose rows are not contiguous are stored by columns.
fn gather(matrix: &ArrayView2<'_, f64>, rows: Batch<'_>, out: &mut [f64]) {
    const TOGETHER: usize = 4;
    let width = matrix.ncols() + 1;
    let columns: Vec<_> = matrix.columns().into_iter().map_while(|it| it.to_slice()).collect();
    let groups = columns.as_chunks::<TOGETHER>().0;
    for (number, group) in groups.iter().enumerate() {
        let (mut places, at) = (out.chunks_exact_mut(width), number * TOGETHER);
        for_each_run(rows, |first, count| {
            let [a, b, c, d] = group.map(|column| &column[first..][..count]);
            for (row, out) in (0..count).zip(&mut places) {
                out[at..][..TOGETHER].copy_from_slice(&[a[row], b[row], c[row], d[row]]);
            }
        });
    }
    for (at, column) in matrix.columns().into_iter().enumerate().skip(groups.len() * TOGETHER) {
        let mut places = out[at..].iter_mut().step_by(width);
        rows.iter().for_each(|row| places.next().into_iter().for_each(|out| *out = column[row]));
    }
}

/// Shows the first row and the length of each run of consecutive rows.
fn for_each_run(batch: Batch<'_>, mut visit: impl FnMut(usize, usize)) {
    match batch {
        Batch::Range { start, .. } => visit(start, batch.len()),
        Batch::Indices(indices) => {
            indices.chunk_by(|row, next| row + 1 == *next).for_each(|run| visit(run[0], run.len()));
        }
    }
}

/// `count` samples of a batch, from its `first` on.
#[inline]
pub(crate) fn part(batch: Batch<'_>, first: usize, count: usize) -> Batch<'_> {
    match batch {
        Batch::Range { start, .. } => {
            Batch::Range { start: start + first, end: start + first + count }
        }
        Batch::Indices(indices) => Batch::Indices(&indices[first..][..count]),
    }
}
