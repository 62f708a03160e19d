//! One reader for users' tables: CSV, TSV, their gzip, xlsx and Parquet, told apart by content.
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

mod apply;
mod body;
mod collect;
mod columnar;
mod date;
mod dialect;
mod error;
mod header;
mod labels;
mod limits;
mod names;
mod number;
mod options;
mod output;
mod pack;
mod raw;
mod row;
mod schema;
mod sheet;
mod short;
mod slot;
mod source;
mod stored;
mod text;
mod value;

use std::path::Path;

use body::Body;
pub use error::Error;
pub use options::{Decimal, Delimiter, Format, Selection};
pub use output::{Key, Table, Unusable};
pub use schema::{Column, Schema};
pub use stored::{Conversion, ConvertError, Stored};

/// Reads a table and decides how to encode it. The path `-` is standard input.
///
/// Rows with missing values are dropped, and categories are one-hot encoded. Dates, text
/// identifiers and constant columns are left out, which may leave no feature at all.
pub fn read(path: &Path, format: &Format, selection: &Selection) -> Result<Table, Error> {
    let mut table = source::with_rows(path, format, |rows| {
        collect::read(&mut Body::open(rows, format, &format.missing, &[])?, selection)
    })
    .map_err(|cause| Error::new(path, cause))?;
    table.schema.missing.clone_from(&format.missing);
    Ok(table)
}

/// Reads a table's features and keys, but no target, as `schema` encodes them.
///
/// Columns are matched by name, or by position where either file has no header. Every row keeps
/// its place; those that cannot be encoded are listed in [`Table::unusable`].
pub fn read_as(path: &Path, format: &Format, schema: &Schema) -> Result<Table, Error> {
    let markers = [format.missing.as_slice(), &schema.missing].concat();
    let columns = schema.inputs.iter().chain(&schema.keys).filter(|_| schema.header);
    let names: Vec<_> = columns.map(|column| column.name.clone()).collect();
    source::with_rows(path, format, |rows| {
        apply::read(&mut Body::open(rows, format, &markers, &names)?, schema)
    })
    .map_err(|cause| Error::new(path, cause))
}
