//! A converted table as the cells that it came from, for commands that read all of it.

use super::{Declared, Row, Rows};
use crate::table::Schema;
use crate::table::binary::cursor::Cursor;
use crate::table::binary::format::Binary;
use crate::table::spelling::number::Hint;

pub(crate) struct StoredRows {
    cursor: Cursor,
    /// For each original column that was kept, its index among the kept ones.
    kept: Vec<Option<usize>>,
    /// For each place in the file's row, the index of its column, and its category if it is one.
    places: Vec<(usize, Option<usize>)>,
    /// For each kept column, the current row's number and category.
    cells: Vec<(f64, Option<usize>)>,
}

impl StoredRows {
    pub fn new(binary: Binary) -> Self {
        let mut kept = vec![None; binary.contents.names.len()];
        let (mut places, mut cells) = (Vec::new(), Vec::new());
        for (index, (column, _)) in binary.contents.columns().enumerate() {
            kept[column.position] = Some(index);
            let level = |level| (!column.levels.is_empty()).then_some(level);
            places.extend((0..column.feature_count()).map(|at| (index, level(at))));
            cells.push((0.0, None));
        }
        Self { cursor: Cursor::new(binary), kept, places, cells }
    }

    /// The categories of a kept column. The target, which is last, has none.
    fn levels(&self, index: usize) -> &[String] {
        self.cursor.binary.contents.schema.inputs.get(index).map_or(&[], |column| &column.levels)
    }
}

impl Rows for StoredRows {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        let Some((number, entries)) = self.cursor.next()? else { return Ok(false) };
        self.cells.fill((0.0, None));
        for (place, value) in entries {
            let (index, level) = self.places[place as usize];
            self.cells[index] = (value, level);
        }
        row.start(number);
        for kept in &self.kept {
            match kept.map(|index| (self.levels(index), self.cells[index])) {
                None => row.push_number(f64::NAN),
                Some(([], (value, _))) => row.push_number(value),
                Some((levels, (_, level))) => row.push_text(level.map_or("", |at| &levels[at])),
            }
        }
        Ok(true)
    }

    fn names(&self) -> Option<Vec<String>> {
        let contents = &self.cursor.binary.contents;
        let name =
            |name: &String| if contents.schema.header { name.clone() } else { String::new() };
        Some(contents.names.iter().map(name).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        match self.kept.get(position) {
            Some(Some(index)) if !self.levels(*index).is_empty() => Declared::Category,
            _ => Declared::Number,
        }
    }

    fn original(&self) -> Option<&Schema> {
        Some(&self.cursor.binary.contents.schema)
    }

    fn notices(&self) -> Vec<String> {
        let dropped = self.cursor.binary.contents.dropped;
        let notice = format!("it lacks the {dropped} rows that the conversion dropped");
        Vec::from_iter((dropped > 0).then_some(notice))
    }
}
