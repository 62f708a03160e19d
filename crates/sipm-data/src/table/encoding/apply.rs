//! Reads a table by a stored encoding. Each row is encoded as it arrives.
//!
//! What a new file shows for itself comes first, and the stored reading settles the rest:
//!
//! | Stored | Used for a new file |
//! |---|---|
//! | the user's markers of missing values, and markers that were values, such as the region `NA` | always |
//! | decimal marks | where it has nothing clearer than `1.250`, unless its delimiter has changed to a comma or a semicolon |
//! | the delimiter | if that yields the model's names, or splits the lines best |
//! | the text's encoding | if it is not Unicode |
//! | the sheet | if it has that sheet |
//!
//! Where either file has no header, columns go by position. The new file may then have all the
//! original columns, those without the target, or only those that the model uses.
//!
//! A row that is empty, short, a heading or a total, or has a missing value or an unseen category,
//! is reported. Its dense features are all NaN; a sparse row has one NaN, in the first column.
//! Titles, comments, notes at the end and blank lines at the end are no rows, and neither are the
//! blank lines of a double-spaced file.

use super::faults::{Faults, may_be_label};
use super::packing::Packing;
use super::slot::doubt;
use crate::table::cells::Row;
use crate::table::columns::{ABSENT, Labels, Levels, Reader};
use crate::table::layout::totals::{Ledger, Sighting};
use crate::table::layout::{Body, Line, Role};
use crate::table::message::quote;
use crate::table::sparse::{Entry, Sparse, scatter};
use crate::table::{Column, Schema, Table, Unusable, limits, names};

/// Every row of the table keeps its place, even one that is empty or a total.
pub(crate) fn read(
    reader: &mut Reader,
    schema: &Schema,
    packing: Packing,
) -> Result<Table, String> {
    for column in &schema.inputs {
        packing.check_levels(&column.name, column.levels.len())?;
    }
    if reader.body.sample().next().is_none() && reader.body.empty_rows_at_end() == 0 {
        return Err(reader.body.with_doubts("it has no rows of data".into()));
    }
    let mut encoder = Encoder::new(reader, schema, packing)?;
    let count = if reader.format().keep_totals { 0 } else { encoder.numeric.len() };
    let mut ledger = Ledger::new((0..count).collect(), encoder.labelled().take(4).collect());
    let (mut line, mut last_number) = (Line::default(), 0);
    while reader.body.next(&mut line)? {
        let row = &line.row;
        let empty_rows = reader.body.empty_rows_before(row);
        encoder.push_empty(row.number.saturating_sub(empty_rows)..row.number)?;
        match line.role {
            Role::Short => encoder.push_unusable(row.number, "it has too few fields")?,
            Role::Note => encoder.push_unusable(row.number, "it is a heading or a note")?,
            Role::Data => {
                let (index, has_stray) = (encoder.table.rows, encoder.push(reader, row)?);
                let is_near_end = reader.body.is_near_end();
                ledger.push(&encoder.numeric, Sighting { index, row, is_near_end, has_stray });
            }
        }
        last_number = row.number;
    }
    encoder.push_empty(last_number + 1..last_number + 1 + reader.body.empty_rows_at_end())?;
    let totals = ledger.finish();
    encoder.faults.raise(&totals)?;
    let mut table = encoder.finish(&totals.rows);
    table.notices.splice(..0, reader.body.all_notices());
    Ok(table)
}

struct Encoder<'a> {
    schema: &'a Schema,
    /// In this file, of the schema's inputs, then of its keys, then of its numbers.
    positions: Vec<usize>,
    levels: Vec<Levels<'a>>,
    keys: Vec<(Labels, Vec<usize>)>,
    table: Table,
    width: usize,
    faults: Faults,
    /// The latest row's features, and its values in the inputs that are numbers.
    features: Vec<Entry>,
    numeric: Vec<f64>,
    label: String,
}

