//! Stage 2: from content to rows of cells, with whatever the format declares about them.

mod arff;
mod converted;
pub(crate) mod core;
mod delimited;
mod dialect;
mod json_lines;
pub(crate) mod libsvm;
mod row;
mod sheet;
mod typed;

use super::Schema;
use super::binary::format::Binary;
use super::bytes::{self, Content, Origin, Text};
use super::indexed::Columns;
use super::request::Request;
use super::spelling::number::Hint;
use libsvm::Entries;
pub(crate) use row::{Cell, Gap, Row};

/// What a format says that a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Declared {
    Nothing,
    Number,
    /// In seconds.
    Duration,
    Time,
    Text,
    Category,
    /// The names of the rows, which are no feature.
    RowNames,
}

/// A source of rows.
pub(crate) trait Rows {
    /// Fills `row`, or returns false at the end.
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String>;

    /// The next rows, if they are at hand as nothing but numbers in the columns that are used:
    /// row after row, with NaN for null. They count as read only once they are [passed](Self::pass).
    fn block(&self, _hints: &[Hint]) -> &[f64] {
        &[]
    }

    /// Passes the first rows of the block.
    fn pass(&mut self, _rows: usize) {}

    /// How many rows the file says that it has.
    fn promised_rows(&self) -> Option<usize> {
        None
    }

    /// The columns' names, where the format holds them apart from the rows.
    fn names(&self) -> Option<Vec<String>> {
        None
    }

    fn declared(&self, _position: usize) -> Declared {
        Declared::Nothing
    }

    /// Why a column is not what it seemed, if the rows so far have shown that.
    fn defect(&self, _position: usize) -> Option<Defect> {
        None
    }

    /// The delimiter of a text file, whose rows should all have the same length.
    fn delimiter(&self) -> Option<u8> {
        None
    }

    /// How the original of a converted table was read.
    fn original(&self) -> Option<&Schema> {
        None
    }

    /// What was assumed so far.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Defect {
    /// It has formulas with no stored value, which read as empty or as 0.
    Formulas,
    /// It is part of a list whose length has changed.
    Ragged,
}

/// The two kinds of rows that files hold.
pub(crate) enum Source<'a> {
    Cells(&'a mut dyn Rows),
    Libsvm(&'a mut dyn Entries),
}

type Consumer<'a> = &'a mut dyn FnMut(Source) -> Result<(), String>;

/// What `consume` makes of the rows.
pub(crate) fn read<T>(
    origin: Origin,
    request: Request,
    mut consume: impl FnMut(Source) -> Result<T, String>,
) -> Result<T, String> {
    let mut result = Err("it holds no table".into());
    let mut keep = |source: Source| consume(source).map(|made| result = Ok(made));
    bytes::open(origin, request, &mut |content| open(content, request, &mut keep))?;
    result
}

fn open(content: Content, request: Request, consume: Consumer) -> Result<(), String> {
    match content {
        Content::Text(text) => open_text(text, request, consume),
        Content::Workbook(book, wanted) => {
            sheet::open(book, wanted, request, &mut |rows| consume(Source::Cells(rows)))
        }
        Content::Typed(kind, file) => {
            consume(Source::Cells(&mut typed::File::open(kind, file, request)?))
        }
        Content::Folder(parts) => consume(Source::Cells(&mut typed::Folder::open(parts, request)?)),
        Content::Converted(file) => {
            let binary = Binary::open(file)?;
            binary.verify()?;
            match Columns::of(&binary.contents.schema) {
                Some(columns) => {
                    consume(Source::Libsvm(&mut libsvm::StoredEntries::new(binary, columns)))
                }
                None => consume(Source::Cells(&mut converted::StoredRows::new(binary))),
            }
        }
    }
}

fn open_text(mut text: Text, request: Request, consume: Consumer) -> Result<(), String> {
    let (lines, format) = (&mut text.lines, request.format);
    let declared = dialect::declared_delimiter(lines.peek()?.unwrap_or_default());
    lines.skip(format.skip_rows.max(declared.is_some().into()))?;
    lines.refill()?;
    let delimiter = format.delimiter.map(|given| given.0).or(declared);
    // A column of bare numbers is LIBSVM rows without features, for a model of such a file.
    let expects_libsvm = request.model().is_some_and(|schema| schema.first_index.is_some());
    if arff::is_ahead(lines.ahead()) {
        consume(Source::Cells(&mut arff::Arff::open(text)?))
    } else if json_lines::is_ahead(lines.ahead())? {
        consume(Source::Cells(&mut json_lines::JsonLines::open(text.lines)?))
    } else if matches!(delimiter, None | Some(b' ')) && libsvm::is_ahead(lines, expects_libsvm)? {
        consume(Source::Libsvm(&mut libsvm::Text::new(text.lines)))
    } else {
        let delimiter =
            delimiter.unwrap_or_else(|| dialect::find_delimiter(lines.ahead(), request));
        consume(Source::Cells(&mut delimited::Delimited::new(text, delimiter)))
    }
}
