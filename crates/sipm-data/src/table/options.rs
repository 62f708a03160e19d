//! What the user may say about a file and its columns.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// How a file is written. Whatever is left open is found from the content.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Format {
    /// What separates the fields of a text file.
    pub delimiter: Option<Delimiter>,
    /// The decimal mark of numbers that are written as text.
    pub decimal: Option<Decimal>,
    /// The encoding of a text file, such as `windows-1251`. A byte-order mark overrides it.
    pub encoding: Option<String>,
    /// Whether the table starts with the columns' names.
    pub header: Option<bool>,
    /// Lines, or rows of a sheet, to pass over at the top.
    pub skip_rows: usize,
    /// A workbook's sheet, or one of several tables in a zip archive, by name or by number from 1.
    pub sheet: Option<String>,
    /// Values that mean "missing", besides the usual markers.
    pub missing: Vec<String>,
    /// Take rows as data even if they are totals or averages of other rows.
    pub keep_totals: bool,
}

/// The roles of columns, each given by name or by number from 1. The rest are features.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The numeric column that ends each row of the result.
    pub target: Option<String>,
    /// Columns that label rows, such as a task, an identifier or a time.
    pub keys: Vec<String>,
    /// Columns to leave out.
    pub ignore: Vec<String>,
    /// Columns to encode as categories, whatever they hold.
    pub categorical: Vec<String>,
    /// Columns to read as numbers, even if they look like codes, are declared as text or have
    /// many gaps.
    pub numeric: Vec<String>,
    /// Numeric columns to give by themselves too, in [`Table::numbers`](super::Table::numbers).
    /// They keep their role, and a gap in one drops the row. A constant one is given too, and
    /// a word in one is an error.
    pub numbers: Vec<String>,
}

/// What separates fields. A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(crate) u8);

impl FromStr for Delimiter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_bytes() {
            b"comma" => Ok(Self(b',')),
            b"semicolon" => Ok(Self(b';')),
            b"tab" | b"\\t" | b"\t" => Ok(Self(b'\t')),
            b"pipe" => Ok(Self(b'|')),
            b"space" | b" " => Ok(Self(b' ')),
            &[mark] if mark.is_ascii_punctuation() && !b"\".+-".contains(&mark) => Ok(Self(mark)),
            _ => Err("expected comma, semicolon, tab, pipe, space or a punctuation mark".into()),
        }
    }
}

/// The mark before a number's fraction. The other one may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for Decimal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err("expected point or comma".into()),
        }
    }
}
