//! A converted table as the cells that it came from, for commands that read all of it.

use std::fs::File;

use super::format::Binary;
use crate::table::row::{Hint, Row, Rows};

pub(in crate::table) struct StoredRows {
    binary: Binary,
    /// For each original column that was kept, its place in a row and its categories.
    columns: Vec<Option<(usize, Vec<String>)>>,
    block: Vec<f64>,
    rows_read: usize,
}

impl StoredRows {
    pub fn open(file: File) -> Result<Self, String> {
        let binary = Binary::open(file)?;
        binary.verify()?;
        let mut columns = vec![None; binary.contents.names.len()];
        for (column, start) in binary.contents.columns() {
            columns[column.position] = Some((start, column.levels.clone()));
        }
        Ok(Self {
            block: vec![0.0; binary.block_rows() * binary.width],
            binary,
            columns,
            rows_read: 0,
        })
    }
}

impl Rows for StoredRows {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        let (width, left) = (self.binary.width, self.binary.contents.rows - self.rows_read);
        if left == 0 {
            return Ok(false);
        }
        let index = self.rows_read % self.binary.block_rows();
        if index == 0 {
            self.block.truncate(left * width);
            self.binary.read(self.rows_read, &mut self.block)?;
        }
        self.rows_read += 1;
        row.start(self.rows_read);
        let values = &self.block[index * width..][..width];
        for column in &self.columns {
            match column {
                None => row.push_number(f64::NAN),
                Some((start, levels)) if levels.is_empty() => row.push_number(values[*start]),
                Some((start, levels)) => {
                    let level = levels.iter().zip(&values[*start..]).find(|it| *it.1 == 1.0);
                    row.push_text(level.map_or("", |(level, _)| level));
                }
            }
        }
        Ok(true)
    }

    fn names(&self) -> Option<Vec<String>> {
        let contents = &self.binary.contents;
        let name =
            |name: &String| if contents.schema.header { name.clone() } else { String::new() };
        Some(contents.names.iter().map(name).collect())
    }

    fn is_categorical(&self, position: usize) -> bool {
        matches!(self.columns.get(position), Some(Some((_, levels))) if !levels.is_empty())
    }

    fn notices(&self) -> Vec<String> {
        let dropped = self.binary.contents.dropped;
        let notice = format!("it lacks the {dropped} rows that the conversion dropped");
        Vec::from_iter((dropped > 0).then_some(notice))
    }
}
