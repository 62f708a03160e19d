//! One reader for users' tables, which tells their formats apart by content: delimited text,
//! workbooks, Parquet, Arrow, ARFF, JSON Lines and LIBSVM, plain or compressed.
//!
//! ```no_run
//! use sipm_data::table::{self, Format, Selection};
//!
//! let mut selection = Selection::default();
//! selection.target = Some("revenue".into());
//! let sales = table::read("sales.xlsx".as_ref(), &Format::default(), &selection)?;
//! let next = table::read_as("next-month.csv".as_ref(), &Format::default(), &sales.schema)?;
//! println!("{} rows of {:?}", next.rows, next.schema.feature_names());
//! # Ok::<(), table::Error>(())
//! ```
//!
//! # Stages
//!
//! Each stage imports only those before it, which a test checks.
//!
//! | Stage | From → to | The place for |
//! |---|---|---|
//! | `bytes/` | a path → content of a known kind | a compression, a format to refuse, a text encoding |
//! | `cells/` | content → rows of cells, and declared types | a format |
//! | `layout/` | rows → a header and rows of data | titles, comments, notes, short lines, totals |
//! | `columns/` | cells → numbers or labels | a kind of column, decimal marks, units |
//! | `encoding/` | columns → features | which rows and columns are kept; applying a stored schema |
//!
//! `spelling/` says what one piece of text may mean, and `stored/` is `convert` on top of the
//! stages. The registered data sets take the first four stages, and have an encoding of their own.
//! Totals need numbers and the last row, so `encoding/` feeds each row to the ledger in
//! `layout/totals/` and asks it at the end.
//!
//! # Memory
//!
//! Text, xlsx and Parquet are streamed into one vector of numbers. Parquet needs a page and a
//! dictionary of each column besides, a few batches of rows where threads decode it, and a whole
//! row group of a column of records. Arrow needs one batch, and xls and ods are read whole. A file
//! that must be read from its end goes through a temporary file if it is piped or packed.
//!
//! A sparse entry takes 12 bytes, and no sparse row is ever written out at its full width.
//! `Table::values` then holds only the targets.

// What every stage may use.
mod binary;
mod error;
mod indexed;
mod limits;
mod message;
mod names;
mod options;
mod output;
mod positioned;
mod projection;
mod request;
mod schema;
mod sparse;
mod spelling;

// The stages. Each uses only those before it.
mod bytes;

mod cells;

mod layout;

mod columns;

mod encoding;

mod stored;

use std::path::{Path, PathBuf};

use bytes::Origin;
use cells::Source;
pub(crate) use columns::{Kind, Reader};
use encoding::packing::Packing;
#[doc(hidden)]
pub use encoding::prefer_huge_pages;
use encoding::{apply, collect, libsvm};
pub use error::Error;
pub(crate) use layout::Line;
pub use options::{Decimal, Delimiter, Format, Selection};
pub use output::{Key, Table, Unusable};
use request::{Purpose, Request};
pub use schema::{Column, Schema};
pub use sparse::Sparse;
pub use stored::{Conversion, ConvertError, Stored};

/// Reads a table and decides how to encode it. The path `-` is standard input.
///
/// Totals and rows with missing values are dropped, and categories are one-hot encoded. Dates, text
/// identifiers, constant and mostly empty columns are left out, which may leave no feature at all.
///
/// The features are dense. A LIBSVM file keeps all of its features, constant or not.
pub fn read(path: &Path, format: &Format, selection: &Selection) -> Result<Table, Error> {
    read_selected(path, format, selection, Packing::Dense)
}

/// As [`read`], but a column of categories may have a million, and the features are in
/// [`Table::sparse`] for a LIBSVM file or where they number over twice their columns.
pub fn read_compact(path: &Path, format: &Format, selection: &Selection) -> Result<Table, Error> {
    read_selected(path, format, selection, Packing::Compact)
}

/// Reads a table's features, keys and numbers, but no target, as `schema` encodes them.
///
/// Columns are matched by name, or by position where either file has no header. Every row keeps
/// its place; those that cannot be encoded are listed in [`Table::unusable`].
pub fn read_as(path: &Path, format: &Format, schema: &Schema) -> Result<Table, Error> {
    read_encoded(path, format, schema, Packing::Dense)
}

/// As [`read_as`], with the limit on categories and the sparse features of [`read_compact`].
pub fn read_compact_as(path: &Path, format: &Format, schema: &Schema) -> Result<Table, Error> {
    read_encoded(path, format, schema, Packing::Compact)
}

/// The files that a table is read from: the file itself, or those of a partitioned folder.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    let files = if path.is_dir() { bytes::files(path) } else { Ok(vec![path.into()]) };
    files.map_err(|cause| Error::new(path, cause))
}

fn read_selected(
    path: &Path,
    format: &Format,
    selection: &Selection,
    packing: Packing,
) -> Result<Table, Error> {
    let request = Request::new(format, Purpose::Learn(selection));
    let read = cells::read(Origin::Path(path), request, |source| match source {
        Source::Cells(rows) => collect::read(&mut Reader::open(rows, request)?, selection, packing),
        Source::Libsvm(rows) => libsvm::read(rows, format, selection, packing),
    });
    read.map_err(|cause| Error::new(path, cause))
}

fn read_encoded(
    path: &Path,
    format: &Format,
    schema: &Schema,
    packing: Packing,
) -> Result<Table, Error> {
    let request = Request::new(format, Purpose::Apply(schema));
    let read = cells::read(Origin::Path(path), request, |source| match source {
        Source::Cells(rows) => apply::read(&mut Reader::open(rows, request)?, schema, packing),
        Source::Libsvm(rows) => libsvm::read_as(rows, format, schema, packing),
    });
    read.map_err(|cause| Error::new(path, cause))
}

/// The stages up to the columns, for a caller with an encoding of its own.
pub(crate) fn with_reader<T>(
    bytes: &[u8],
    format: &Format,
    mut consume: impl FnMut(&mut Reader) -> Result<T, String>,
) -> Result<T, String> {
    let selection = Selection::default();
    let request = Request::new(format, Purpose::Learn(&selection));
    cells::read(Origin::Memory(bytes), request, |source| match source {
        Source::Cells(rows) => consume(&mut Reader::open(rows, request)?),
        Source::Libsvm(_) => Err("it is a LIBSVM file, not a table".into()),
    })
}
