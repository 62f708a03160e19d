//! The reader for users' tables, through its public interface.

mod columns;
mod compact;
mod converted;
mod formats;
mod jumbled;
mod layout;
mod libsvm;
mod sheets;
mod stages;
mod stored;
mod text;
mod totals;
mod typed;

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use tempfile::NamedTempFile;

use crate::table::{self, Error, Format, Schema, Selection, Sparse, Table};

const CLEAN: &str = "size,kind,price\n1234.5,b,10\n-0.25,é,2000\n3,b,-7.5\n";
/// Size, the kinds `b` and `é`, and price.
const VALUES: [f64; 12] = [1234.5, 1., 0., 10., -0.25, 0., 1., 2000., 3., 1., 0., -7.5];

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

/// Options are written as `target=price header=true`.
fn settings(options: &str) -> (Format, Selection) {
    let (mut format, mut selection) = (Format::default(), Selection::default());
    for (name, value) in options.split_whitespace().map(|option| option.split_once('=').unwrap()) {
        match name {
            "target" => selection.target = Some(value.into()),
            "key" => selection.keys.push(value.into()),
            "ignore" => selection.ignore.push(value.into()),
            "categorical" => selection.categorical.push(value.into()),
            "numeric" => selection.numeric.push(value.into()),
            "keep-totals" => format.keep_totals = value.parse().unwrap(),
            "number" => selection.numbers.push(value.into()),
            "missing" => format.missing.push(value.into()),
            "delimiter" => format.delimiter = Some(value.parse().unwrap()),
            "decimal" => format.decimal = Some(value.parse().unwrap()),
            "encoding" => format.encoding = Some(value.into()),
            "header" => format.header = Some(value.parse().unwrap()),
            "skip" => format.skip_rows = value.parse().unwrap(),
            "sheet" => format.sheet = Some(value.into()),
            _ => panic!("unknown option {name}"),
        }
    }
    (format, selection)
}

fn try_read(bytes: impl AsRef<[u8]>, options: &str) -> Result<Table, Error> {
    let (format, selection) = settings(options);
    table::read(file(bytes).path(), &format, &selection)
}

fn try_compact(bytes: impl AsRef<[u8]>, options: &str) -> Result<Table, Error> {
    let (format, selection) = settings(options);
    table::read_compact(file(bytes).path(), &format, &selection)
}

#[track_caller]
fn compact(bytes: impl AsRef<[u8]>, options: &str) -> Table {
    try_compact(bytes, options).unwrap()
}

/// Reads by the schema of another file, once that has been stored and loaded.
fn apply(
    training: impl AsRef<[u8]>,
    options: &str,
    bytes: impl AsRef<[u8]>,
) -> Result<Table, Error> {
    let stored = serde_json::to_string(&read(training, options).schema).unwrap();
    table::read_as(file(bytes).path(), &Format::default(), &serde_json::from_str(&stored).unwrap())
}

/// Reads by a schema that has been stored and loaded.
fn compact_as(bytes: impl AsRef<[u8]>, schema: &Schema) -> Result<Table, Error> {
    let schema = serde_json::from_str(&serde_json::to_string(schema).unwrap()).unwrap();
    table::read_compact_as(file(bytes).path(), &Format::default(), &schema)
}

/// Checks the promises of sparse rows, and writes them out, each followed by its target if any.
#[track_caller]
fn expand(sparse: &Sparse, features: usize, targets: &[f64]) -> Vec<f64> {
    let Sparse { starts, columns, values } = sparse;
    assert_eq!((starts[0], starts[starts.len() - 1]), (0, values.len()));
    assert!(columns.len() == values.len() && !values.contains(&0.0));
    assert!(targets.is_empty() || targets.len() == sparse.rows());
    let mut all = Vec::new();
    for (index, span) in starts.windows(2).enumerate() {
        assert!(columns[span[0]..span[1]].is_sorted_by(|a, b| a < b));
        let mut row = vec![0.0; features];
        (span[0]..span[1]).for_each(|at| row[columns[at] as usize] = values[at]);
        all.extend(row.iter().chain(targets.get(index)));
    }
    all
}

/// The values that a sparse table would have if it were dense.
#[track_caller]
fn expanded(table: &Table) -> Vec<f64> {
    let sparse = table.sparse.as_ref().unwrap();
    assert_eq!(sparse.rows(), table.rows);
    expand(sparse, table.schema.feature_count(), &table.values)
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, options: &str) -> Table {
    try_read(bytes, options).unwrap()
}

#[track_caller]
fn refuses(bytes: impl AsRef<[u8]>, options: &str, parts: &[&str]) {
    let message = try_read(bytes, options).unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[track_caller]
fn notices(table: &Table, part: &str) {
    assert!(table.notices.iter().any(|notice| notice.contains(part)), "{:?}", table.notices);
}

#[track_caller]
fn is_clean(bytes: impl AsRef<[u8]>, options: &str) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let table = try_read(bytes, &format!("target=price {options}")).expect(&shown);
    assert_eq!(table.schema.feature_names(), ["size", "kind=b", "kind=é"], "{shown}");
    assert_eq!(table.values, VALUES, "{shown}");
    assert!(table.values.capacity() >= VALUES.len() + 8);
}