impl<'a> Encoder<'a> {
    fn new(reader: &mut Reader, schema: &'a Schema, packing: Packing) -> Result<Self, String> {
        let positions = match_columns(&reader.body, schema)?;
        let keys = schema.inputs.len()..schema.inputs.len() + schema.keys.len();
        for (index, (column, &position)) in schema.required().zip(&positions).enumerate() {
            reader.prepare_as(
                position,
                column,
                !column.levels.is_empty() || keys.contains(&index),
            )?;
        }
        let levels = |(column, &position): (&'a Column, &usize)| {
            let label = |row| {
                let mut label = String::new();
                reader.label(row, position, &mut label).then_some(label)
            };
            let sample = reader.body.sample().take_while(|_| !column.levels.is_empty());
            let found: Vec<_> = sample.filter_map(label).collect();
            Levels::new(column.levels.iter().map(String::as_str), found.iter().map(String::as_str))
        };
        let mut table = Table { schema: schema.clone(), ..Table::default() };
        table.sparse = packing.is_sparse(schema).then(Sparse::default);
        table.numbers = vec![Vec::new(); schema.numbers.len()];
        table.notices = positions.iter().filter_map(|&at| doubt(&reader.body, at)).collect();
        Ok(Self {
            levels: schema.inputs.iter().zip(&positions).map(levels).collect(),
            keys: keys.map(|_| Default::default()).collect(),
            width: schema.feature_count(),
            numeric: vec![
                0.0;
                schema.inputs.iter().filter(|column| column.levels.is_empty()).count()
            ],
            faults: Faults::default(),
            features: Vec::new(),
            label: String::new(),
            schema,
            positions,
            table,
        })
    }

    /// The positions of the categories and the keys.
    fn labelled(&self) -> impl Iterator<Item = usize> {
        let (inputs, others) = self.positions.split_at(self.schema.inputs.len());
        let categories =
            inputs.iter().zip(&self.schema.inputs).filter(|(_, it)| !it.levels.is_empty());
        categories.map(|(position, _)| position).chain(&others[..self.keys.len()]).copied()
    }

    /// Returns whether the row has a word for a number, which is an error unless it is a total.
    fn push(&mut self, reader: &mut Reader, row: &Row) -> Result<bool, String> {
        let Self { schema, positions, features, label, faults, table, .. } = self;
        let (inputs, others) = positions.split_at(schema.inputs.len());
        let (keys, numbers) = others.split_at(schema.keys.len());
        let (mut start, mut cause, mut has_stray) = (0, None, false);
        let missing = |column: &Column| format!("{} is missing", quote(&column.name));
        let index = table.rows;
        let mut number = |reader: &mut Reader, position: usize| {
            reader.number(row, position).or_else(|cause| {
                let message = reader.body.at(row.number, position, &cause);
                has_stray = may_be_label(row, position);
                faults.meet(index, message, has_stray)
            })
        };
        features.clear();
        self.numeric.clear();
        for ((column, &position), levels) in schema.inputs.iter().zip(inputs).zip(&self.levels) {
            if column.levels.is_empty() {
                let value = number(reader, position)?;
                features.push((start as u32, value));
                self.numeric.push(value);
                if value.is_nan() {
                    cause.get_or_insert_with(|| missing(column));
                }
            } else if !reader.label(row, position, label) {
                cause.get_or_insert_with(|| missing(column));
            } else if let Some(level) = levels.find(label) {
                features.push(((start + level) as u32, 1.0));
            } else {
                let (name, label) = (quote(&column.name), quote(label));
                cause.get_or_insert(format!("{name} has the unseen category {label}"));
            }
            start += column.feature_count();
        }
        for (((labels, codes), &position), column) in
            self.keys.iter_mut().zip(keys).zip(&schema.keys)
        {
            if reader.label(row, position, label) {
                codes.push(labels.code(label));
            } else {
                codes.push(ABSENT);
                cause.get_or_insert_with(|| missing(column));
            }
        }
        for ((values, &position), column) in
            table.numbers.iter_mut().zip(numbers).zip(&schema.numbers)
        {
            let value = number(reader, position)?;
            limits::reserve(values, 1)?;
            values.push(value);
            if value.is_nan() {
                cause.get_or_insert_with(|| missing(column));
            }
        }
        self.end_row(row.number, cause)?;
        Ok(has_stray)
    }

    fn push_empty(&mut self, mut numbers: std::ops::Range<usize>) -> Result<(), String> {
        numbers.try_for_each(|number| self.push_unusable(number, "it is empty"))
    }

