//! Drops rows and columns and expands categories, all within the one vector that was read.

use super::gaps::{self, Kept};
use super::packing::Packing;
use super::raw::{Raw, SPARE};
use super::slot::{Slot, doubt, leave_out};
use crate::table::cells::Defect;
use crate::table::columns::{Kind, Reader, lookalikes};
use crate::table::layout::Body;
use crate::table::layout::totals::Totals;
use crate::table::message::quote;
use crate::table::sparse::{Entry, Sparse, scatter};
use crate::table::{Column, Schema, Table, limits, names};

/// A spreadsheet may have saved such a column as serial numbers.
const DATE_NAMES: [&str; 6] = ["date", "day", "datetime", "timestamp", "datum", "fecha"];

/// For each column, whether it has two different values. Most show that in their first rows.
fn varying(raw: &mut Raw) -> Result<Vec<bool>, String> {
    let (mut varies, mut open) =
        (vec![true; raw.width], Vec::from_iter((0..raw.width).map(|at| (at, f64::NAN))));
    raw.scan_while(|row| {
        open.retain_mut(|(at, first)| {
            *first = if first.is_nan() { row[*at] } else { *first };
            row[*at].is_nan() || row[*at] == *first
        });
        !open.is_empty()
    })?;
    open.into_iter().for_each(|(at, _)| varies[at] = false);
    Ok(varies)
}

/// Which columns vary, and how many values each lacks.
struct Summary {
    varies: Vec<bool>,
    missing: Vec<usize>,
}

impl Summary {
    fn of(raw: &mut Raw) -> Result<Self, String> {
        let mut missing = vec![0; raw.width];
        if raw.has_gaps {
            raw.scan(|row| {
                missing
                    .iter_mut()
                    .zip(row)
                    .for_each(|(count, it)| *count += usize::from(it.is_nan()))
            })?;
        }
        Ok(Self { varies: varying(raw)?, missing })
    }
}

pub(super) struct Columns {
    /// The candidates for features, then the target, then the columns that are given by themselves.
    pub slots: Vec<Slot>,
    pub feature_count: usize,
    pub has_target: bool,
}

impl Columns {
    /// The slots that give features. Columns go before rows, so that a useless one costs none.
    fn choose(
        &self,
        raw: &mut Raw,
        rows: usize,
        summary: &Summary,
        totals: &Totals,
        body: &mut Body,
        packing: Packing,
    ) -> Result<Vec<usize>, String> {
        let (slots, mut features, mut objections) = (&self.slots, Vec::new(), Vec::new());
        slots
            .iter()
            .filter(|slot| !slot.has_many_gaps)
            .try_for_each(|slot| slot.faults.raise(totals))?;
        let mut is_beside = false;
        for (index, slot) in slots[..self.feature_count].iter().enumerate() {
            let (position, gaps) = (slot.position, summary.missing[index]);
            let is_named = body.is_named[position];
            if gaps == rows {
                // What follows an empty column without a name is a block of its own.
                is_beside |= !is_named && body.has_header() && !features.is_empty();
                if is_named {
                    leave_out(body, position, "it is empty");
                }
            } else if body.source().defect(position) == Some(Defect::Ragged) {
                leave_out(body, position, "");
            } else if is_beside && !slot.is_demanded && gaps > 0 && (!is_named || 4 * gaps > rows) {
                leave_out(body, position, "it stands beside the table, after an empty column");
            } else if !summary.varies[index] {
                let reason = if 2 * gaps > rows {
                    "it is mostly empty, and otherwise constant"
                } else {
                    "it is constant"
                };
                leave_out(body, position, reason);
            } else {
                match slot.objection(body, packing) {
                    Ok(Some(reason)) => leave_out(body, position, &reason),
                    Ok(None) => features.push(index),
                    Err(cause) => {
                        features.push(index);
                        objections.push((index, cause));
                    }
                }
            }
        }
        if features.iter().any(|&index| summary.missing[index] > 0) {
            let required: Vec<_> = (self.feature_count..slots.len()).collect();
            gaps::leave_out_sparse(raw, slots, &mut features, &required, body)?;
        }
        features.iter().try_for_each(|&index| slots[index].faults.raise(totals))?;
        let objection = objections.into_iter().find(|(index, _)| features.contains(index));
        objection.map_or(Ok(features), |(_, cause)| Err(cause))
    }
}

