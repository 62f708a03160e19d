//! The rows that every format is read into.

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

#[derive(Clone, Copy, Debug)]
enum Stored {
    Number(f64),
    Text(u32, u32),
}

/// A reusable buffer for one row.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    /// The line or row in the file, from 1.
    pub number: usize,
    cells: Vec<Stored>,
    text: String,
}

impl Row {
    pub fn start(&mut self, number: usize) {
        self.number = number;
        self.cells.clear();
        self.text.clear();
    }

    #[inline]
    pub fn push_number(&mut self, value: f64) {
        self.cells.push(Stored::Number(value));
    }

    pub fn push_text(&mut self, text: &str) {
        let start = self.text.len() as u32;
        self.text.push_str(trim(text));
        self.cells.push(Stored::Text(start, self.text.len() as u32));
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The bytes that the row occupies.
    pub fn size(&self) -> usize {
        size_of_val(self.cells.as_slice()) + self.text.len()
    }

    /// Cells past the row's end are empty.
    #[inline]
    pub fn get(&self, position: usize) -> Cell<'_> {
        match self.cells.get(position) {
            Some(&Stored::Number(value)) => Cell::Number(value),
            Some(&Stored::Text(start, end)) => Cell::Text(&self.text[start as usize..end as usize]),
            None => Cell::Text(""),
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
