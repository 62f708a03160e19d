//! How well a row agrees with the columns of numbers and dates below it.

use crate::table::cells::Row;
use crate::table::cells::core::{lower_half, span};
use crate::table::spelling::{Missing, Shape};

/// A row's cells, with words and values counted only in columns that hold numbers or dates.
pub(super) struct Profile {
    pub filled: usize,
    pub words: usize,
    pub values: usize,
}

/// For each column, whether it holds numbers or dates, or else words.
pub(super) struct Shapes(pub Vec<Shape>);

impl Shapes {
    pub fn of(rows: &[Row], missing: &Missing) -> Self {
        let shape = |position: usize| {
            let shapes: Vec<_> = rows.iter().map(|row| row.get(position).shape(missing)).collect();
            let count = |wanted| shapes.iter().filter(|shape| **shape == wanted).count();
            let (numbers, dates) = (count(Shape::Number), count(Shape::Date));
            match numbers + dates {
                values if values == 0 || values < count(Shape::Word) => Shape::Word,
                _ if dates > numbers => Shape::Date,
                _ => Shape::Number,
            }
        };
        Self((0..rows.iter().map(Row::len).max().unwrap_or(0)).map(shape).collect())
    }

    pub fn profile(&self, row: &Row, missing: &Missing) -> Profile {
        let mut profile = Profile { filled: row.filled().count(), words: 0, values: 0 };
        for (position, column) in self.0.iter().enumerate().filter(|(_, it)| it.is_value()) {
            match row.get(position).shape(missing) {
                Shape::Missing => {}
                Shape::Word => profile.words += 1,
                // A date above numbers names them.
                Shape::Date if *column == Shape::Number => profile.words += 1,
                _ => profile.values += 1,
            }
        }
        profile
    }
}

/// Whether the first row has words, and no value, in the columns of numbers.
pub(super) fn starts_with_units(rows: &[Row], missing: &Missing) -> bool {
    let rows = &rows[..rows.len().min(20)];
    let Some(first) = rows.first() else { return false };
    let shapes = Shapes::of(&rows[lower_half(span(rows, missing))], missing);
    let Profile { words, values, .. } = shapes.profile(first, missing);
    // Above a single column of numbers, a plain word is more likely a mistake.
    let mut numeric = (0..shapes.0.len()).filter(|&at| shapes.0[at].is_value());
    let is_symbol = |at: usize| !first.get(at).to_text().chars().all(char::is_alphanumeric);
    // A dash says that a column has no unit.
    let is_dashes =
        first.filled().count() > 1 && first.filled().all(|cell| cell.text() == Some("-"));
    is_dashes || values == 0 && words > 0 && (numeric.clone().count() > 1 || numeric.any(is_symbol))
}
