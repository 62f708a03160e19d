//! Parquet and Arrow, which polars decodes a piece of a column at a time.

mod arrow;
mod folder;
mod parquet;
mod period;
mod series;

use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::Field;
use polars_core::error::{PolarsResult, polars_ensure};

use super::{Declared, Defect, Row, Rows};
use crate::internal::catch_panic;
use crate::table::bytes::Typed;
use crate::table::limits;
use crate::table::message::quote;
use crate::table::request::Request;
use crate::table::spelling::number::Hint;
pub(super) use folder::Folder;
use series::{Layout, Values};

/// Cells in a tile, which should stay in the cache while its columns are turned into rows.
const TILE_CELLS: usize = 32_768;

/// A file's fields, each in pieces of any length.
trait Pieces {
    /// As their writer declared them.
    fn fields(&self) -> Vec<Field>;

    /// The field's next piece, or `None` at its end.
    fn next(&mut self, field: usize) -> PolarsResult<Option<ArrayRef>>;

    fn rows(&self) -> Option<usize> {
        None
    }

    /// Says that the field will not be asked for again.
    fn pass_over(&mut self, _field: usize) {}
}

/// The decoders panic on some damaged files.
fn guarded<T>(kind: Typed, action: impl FnOnce() -> PolarsResult<T>) -> Result<T, String> {
    let cause = match catch_panic(action) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string().lines().next().unwrap_or_default().to_owned(),
        Err(_) => "a part of it cannot be decoded".into(),
    };
    let name = if matches!(kind, Typed::Parquet) { "Parquet" } else { "Arrow" };
    Err(format!("the {name} data is damaged, cut short or of an unsupported kind: {cause}"))
}

/// A field's current piece, as one or more columns.
struct Cursor {
    field: usize,
    layout: Layout,
    columns: Vec<Values>,
    /// The rows of the piece that are not in a tile yet.
    rest: std::ops::Range<usize>,
}

pub(super) struct File {
    kind: Typed,
    pieces: Box<dyn Pieces>,
    cursors: Vec<Cursor>,
    columns: Vec<(String, Declared)>,
    /// The numbers of some rows, row after row.
    tile: Vec<f64>,
    tile_rows: usize,
    next_in_tile: usize,
    /// The columns that are not in the tile: their position, their cursor and their index in it.
    spelt: Vec<[usize; 3]>,
    rows_read: usize,
    notices: Vec<String>,
}

impl File {
    pub fn open(kind: Typed, file: std::fs::File, request: Request) -> Result<Self, String> {
        let pieces = guarded(kind, || match kind {
            Typed::Parquet => parquet::open(file),
            Typed::ArrowFile => arrow::open_file(file),
            Typed::ArrowStream => arrow::open_stream(file),
        })?;
        let fields = pieces.fields();
        limits::check_columns(fields.len())?;
        let (cursors, columns, tile, spelt, notices) = Default::default();
        let (tile_rows, next_in_tile, rows_read) = (0, 0, 0);
        let mut file = Self {
            kind,
            pieces,
            cursors,
            columns,
            tile,
            tile_rows,
            next_in_tile,
            spelt,
            rows_read,
            notices,
        };
        for (index, field) in fields.iter().enumerate() {
            guarded(kind, || file.add(index, field, request.is_for_first_release()))?;
            limits::check_columns(file.columns.len())?;
        }
        Ok(file)
    }

    /// A field's first piece shows how long its lists are, and so which columns it gives.
    fn add(&mut self, index: usize, field: &Field, in_ticks: bool) -> PolarsResult<()> {
        let piece = match series::unreadable(field) {
            Some(content) => Err(content),
            None => Ok(self.pieces.next(index)?),
        };
        let (layout, piece) = match piece {
            Ok(piece) => (Layout::new(field, piece.clone(), in_ticks)?, piece),
            Err(content) => (Layout::unread(field, content), None),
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

    /// Returns whether there were more rows.
    fn fill_tile(&mut self) -> PolarsResult<bool> {
        for cursor in &mut self.cursors {
            cursor.rest.start += self.tile_rows;
            while cursor.rest.is_empty() {
                cursor.columns.clear();
                let Some(piece) = self.pieces.next(cursor.field)? else { break };
                cursor.take(piece)?;
            }
        }
        let lengths = || self.cursors.iter().map(|cursor| cursor.rest.len());
        let width = self.columns.len();
        let rows = lengths().min().unwrap_or(0).min((TILE_CELLS / width.max(1)).max(16));
        polars_ensure!(rows > 0 || lengths().all(|it| it == 0), ComputeError: "columns differ in length");
        (self.tile_rows, self.next_in_tile) = (rows, 0);
        self.tile.resize(rows * width, 0.0);
        self.spelt.clear();
        let columns = self.cursors.iter().enumerate().flat_map(|(at, cursor)| {
            cursor.columns.iter().enumerate().map(move |(index, values)| (at, index, values))
        });
        for (position, (at, index, values)) in columns.enumerate().filter(|_| rows > 0) {
            let Values::Numbers(numbers) = values else {
                self.spelt.push([position, at, index]);
                continue;
            };
            let numbers = &numbers[self.cursors[at].rest.start..][..rows];
            self.tile
                .chunks_exact_mut(width)
                .zip(numbers)
                .for_each(|(row, it)| row[position] = *it);
        }
        Ok(rows > 0)
    }
}

impl Cursor {
    fn take(&mut self, piece: ArrayRef) -> PolarsResult<()> {
        self.rest = 0..piece.len();
        self.columns = self.layout.split(piece)?;
        Ok(())
    }
}

impl Rows for File {
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        if self.next_in_tile == self.tile_rows && !guarded(self.kind, || self.fill_tile())? {
            return Ok(false);
        }
        let width = self.columns.len();
        let numbers = &self.tile[self.next_in_tile * width..][..width];
        self.rows_read += 1;
        row.start(self.rows_read);
        for &[position, at, index] in &self.spelt {
            row.push_numbers(&numbers[row.len()..position]);
            let cursor = &self.cursors[at];
            match hints.get(position) {
                Some(Hint::Unused) => row.push_number(f64::NAN),
                _ => cursor.columns[index].push(cursor.rest.start + self.next_in_tile, row),
            }
        }
        row.push_numbers(&numbers[row.len()..]);
        self.next_in_tile += 1;
        Ok(true)
    }

    fn block(&self, hints: &[Hint]) -> &[f64] {
        let is_numeric = self.spelt.iter().all(|spelt| hints[spelt[0]] == Hint::Unused);
        if is_numeric { &self.tile[self.next_in_tile * self.columns.len()..] } else { &[] }
    }

    fn pass(&mut self, rows: usize) {
        self.next_in_tile += rows;
        self.rows_read += rows;
    }

    fn promised_rows(&self) -> Option<usize> {
        self.pieces.rows()
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.columns.iter().map(|column| column.0.clone()).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        self.columns[position].1
    }

    fn defect(&self, position: usize) -> Option<Defect> {
        let mut ragged = self.cursors.iter().flat_map(|cursor| &cursor.layout.ragged);
        let name = &self.columns[position].0;
        let is_part = |list: &String| name.strip_prefix(list).is_some_and(|it| it.starts_with('.'));
        ragged.any(is_part).then_some(Defect::Ragged)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }
}
