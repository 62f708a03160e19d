//! Reads a table by a stored encoding. Each row is encoded as it arrives.

use std::collections::HashMap;

use super::body::Body;
use super::labels::{ABSENT, Labels};
use super::row::{Row, quote};
use super::{Column, Schema, Table, Unusable, limits, names};

pub(super) fn read(body: &mut Body, schema: &Schema) -> Result<Table, String> {
    if body.ahead.is_empty() {
        return Err(body.with_doubts("it has no rows of data".into()));
    }
    let positions = match_columns(body, schema)?;
    let (inputs, keys) = positions.split_at(schema.inputs.len());
    let levels: Vec<_> = schema.inputs.iter().map(Levels::new).collect();
    let mut keys: Vec<_> = keys.iter().map(|at| (*at, Labels::default(), Vec::new())).collect();
    let mut table = Table { schema: schema.clone(), ..Table::default() };
    let (mut row, mut label, width) = (Row::default(), String::new(), schema.feature_count());
    while body.next(&mut row)? {
        limits::reserve(&mut table.values, width)?;
        table.values.resize((table.rows + 1) * width, 0.0);
        let features = &mut table.values[table.rows * width..];
        let (mut start, mut cause) = (0, None);
        let missing = |column: &Column| format!("{} is missing", quote(&column.name));
        for ((column, &position), levels) in schema.inputs.iter().zip(inputs).zip(&levels) {
            if column.levels.is_empty() {
                features[start] = body.number(&row, position)?;
                if features[start].is_nan() {
                    cause.get_or_insert_with(|| missing(column));
                }
            } else if !body.values.label(row.get(position), position, &mut label) {
                cause.get_or_insert_with(|| missing(column));
            } else if let Some(level) = levels.find(&label) {
                features[start + level] = 1.0;
            } else {
                let (name, label) = (quote(&column.name), quote(&label));
                cause.get_or_insert(format!("{name} has the unseen category {label}"));
            }
            start += column.feature_count();
        }
        for ((position, labels, codes), column) in keys.iter_mut().zip(&schema.keys) {
            if body.values.label(row.get(*position), *position, &mut label) {
                codes.push(labels.code(&label));
            } else {
                codes.push(ABSENT);
                cause.get_or_insert_with(|| missing(column));
            }
        }
        if let Some(cause) = cause {
            features.fill(f64::NAN);
            table.unusable.push(Unusable { index: table.rows, cause });
        }
        limits::reserve(&mut table.row_numbers, 1)?;
        table.row_numbers.push(row.number);
        table.rows += 1;
    }
    table.keys = (keys.into_iter().zip(&schema.keys))
        .map(|((_, labels, codes), column)| labels.into_key(column.name.clone(), codes))
        .collect();
    table.notices = body.all_notices();
    Ok(table)
}

/// Finds a category: exactly, else ignoring case where that leaves one.
struct Levels<'a> {
    exact: HashMap<&'a str, usize>,
    folded: HashMap<String, Option<usize>>,
}

impl<'a> Levels<'a> {
    fn new(column: &'a Column) -> Self {
        let mut folded = HashMap::new();
        for (index, level) in column.levels.iter().enumerate() {
            folded.entry(names::fold(level)).and_modify(|old| *old = None).or_insert(Some(index));
        }
        Self { exact: column.levels.iter().map(String::as_str).zip(0..).collect(), folded }
    }

    fn find(&self, label: &str) -> Option<usize> {
        self.exact.get(label).copied().or_else(|| *self.folded.get(&names::fold(label))?)
    }
}

/// The positions in this file of the schema's inputs, then of its keys.
fn match_columns(body: &Body, schema: &Schema) -> Result<Vec<usize>, String> {
    let wanted = || schema.inputs.iter().chain(&schema.keys);
    if schema.header && body.has_header() {
        let mut is_taken = vec![false; body.names.len()];
        let find = |column: &Column| match names::by_name(&body.names, &column.name, "column")? {
            Some(position) if !std::mem::replace(&mut is_taken[position], true) => Ok(position),
            _ => Err(body.with_doubts(names::not_found(&body.names, &column.name, "column"))),
        };
        return wanted().map(find).collect();
    }
    let mut order: Vec<_> = wanted().map(|column| column.position).collect();
    order.sort_unstable();
    let (width, target) = (body.names.len(), schema.target.as_ref().map(|column| column.position));
    let place = |&Column { position, .. }: &Column| match target {
        _ if width == schema.width => Some(position),
        Some(target) if width + 1 == schema.width => {
            Some(position - usize::from(position > target))
        }
        _ if width == order.len() => order.binary_search(&position).ok(),
        _ => None,
    };
    let positions = wanted().map(|column| place(column).filter(|position| *position < width));
    positions.collect::<Option<_>>().ok_or_else(|| {
        body.with_doubts(format!(
            "without names, columns are matched by position, but it has {width}; give the {} \
             of the model's file, those without the target, or only the {} that the model uses",
            schema.width,
            order.len()
        ))
    })
}
