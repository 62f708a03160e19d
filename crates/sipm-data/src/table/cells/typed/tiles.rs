//! Turns pieces of columns into tiles of rows.

use std::collections::BTreeSet;

use polars_arrow::datatypes::ArrowDataType::{Float32, Float64, Int8, Int16, Int32, Int64};
use polars_arrow::datatypes::Field;
use polars_error::{PolarsResult, polars_ensure};

use super::fields::{Layout, unreadable};
use super::helpers::Helpers;
use super::pieces::{Piece, Pieces, guarded};
use super::values::Values;
use crate::table::bytes::Typed;
use crate::table::cells::Declared;
use crate::table::limits;
use crate::table::message::quote;
use crate::table::request::Request;

/// Cells in a tile, which should stay in the cache while its columns are turned into rows.
const TILE_CELLS: usize = 32_768;

fn tile_rows(width: usize) -> usize {
    (TILE_CELLS / width.max(1)).max(32)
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
    fn new(field: usize, layout: Layout) -> Self {
        Self { field, layout, columns: Vec::new(), rest: 0..0 }
    }

    /// A field's first piece shows how long its lists are, and so which columns it gives.
    fn start(
        index: usize,
        field: &Field,
        first: Option<Piece>,
        in_ticks: bool,
    ) -> PolarsResult<Self> {
        let array = match &first {
            Some(Piece::Array(array)) => Some(array.clone()),
            _ => None,
        };
        let mut cursor = Self::new(index, Layout::new(field, array, in_ticks)?);
        first.map(|piece| cursor.take(piece)).transpose()?;
        Ok(cursor)
    }

    fn take(&mut self, piece: Piece) -> PolarsResult<()> {
        self.rest = 0..piece.rows();
        self.columns = match piece {
            Piece::Array(array) => self.layout.split(array)?,
            Piece::Numbers(numbers) => vec![self.layout.of_numbers(numbers)],
        };
        Ok(())
    }
}

pub(super) struct Tiler {
    kind: Typed,
    pieces: Box<dyn Pieces>,
    helpers: Helpers,
    cursors: Vec<Cursor>,
    pub columns: Vec<(String, Declared)>,
    pub notices: Vec<String>,
    /// The lists whose length has changed so far.
    pub ragged: BTreeSet<String>,
}

impl Tiler {
    pub fn new(kind: Typed, mut pieces: Box<dyn Pieces>, request: Request) -> Result<Self, String> {
        let in_ticks = request.is_for_first_release();
        let fields = guarded(kind, || Ok(pieces.fields()))?;
        limits::check_columns(fields.len())?;
        let (mut cursors, mut columns, mut notices) = (Vec::new(), Vec::new(), Vec::new());
        for (index, field) in fields.iter().enumerate() {
            let (unreadable, wanted) = (unreadable(field, kind), tile_rows(fields.len()));
            // Numbers show nothing, and are better left to the helpers.
            let is_plain = matches!(field.dtype, Float64 | Float32 | Int64 | Int32 | Int16 | Int8);
            let cursor = guarded(kind, || match unreadable {
                Some(content) => Ok(Cursor::new(index, Layout::unread(field, content))),
                None if is_plain => Cursor::start(index, field, None, in_ticks),
                None => Cursor::start(index, field, pieces.next(index, wanted)?, in_ticks),
            })?;
            let left_out = |(name, content): &(String, &str)| {
                format!("left out the column {}: it holds {content}", quote(name))
            };
            notices.extend(cursor.layout.left_out.iter().map(left_out));
            columns.extend(cursor.layout.columns.iter().cloned());
            limits::check_columns(columns.len())?;
            if cursor.layout.columns.is_empty() {
                pieces.pass_over(index);
            } else {
                cursors.push(cursor);
            }
        }
        let mut helpers = Helpers::default();
        if !request.spares_memory {
            let progress: Vec<_> = cursors.iter().map(|it| (it.field, it.rest.end)).collect();
            helpers.hire(&mut *pieces, &progress, tile_rows(columns.len()));
        }
        Ok(Self { kind, pieces, helpers, cursors, columns, notices, ragged: BTreeSet::new() })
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
                let piece = match self.helpers.decodes(cursor.field) {
                    true => self.helpers.next(cursor.field)?,
                    false => self.pieces.next(cursor.field, tile_rows(self.columns.len()))?,
                };
                let Some(piece) = piece else { break };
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
