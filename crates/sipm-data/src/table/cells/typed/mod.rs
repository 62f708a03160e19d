//! Parquet and Arrow, which polars decodes a piece of a column at a time.
//!
//! Up to four threads decode a file of over a million values; `convert` decodes on one. The reader
//! gives rows of doubles where pandas gives columns as they are stored. So it turns between all the
//! columns' dictionaries, and large ones fall out of the cache.

mod arrow;
mod fields;
mod folder;
mod helpers;
mod parquet;
mod period;
mod pieces;
mod tiles;
mod values;

use super::{Declared, Defect, Row, Rows};
use crate::table::bytes::Typed;
use crate::table::request::Request;
use crate::table::spelling::number::Hint;
pub(super) use folder::Folder;
use pieces::guarded;
use tiles::{Tile, Tiler};

pub(super) struct File {
    tiler: Tiler,
    tile: Tile,
    next_in_tile: usize,
    rows_read: usize,
    promised_rows: Option<usize>,
}

impl File {
    pub fn open(kind: Typed, file: std::fs::File, request: Request) -> Result<Self, String> {
        let pieces = guarded(kind, || match kind {
            Typed::Parquet => parquet::open(file),
            Typed::ArrowFile => arrow::open_file(file),
            Typed::ArrowStream => arrow::open_stream(file),
        })?;
        let promised_rows = pieces.rows();
        let (mut tiler, mut tile) = (Tiler::new(kind, pieces, request)?, Tile::default());
        tiler.next(&mut tile)?;
        Ok(Self { tiler, tile, next_in_tile: 0, rows_read: 0, promised_rows })
    }

    fn is_at_end(&self) -> bool {
        self.tile.rows == 0
    }
}

impl Rows for File {
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        if self.next_in_tile == self.tile.rows && !self.is_at_end() {
            self.tiler.next(&mut self.tile)?;
            self.next_in_tile = 0;
        }
        if self.is_at_end() {
            return Ok(false);
        }
        let width = self.tiler.columns.len();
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
        if is_numeric {
            &self.tile.numbers[self.next_in_tile * self.tiler.columns.len()..]
        } else {
            &[]
        }
    }

    fn pass(&mut self, rows: usize) {
        self.next_in_tile += rows;
        self.rows_read += rows;
    }

    fn promised_rows(&self) -> Option<usize> {
        self.promised_rows
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.tiler.columns.iter().map(|column| column.0.clone()).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        self.tiler.columns[position].1
    }

    fn defect(&self, position: usize) -> Option<Defect> {
        let name = &self.tiler.columns[position].0;
        let is_part = |list: &String| name.strip_prefix(list).is_some_and(|it| it.starts_with('.'));
        self.tiler.ragged.iter().any(is_part).then_some(Defect::Ragged)
    }

    fn notices(&self) -> Vec<String> {
        self.tiler.notices.clone()
    }
}
