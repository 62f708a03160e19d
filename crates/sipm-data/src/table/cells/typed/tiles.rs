//! Turns pieces of columns into tiles of rows.

use std::collections::BTreeSet;

use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::Field;
use polars_error::{PolarsResult, polars_ensure};

use super::fields::{Layout, unreadable};
use super::values::Values;
use crate::internal::catch_panic;
use crate::table::bytes::Typed;
use crate::table::cells::Declared;
use crate::table::limits;
use crate::table::message::quote;

/// Cells in a tile, which should stay in the cache while its columns are turned into rows.
const TILE_CELLS: usize = 32_768;

pub(super) fn tile_rows(width: usize) -> usize {
    (TILE_CELLS / width.max(1)).max(32)
}

/// Some rows of one field.
pub(super) enum Piece {
    Array(ArrayRef),
    /// NaN is null.
    Numbers(Vec<f64>),
}

/// A file's fields, each in pieces of any length.
pub(super) trait Pieces {
    /// As their writer declared them.
    fn fields(&self) -> Vec<Field>;

    /// The field's next piece, or `None` at its end.
    fn next(&mut self, field: usize) -> PolarsResult<Option<Piece>>;

    fn rows(&self) -> Option<usize> {
        None
    }

    /// Says that the field will not be asked for again.
    fn pass_over(&mut self, _field: usize) {}
}

/// The decoders panic on some damaged files.
pub(super) fn guarded<T>(
    kind: Typed,
    action: impl FnOnce() -> PolarsResult<T>,
) -> Result<T, String> {
    let cause = match catch_panic(action) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string().lines().next().unwrap_or_default().to_owned(),
        Err(_) => "a part of it cannot be decoded".into(),
    };
    let name = if matches!(kind, Typed::Parquet) { "Parquet" } else { "Arrow" };
    Err(format!("the {name} data is damaged, cut short or of an unsupported kind: {cause}"))
}

/// Some rows. The last tile has none.
#[derive(Default)]
pub(super) struct Tile {
    pub rows: usize,
    /// Row after row.
    pub numbers: Vec<f64>,
    /// The columns that are not numbers: each one's position, values, and first row among those.
    pub spelt: Vec<(usize, Values, usize)>,
}

/// A field's current piece, as one or more columns.
struct Cursor {
    field: usize,
    layout: Layout,
    columns: Vec<Values>,
    /// The rows of the piece that are not in a tile yet.
    rest: std::ops::Range<usize>,
}

impl Cursor {
    fn take(&mut self, piece: Piece) -> PolarsResult<()> {
        (self.rest, self.columns) = match piece {
            Piece::Array(array) => (0..array.len(), self.layout.split(array)?),
            Piece::Numbers(numbers) => (0..numbers.len(), vec![self.layout.of_numbers(numbers)]),
        };
        Ok(())
    }
}

pub(super) struct Tiler {
    kind: Typed,
    pieces: Box<dyn Pieces>,
    cursors: Vec<Cursor>,
    pub columns: Vec<(String, Declared)>,
    pub notices: Vec<String>,
    /// The lists whose length has changed so far.
    pub ragged: BTreeSet<String>,
}

impl Tiler {
    pub fn new(kind: Typed, pieces: Box<dyn Pieces>, in_ticks: bool) -> Result<Self, String> {
        let fields = guarded(kind, || Ok(pieces.fields()))?;
        limits::check_columns(fields.len())?;
        let (cursors, columns, notices, ragged) = Default::default();
        let mut tiler = Self { kind, pieces, cursors, columns, notices, ragged };
        for (index, field) in fields.iter().enumerate() {
            guarded(kind, || tiler.add(index, field, in_ticks))?;
            limits::check_columns(tiler.columns.len())?;
        }
        Ok(tiler)
    }

    /// A field's first piece shows how long its lists are, and so which columns it gives.
    fn add(&mut self, index: usize, field: &Field, in_ticks: bool) -> PolarsResult<()> {
        let unreadable = unreadable(field, self.kind);
        let piece = if unreadable.is_none() { self.pieces.next(index)? } else { None };
        let layout = match (unreadable, &piece) {
            (Some(content), _) => Layout::unread(field, content),
            (_, Some(Piece::Array(array))) => Layout::new(field, Some(array.clone()), in_ticks)?,
            _ => Layout::new(field, None, in_ticks)?,
        };
        let left_out = |(name, content): &(String, &str)| {
            format!("left out the column {}: it holds {content}", quote(name))
        };
        self.notices.extend(layout.left_out.iter().map(left_out));
        self.columns.extend(layout.columns.iter().cloned());
        if layout.columns.is_empty() {
            self.pieces.pass_over(index);
        } else {
            let mut cursor = Cursor { field: index, layout, columns: Vec::new(), rest: 0..0 };
            piece.map(|piece| cursor.take(piece)).transpose()?;
            self.cursors.push(cursor);
        }
        Ok(())
    }

    /// Replaces `tile` by the next.
    pub fn next(&mut self, tile: &mut Tile) -> Result<(), String> {
        guarded(self.kind, || self.fill(tile))
    }

    fn fill(&mut self, tile: &mut Tile) -> PolarsResult<()> {
        tile.spelt.clear();
        for cursor in &mut self.cursors {
            while cursor.rest.is_empty() {
                cursor.columns.clear();
                let Some(piece) = self.pieces.next(cursor.field)? else { break };
                cursor.take(piece)?;
                self.ragged.append(&mut cursor.layout.ragged);
            }
        }
        let (width, lengths) = (self.columns.len(), || self.cursors.iter().map(|it| it.rest.len()));
        let rows = lengths().min().unwrap_or(0).min(tile_rows(width));
        polars_ensure!(rows > 0 || lengths().all(|it| it == 0), ComputeError: "columns differ in length");
        tile.rows = rows;
        tile.numbers.resize(rows * width, 0.0);
        let columns = self
            .cursors
            .iter()
            .flat_map(|it| it.columns.iter().map(|values| (values, it.rest.start)));
        let mut numeric = Vec::new();
        for (position, (values, start)) in columns.enumerate() {
            match values {
                Values::Numbers(all) => numeric.push((position, &all[start..][..rows])),
                _ => tile.spelt.push((position, values.clone(), start)),
            }
        }
        transpose(&numeric, &mut tile.numbers, width.max(1));
        self.cursors.iter_mut().for_each(|cursor| cursor.rest.start += rows);
        Ok(())
    }
}

/// Writes each column to its position in the rows. Neighbours go together, which fills the cache's
/// lines in fewer steps.
fn transpose(columns: &[(usize, &[f64])], tile: &mut [f64], width: usize) {
    for run in columns.chunk_by(|a, b| a.0 + 1 == b.0) {
        let (fours, rest) = run.as_chunks();
        for &[(position, a), (_, b), (_, c), (_, d)] in fours {
            let values = a.iter().zip(b).zip(c).zip(d);
            for (row, (((a, b), c), d)) in tile.chunks_exact_mut(width).zip(values) {
                row[position..position + 4].copy_from_slice(&[*a, *b, *c, *d]);
            }
        }
        for &(position, values) in rest {
            tile.chunks_exact_mut(width)
                .zip(values)
                .for_each(|(row, value)| row[position] = *value);
        }
    }
}
