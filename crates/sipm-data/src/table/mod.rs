//! One reader for users' tables.

mod error;
mod options;
mod output;
mod schema;

use std::path::Path;

pub use error::Error;
pub use options::{Decimal, Delimiter, Format, Selection};
pub use output::{Key, Table, Unusable};
pub use schema::{Column, Schema};

/// Reads a comma-separated file of numbers with a header.
pub fn read(path: &Path, _format: &Format, selection: &Selection) -> Result<Table, Error> {
    let read = || -> Result<Table, Box<dyn std::error::Error>> {
        let mut reader = csv::Reader::from_path(path)?;
        let mut table = Table::default();
        for (position, name) in reader.headers()?.iter().enumerate() {
            let column = Column { name: name.into(), position, levels: Vec::new() };
            if selection.target.as_deref() == Some(name) {
                table.schema.target = Some(column);
            } else if !selection.ignore.contains(&column.name) {
                table.schema.inputs.push(column);
            }
        }
        for record in reader.records() {
            let record = record?;
            for column in table.schema.inputs.iter().chain(&table.schema.target) {
                table.values.push(record[column.position].parse()?);
            }
            table.rows += 1;
            table.row_numbers.push(table.rows + 1);
        }
        Ok(table)
    };
    read().map_err(|cause| Error { file: path.display().to_string(), cause: cause.to_string() })
}

/// Reads the features of a file with the same columns as the schema's.
pub fn read_as(path: &Path, format: &Format, schema: &Schema) -> Result<Table, Error> {
    let ignore = schema.target_name().map(String::from).into_iter().collect();
    read(path, format, &Selection { ignore, ..Selection::default() })
}