    fn push_unusable(&mut self, number: usize, cause: &str) -> Result<(), String> {
        self.keys.iter_mut().for_each(|(_, codes)| codes.push(ABSENT));
        self.table.numbers.iter_mut().for_each(|values| values.push(f64::NAN));
        self.end_row(number, Some(cause.into()))
    }

    fn end_row(&mut self, number: usize, cause: Option<String>) -> Result<(), String> {
        let table = &mut self.table;
        push_features(table, cause.is_none().then_some(&self.features), self.width)?;
        table.unusable.extend(cause.map(|cause| Unusable { index: table.rows, cause }));
        limits::reserve(&mut table.row_numbers, 1)?;
        table.row_numbers.push(number);
        table.rows += 1;
        Ok(())
    }

    /// Takes the features from the rows that have proved to be `totals`.
    fn finish(self, totals: &[usize]) -> Table {
        let Self { mut table, keys, schema, width, .. } = self;
        let is_total = |index: &usize| totals.binary_search(index).is_ok();
        if let Some(old) = table.sparse.take_if(|_| !totals.is_empty()) {
            let new = table.sparse.insert(Sparse::default());
            for index in 0..old.rows() {
                if is_total(&index) {
                    new.push_unusable(width)
                } else {
                    new.push_row(old.entries(index))
                }
            }
        } else {
            totals.iter().for_each(|index| table.values[index * width..][..width].fill(f64::NAN));
        }
        let cause =
            "it is a total or an average of other rows; --keep-totals would take it as data";
        table.unusable.retain(|row| !is_total(&row.index));
        table.unusable.extend(totals.iter().map(|&index| Unusable { index, cause: cause.into() }));
        table.unusable.sort_by_key(|row| row.index);
        let key = |((labels, codes), column): ((Labels, _), &Column)| {
            labels.into_key(column.name.clone(), codes)
        };
        table.keys = keys.into_iter().zip(&schema.keys).map(key).collect();
        table
    }
}

/// Appends a row's features, or NaN for a row that has none.
fn push_features(
    table: &mut Table,
    features: Option<&[Entry]>,
    width: usize,
) -> Result<(), String> {
    if let Some(sparse) = &mut table.sparse {
        sparse.reserve_row(table.schema.inputs.len())?;
        match features {
            Some(features) => sparse.push_row(features.iter().copied()),
            None => sparse.push_unusable(width),
        }
    } else {
        let start = table.values.len();
        limits::reserve(&mut table.values, width)?;
        table.values.resize(start + width, f64::NAN);
        if let Some(features) = features {
            scatter(features.iter().copied(), &mut table.values[start..]);
        }
    }
    Ok(())
}

/// The positions in this file of the schema's inputs, then of its keys, then of its numbers.
fn match_columns(body: &Body, schema: &Schema) -> Result<Vec<usize>, String> {
    if schema.header && body.has_header() {
        // A column of the file may serve twice, but not for two of the schema's columns.
        let mut owners = vec![None; body.names.len()];
        let find = |column: &Column| match names::by_name(&body.names, &column.name, "column")? {
            Some(at) if *owners[at].get_or_insert(column.position) == column.position => Ok(at),
            _ => Err(body.with_doubts(names::not_found(&body.names, &column.name, "column"))),
        };
        return schema.required().map(find).collect();
    }
    let mut order: Vec<_> = schema.required().map(|column| column.position).collect();
    order.sort_unstable();
    order.dedup();
    let (width, target) = (body.names.len(), schema.target.as_ref().map(|column| column.position));
    let place = |&Column { position, .. }: &Column| match target {
        _ if width == schema.width => Some(position),
        Some(target) if width + 1 == schema.width => {
            (position != target).then(|| position - usize::from(position > target))
        }
        _ if width == order.len() => order.binary_search(&position).ok(),
        _ => None,
    };
    let positions =
        schema.required().map(|column| place(column).filter(|position| *position < width));
    positions.collect::<Option<_>>().ok_or_else(|| {
        body.with_doubts(format!(
            "without names, columns are matched by position, but it has {width}; give the {} \
             of the model's file, those without the target, or only the {} that the model uses",
            schema.width,
            order.len()
        ))
    })
}
