//! The rows that every format is read into.

use icu_normalizer::ComposingNormalizerBorrowed;

use super::Decimal;

/// A cell of a [`Row`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Number(f64),
    /// Trimmed, and empty for an empty cell.
    Text(&'a str),
}

impl Cell<'_> {
    pub fn is_empty(self) -> bool {
        self == Cell::Text("")
    }

    pub fn to_text(self) -> String {
        match self {
            Cell::Number(value) => value.to_string(),
            Cell::Text(text) => text.to_owned(),
        }
    }
}

/// A reusable buffer for one row.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    /// The line or row in the file, from 1.
    pub number: usize,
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

    /// The cell's number if the source has parsed it, or else NaN.
    #[inline]
    pub fn parsed(&self, position: usize) -> f64 {
        self.numbers.get(position).copied().unwrap_or(f64::NAN)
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

    /// The length without trailing empty cells.
    pub fn extent(&self) -> usize {
        (0..self.len()).rfind(|&position| !self.get(position).is_empty()).map_or(0, |last| last + 1)
    }
}

/// Removes padding, visible or not.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a'))
}

/// Lets a text source parse a column's plain numbers straight off its buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hint {
    Text,
    /// Numeric, with a decimal mark that is not known yet.
    Integer,
    Number(Decimal),
}

/// A source of rows.
pub(super) trait Rows {
    /// Fills `row`, or returns false at the end.
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String>;

    /// The columns' names, where the format holds them apart from the rows.
    fn names(&self) -> Option<Vec<String>> {
        None
    }

    /// Whether the format says that a column holds categories.
    fn is_categorical(&self, _position: usize) -> bool {
        false
    }

    /// The delimiter of a text file, whose rows must all have the same length.
    fn delimiter(&self) -> Option<u8> {
        None
    }

    /// What was assumed so far.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Users' text as a message shows it: on one line, and not too long.
pub(super) fn quote(text: &str) -> String {
    let shown: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// The first few of some names.
pub(super) fn list<T: AsRef<str>>(names: &[T]) -> String {
    let shown: Vec<_> = names.iter().take(20).map(|name| quote(name.as_ref())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The most frequent of some lengths, and its count. A tie goes to the longer.
pub(super) fn usual(lengths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = std::collections::BTreeMap::new();
    lengths.for_each(|length| *counts.entry(length).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}
