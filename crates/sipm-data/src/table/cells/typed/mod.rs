//! Parquet and Arrow, which polars decodes a piece of a column at a time.

mod arrow;
mod folder;
mod parquet;
mod period;
mod series;
mod tiles;

use super::{Declared, Defect, Row, Rows};
use crate::table::bytes::Typed;
use crate::table::request::Request;
use crate::table::spelling::number::Hint;
pub(super) use folder::Folder;
use tiles::{Tile, Tiler, Tiles, guarded};

pub(super) struct File {
    tiles: Tiles,
    tile: Tile,
    next_in_tile: usize,
    columns: Vec<(String, Declared)>,
    rows_read: usize,
    promised_rows: Option<usize>,
    notices: Vec<String>,
}

impl File {
    pub fn open(kind: Typed, file: std::fs::File, request: Request) -> Result<Self, String> {
        let pieces = guarded(kind, || match kind {
            Typed::Parquet => parquet::open(file),
            Typed::ArrowFile => arrow::open_file(file),
            Typed::ArrowStream => arrow::open_stream(file),
        })?;
        let promised_rows = pieces.rows();
        let tiler = Tiler::new(kind, pieces, request.is_for_first_release())?;
        let (columns, notices) = (tiler.columns.clone(), tiler.notices.clone());
        let mut tiles = Tiles::Here(tiler.into());
        Ok(Self {
            tile: tiles.next()?,
            tiles,
            next_in_tile: 0,
            columns,
            rows_read: 0,
            promised_rows,
            notices,
        })
    }

    fn is_at_end(&self) -> bool {
        self.tile.rows == 0
    }
}

impl Rows for File {
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        if self.next_in_tile == self.tile.rows && !self.is_at_end() {
            (self.tile, self.next_in_tile) = (self.tiles.next()?, 0);
        }
        if self.is_at_end() {
            return Ok(false);
        }
        let width = self.columns.len();
        let numbers = &self.tile.numbers[self.next_in_tile * width..][..width];
        row.start(self.rows_read + 1);
        for (position, values, start) in &self.tile.spelt {
            row.push_numbers(&numbers[row.len()..*position]);
            match hints.get(*position) {
                Some(Hint::Unused) => row.push_number(f64::NAN),
                _ => values.push(start + self.next_in_tile, row),
            }
        }
        row.push_numbers(&numbers[row.len()..]);
        self.pass(1);
        Ok(true)
    }

    fn block(&self, hints: &[Hint]) -> &[f64] {
        let is_numeric = self.tile.spelt.iter().all(|spelt| hints[spelt.0] == Hint::Unused);
        if is_numeric { &self.tile.numbers[self.next_in_tile * self.columns.len()..] } else { &[] }
    }

    fn pass(&mut self, rows: usize) {
        self.next_in_tile += rows;
        self.rows_read += rows;
    }

    fn promised_rows(&self) -> Option<usize> {
        self.promised_rows
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.columns.iter().map(|column| column.0.clone()).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        self.columns[position].1
    }

    fn defect(&self, position: usize) -> Option<Defect> {
        let name = &self.columns[position].0;
        let is_part = |list: &String| name.strip_prefix(list).is_some_and(|it| it.starts_with('.'));
        self.tile.ragged.iter().any(is_part).then_some(Defect::Ragged)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }
}
