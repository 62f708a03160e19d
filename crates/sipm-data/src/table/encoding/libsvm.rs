//! Reads LIBSVM rows into a table.

use super::packing::Packing;
use super::raw::SPARE;
use crate::table::cells::libsvm::Entries;
use crate::table::columns::{Labels, number_label};
use crate::table::indexed::{Columns, check_options};
use crate::table::projection::Projection;
use crate::table::sparse::Sparse;
use crate::table::{Column, Format, Key, Schema, Selection, Table, limits};

pub(crate) fn read(
    source: &mut dyn Entries,
    format: &Format,
    selection: &Selection,
    packing: Packing,
) -> Result<Table, String> {
    check_options(format, selection)?;
    let (rows, mut table) = load(source)?;
    let columns = source.columns();
    table.schema = columns.select(selection)?;
    if let Some(target) = &table.schema.target {
        table.values = rows.column(columns.slot(target.position));
    }
    encode(rows, &columns, table, packing)
}

/// An index means the feature that it meant in the schema's file, whatever this file starts from.
pub(crate) fn read_as(
    source: &mut dyn Entries,
    format: &Format,
    schema: &Schema,
    packing: Packing,
) -> Result<Table, String> {
    check_options(format, &Selection::default())?;
    let known = Columns::of(schema).ok_or(
        "it is a LIBSVM file, but the model's columns are not those of one; give a table with the \
         model's columns",
    )?;
    let (rows, mut table) = load(source)?;
    let found = source.columns();
    let mut required = schema.required().filter_map(|it| found.position(known.slot(it.position)));
    required.try_for_each(|position| found.check_kept(position))?;
    table.notices.extend(unknown_indices(&rows, &table.row_numbers, &known));
    table.schema = schema.clone();
    encode(rows, &known, table, packing)
}

/// The rows by slot, and a table that has only their numbers in the file and the notices.
fn load(source: &mut dyn Entries) -> Result<(Sparse, Table), String> {
    let (mut rows, mut row_numbers, mut entries) = (Sparse::default(), Vec::new(), Vec::new());
    while let Some(number) = source.next(&mut entries)? {
        rows.reserve_row(entries.len())?;
        rows.push_row(entries.iter().copied());
        limits::reserve(&mut row_numbers, 1)?;
        row_numbers.push(number);
    }
    if row_numbers.is_empty() {
        return Err("it has no rows of data".into());
    }
    let table =
        Table { rows: rows.rows(), row_numbers, notices: source.notices(), ..Table::default() };
    Ok((rows, table))
}

/// A notice of the entries that fall outside the known columns, if any do.
fn unknown_indices(rows: &Sparse, row_numbers: &[usize], known: &Columns) -> Option<String> {
    let slots = rows.columns.iter().enumerate();
    let mut unknown = slots.filter(|(_, slot)| known.position(**slot as usize).is_none());
    let (first, slot) = unknown.next()?;
    let line = row_numbers[rows.starts.partition_point(|start| *start <= first) - 1];
    Some(format!(
        "the model has {}, so other indices were ignored: {} in all, the first being {} in row {line}",
        known.span(),
        1 + unknown.count(),
        slot - 1
    ))
}

/// Adds the keys, numbers and features of the table's schema.
fn encode(
    mut rows: Sparse,
    columns: &Columns,
    mut table: Table,
    packing: Packing,
) -> Result<Table, String> {
    let (schema, slot) = (&table.schema, |column: &Column| columns.slot(column.position));
    table.numbers = schema.numbers.iter().map(|column| rows.column(slot(column))).collect();
    table.keys = schema.keys.iter().map(|it| key(&it.name, &rows.column(slot(it)))).collect();
    Projection::onto(schema.inputs.iter().map(slot)).apply_in_place(&mut rows);
    match packing {
        Packing::Compact => table.sparse = Some(rows),
        Packing::Dense => table.values = dense(&rows, schema.inputs.len(), &table.values)?,
    }
    Ok(table)
}

fn key(name: &str, values: &[f64]) -> Key {
    let mut labels = Labels::default();
    let codes = values.iter().map(|value| labels.code(&number_label(*value))).collect();
    labels.into_key(name.to_owned(), codes)
}

/// Row after row: the features, then the target if there are any.
fn dense(rows: &Sparse, features: usize, targets: &[f64]) -> Result<Vec<f64>, String> {
    let (count, width) = (rows.rows(), features + usize::from(!targets.is_empty()));
    let length = count.saturating_mul(width);
    limits::reserve(&mut Vec::<f64>::new(), length.saturating_add(SPARE))
        .map_err(|cause| format!("as {count} dense rows of {features} features, {cause}"))?;
    // Fresh zeros take no memory until they are written, so only the entries are.
    let mut values = vec![0.0; length + SPARE];
    values.truncate(length);
    for (index, row) in values.chunks_mut(width.max(1)).enumerate() {
        rows.entries(index).for_each(|(column, value)| row[column as usize] = value);
        if let Some(target) = targets.get(index) {
            row[features] = *target;
        }
    }
    Ok(values)
}
