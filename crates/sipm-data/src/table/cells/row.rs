//! The rows that every format is read into.

use icu_normalizer::ComposingNormalizerBorrowed;

use crate::table::names::trim;
use crate::table::spelling::{Missing, Shape};

/// A cell of a [`Row`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    Number(f64),
    /// Trimmed, and empty for an empty cell.
    Text(&'a str),
}

impl<'a> Cell<'a> {
    pub fn text(self) -> Option<&'a str> {
        match self {
            Cell::Number(_) => None,
            Cell::Text(text) => Some(text),
        }
    }

    pub fn is_empty(self) -> bool {
        self == Cell::Text("")
    }

    pub fn shape(self, missing: &Missing) -> Shape {
        match self {
            Cell::Number(value) if value.is_nan() => Shape::Missing,
            Cell::Number(_) => Shape::Number,
            Cell::Text(text) => Shape::of(text, missing),
        }
    }

    pub fn to_text(self) -> String {
        match self {
            Cell::Number(value) => value.to_string(),
            Cell::Text(text) => text.to_owned(),
        }
    }
}

/// Rows with nothing in them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gap {
    pub blank_lines: usize,
    /// Lines of bare delimiters, and rows of a sheet.
    pub empty_rows: usize,
}

/// A reusable buffer for one row. A blank line has no cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// The line or row in the file, from 1.
    pub number: usize,
    /// What was passed over just before it.
    pub gap: Gap,
    /// One for each cell, and NaN for text.
    numbers: Vec<f64>,
    /// Where each cell is in `text`, up to the last that holds text.
    spans: Vec<Option<(u32, u32)>>,
    text: String,
}

impl Row {
    pub fn start(&mut self, number: usize) {
        self.number = number;
        self.numbers.clear();
        self.spans.clear();
        self.text.clear();
    }

    #[inline]
    pub fn push_number(&mut self, value: f64) {
        self.numbers.push(value);
    }

    #[inline]
    pub fn push_numbers(&mut self, values: &[f64]) {
        self.numbers.extend_from_slice(values);
    }

    /// As floats, long identifiers would run together, so they stay text.
    pub fn push_whole(&mut self, value: i128) {
        if value.unsigned_abs() > 1 << 53 {
            self.push_text(&value.to_string());
        } else {
            self.push_number(value as i64 as f64);
        }
    }

    pub fn push_bool(&mut self, value: bool) {
        self.push_text(if value { "true" } else { "false" });
    }

    pub fn push_text(&mut self, text: &str) {
        let (start, text) = (self.text.len() as u32, trim(text));
        if text.is_ascii() {
            self.text.push_str(text);
        } else {
            // Some systems write an accent apart from its letter.
            self.text.push_str(&ComposingNormalizerBorrowed::new_nfc().normalize(text));
        }
        self.spans.resize(self.numbers.len(), None);
        self.spans.push(Some((start, self.text.len() as u32)));
        self.numbers.push(f64::NAN);
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Roughly the bytes that the row occupies.
    pub fn size(&self) -> usize {
        20 * self.len() + self.text.len()
    }

    /// Appends the number of each of these cells if the source has parsed it, or else NaN.
    #[inline]
    pub fn append_parsed(&self, positions: std::ops::Range<usize>, values: &mut Vec<f64>) {
        match self.numbers.get(positions.clone()) {
            Some(numbers) => values.extend_from_slice(numbers),
            None => {
                values.extend(positions.map(|at| self.numbers.get(at).copied().unwrap_or(f64::NAN)))
            }
        }
    }

    /// Cells past the row's end are empty.
    #[inline]
    pub fn get(&self, position: usize) -> Cell<'_> {
        match self.spans.get(position) {
            Some(&Some((start, end))) => Cell::Text(&self.text[start as usize..end as usize]),
            _ => self.numbers.get(position).map_or(Cell::Text(""), |value| Cell::Number(*value)),
        }
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.len()).map(|position| self.get(position)).filter(|cell| !cell.is_empty())
    }

    /// The cells that hold some text.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let spans = self.spans.iter().flatten().filter(|(start, end)| start < end);
        spans.map(|&(start, end)| &self.text[start as usize..end as usize])
    }

    /// The position of the first cell that is not empty.
    pub fn first_filled(&self) -> Option<usize> {
        (0..self.len()).find(|&position| !self.get(position).is_empty())
    }

    /// That cell as text, by which a message names the row.
    pub fn caption(&self) -> String {
        self.filled().next().map(Cell::to_text).unwrap_or_default()
    }

    /// The length without trailing empty cells.
    pub fn extent(&self) -> usize {
        (0..self.len()).rfind(|&position| !self.get(position).is_empty()).map_or(0, |last| last + 1)
    }
}