/// Decides on rows and columns. The table that it returns has no numbers yet.
pub(super) fn finish(
    raw: &mut Raw,
    mut kept: Kept,
    columns: Columns,
    totals: &Totals,
    reader: &mut Reader,
    packing: Packing,
) -> Result<(Table, Vec<Part>), String> {
    let (rows_read, mut summary) = (kept.rows, Summary::of(raw)?);
    let mut used = columns.choose(raw, rows_read, &summary, totals, &mut reader.body, packing)?;
    let Columns { mut slots, feature_count, has_target } = columns;
    used.extend(feature_count..slots.len());
    kept.drop_incomplete(raw, &slots, &used, &summary.missing, &mut reader.body)?;
    let Kept { rows, row_numbers, keys } = kept;
    if rows < rows_read {
        summary.varies = varying(raw)?;
    }
    // A category may have gone with its rows.
    let has_all_rows = rows == rows_read && totals.rows.is_empty();
    let mut is_seen: Vec<_> =
        slots.iter().map(|slot| vec![has_all_rows; slot.labels.len()]).collect();
    let coded: Vec<_> =
        used.iter().copied().filter(|&at| slots[at].kind != Kind::Numbers).collect();
    if !has_all_rows && !coded.is_empty() {
        raw.scan(|row| coded.iter().for_each(|&at| is_seen[at][row[at] as usize] = true))?;
    }

    let (width, header) = (reader.body.names.len(), reader.body.has_header());
    let mut schema = Schema { width, header, reading: reader.reading(), ..Schema::default() };
    let mut parts = Vec::new();
    for index in used {
        let slot = &mut slots[index];
        if index < feature_count && !summary.varies[index] {
            leave_out(&mut reader.body, slot.position, "it is constant in the complete rows");
            continue;
        }
        let codes = (0..slot.labels.len()).filter(|&code| is_seen[index][code]);
        let sorted = std::mem::take(&mut slot.labels).sorted(codes);
        let described = reader.describe(slot.position, &sorted.labels);
        let column = Column { levels: sorted.labels, ..described };
        let notice = remark(slot, &column, index < feature_count, &reader.body);
        reader
            .body
            .notices
            .extend(notice.into_iter().chain(lookalikes(&column.name, &column.levels)));
        if index >= feature_count + usize::from(has_target) {
            schema.numbers.push(column);
            continue;
        }
        let ranks = (slot.kind != Kind::Numbers).then_some(sorted.ranks);
        parts.push(Part { index, ranks, width: column.feature_count() });
        if index < feature_count {
            schema.inputs.push(column)
        } else {
            schema.target = Some(column)
        }
    }
    let mut labelled = Vec::new();
    for (position, labels, codes) in keys {
        let key = labels.into_key(reader.body.names[position].clone(), codes);
        reader.body.notices.extend(lookalikes(&key.name, &key.labels));
        schema.keys.push(reader.describe(position, &key.labels));
        labelled.push(key);
    }
    schema.forget_usual_marks();
    let (dropped, notices) = (rows_read - rows, reader.body.all_notices());
    Ok((
        Table { rows, schema, keys: labelled, row_numbers, dropped, notices, ..Table::default() },
        parts,
    ))
}

/// What the user should know of a column that is used.
fn remark(slot: &Slot, column: &Column, is_feature: bool, body: &Body) -> Option<String> {
    let (name, is_numeric) = (quote(&column.name), is_feature && column.levels.is_empty());
    if let Some(content) = slot.disguise.as_ref().filter(|_| !is_numeric) {
        Some(format!("took the column {name} as categories: it holds {content}{}", slot.ways_in()))
    } else if !is_feature {
        doubt(body, slot.position)
    } else if is_numeric && body.has_header() && !body.is_named[slot.position] {
        let number = slot.position + 1;
        Some(format!(
            "the column {name} has no name but is used; if it numbers the rows, give --ignore {number}"
        ))
    } else {
        (is_numeric && DATE_NAMES.contains(&&*names::fold(&column.name)))
            .then(|| format!("{name} holds numbers, so it is used; --ignore leaves it out"))
    }
}

/// A slot's place in the result.
pub(crate) struct Part {
    index: usize,
    /// For categories, each code's place among the levels.
    ranks: Option<Vec<usize>>,
    width: usize,
}

pub(crate) fn encode(
    values: &mut Vec<f64>,
    rows: usize,
    old_width: usize,
    parts: &[Part],
) -> Result<(), String> {
    let width: usize = parts.iter().map(|part| part.width).sum();
    let length = rows.saturating_mul(width);
    limits::reserve(values, length.saturating_add(SPARE).saturating_sub(values.len()))?;
    if width != old_width || parts.iter().any(|part| part.ranks.is_some()) {
        values.resize(values.len().max(length), 0.0);
        let mut old = vec![0.0; old_width];
        for step in 0..rows {
            // Growing rows move from the back, so that none is overwritten before it is read.
            let row = if width > old_width { rows - 1 - step } else { step };
            old.copy_from_slice(&values[row * old_width..][..old_width]);
            scatter(entries(&old, parts), &mut values[row * width..][..width]);
        }
        values.truncate(length);
    }
    values.shrink_to(length + SPARE);
    Ok(())
}

pub(crate) fn encode_sparse(raw: &Raw, parts: &[Part]) -> Result<Sparse, String> {
    let mut sparse = Sparse::default();
    for row in raw.values.chunks(raw.width) {
        sparse.reserve_row(parts.len())?;
        sparse.push_row(entries(row, parts));
    }
    Ok(sparse)
}

/// The encoded row, as one entry for each part.
pub(crate) fn entries(old: &[f64], parts: &[Part]) -> impl Iterator<Item = Entry> {
    parts.iter().scan(0, |next, part| {
        let start = std::mem::replace(next, *next + part.width);
        Some(match &part.ranks {
            Some(ranks) => ((start + ranks[old[part.index] as usize]) as u32, 1.0),
            None => (start as u32, old[part.index]),
        })
    })
}
