//! Reads a table whose encoding is not known yet.

use super::faults::Faults;
use super::gaps::Kept;
use super::pack::{self, Part};
use super::packing::Packing;
use super::plan::{Plan, plan};
use super::raw::Raw;
use super::slot::{Slot, with_ways_out};
use crate::table::columns::{ABSENT, Kind, Labels, Reader};
use crate::table::layout::totals::{Ledger, Sighting};
use crate::table::layout::{Line, Role};
use crate::table::message::Tally;
use crate::table::{Format, Selection, Table, limits};

pub(crate) fn read(
    reader: &mut Reader,
    format: &Format,
    selection: &Selection,
    packing: Packing,
) -> Result<Table, String> {
    let mut raw = Raw::default();
    let (mut table, parts) = read_into(&mut raw, reader, format, selection, packing, &mut |_| {})?;
    for slot in raw.width - table.schema.numbers.len()..raw.width {
        table.numbers.push(raw.column(slot)?);
    }
    if packing.is_sparse(&table.schema) {
        let (features, target) = parts.split_at(table.schema.inputs.len());
        table.sparse = Some(pack::encode_sparse(&raw, features)?);
        pack::encode(&mut raw.values, table.rows, raw.width, target)?;
    } else {
        pack::encode(&mut raw.values, table.rows, raw.width, &parts)?;
    }
    Ok(Table { values: raw.values, ..table })
}

/// Reads the numbers into `raw`, and returns the rest of the table and how to encode them.
pub(crate) fn read_into(
    raw: &mut Raw,
    reader: &mut Reader,
    format: &Format,
    selection: &Selection,
    packing: Packing,
    progress: &mut dyn FnMut(usize),
) -> Result<(Table, Vec<Part>), String> {
    let Plan { mut slots, feature_count, keys } = plan(reader, selection)?;
    let mut ledger = ledger(reader, format, &slots, &keys);
    let keys = keys.into_iter().map(|position| (position, Labels::default(), Vec::new())).collect();
    let mut kept = Kept { rows: 0, row_numbers: Vec::new(), keys };
    raw.width = slots.len();
    let (mut line, mut label) = (Line::default(), String::new());
    let (mut short, mut notes) = (Tally::default(), Tally::default());
    let positions: Vec<_> = slots.iter().map(|slot| slot.position).collect();
    let is_all_numeric = slots.iter().all(|slot| slot.kind == Kind::Numbers);
    while reader.body.next(&mut line)? {
        let row = &line.row;
        if line.role != Role::Data {
            if line.role == Role::Short { &mut short } else { &mut notes }
                .add_row(row.number, &row.caption());
            continue;
        }
        raw.spill()?;
        limits::reserve(&mut raw.values, slots.len())?;
        let start = raw.values.len();
        raw.values.extend(positions.iter().map(|&position| row.parsed(position)));
        let (values, mut has_stray) = (&mut raw.values[start..], false);
        if !(is_all_numeric && reader.body.missing.passes(values)) {
            for (index, (slot, value)) in slots.iter_mut().zip(&mut *values).enumerate() {
                if slot.kind == Kind::Numbers && reader.body.missing.passes(&[*value]) {
                    continue;
                }
                *value = slot.read(reader, row, &mut label, packing).or_else(|cause| {
                    let message = reader.body.at(row.number, slot.position, &cause);
                    let message =
                        if index < feature_count { with_ways_out(message) } else { message };
                    let may_be_label = Faults::may_be_label(row, slot.position);
                    has_stray |= may_be_label;
                    match may_be_label || slot.has_many_gaps {
                        true => slot.faults.defer(kept.rows, message).map(|()| f64::NAN),
                        false => Err(message),
                    }
                })?;
            }
        }
        ledger.push(
            values,
            Sighting { index: kept.rows, row, is_near_end: reader.body.is_near_end(), has_stray },
        );
        for (position, labels, codes) in &mut kept.keys {
            let is_present = reader.label(row, *position, &mut label);
            limits::reserve(codes, 1)?;
            codes.push(if is_present { labels.code(&label) } else { ABSENT });
        }
        if !raw.is_spooled() {
            limits::reserve(&mut kept.row_numbers, 1)?;
            kept.row_numbers.push(row.number);
        }
        kept.rows += 1;
        progress(kept.rows);
    }
    let (totals, notices) = (ledger.finish(), &mut reader.body.notices);
    notices.extend(notes.rows().map(|rows| format!("left out {rows} as headings or notes")));
    notices.extend(short.rows().map(|rows| format!("dropped {rows} for having too few fields")));
    notices.extend(totals.notices());
    kept.remove(raw, &totals.rows);
    if kept.rows == 0 {
        return Err(reader.body.with_doubts("it has no rows of data".into()));
    }
    let columns = pack::Columns { slots, feature_count, has_target: selection.target.is_some() };
    let (mut table, parts) = pack::finish(raw, kept, columns, &totals, reader, packing)?;
    table.dropped += short.count;
    table.schema.missing.clone_from(&format.missing);
    Ok((table, parts))
}

/// Watches each column of numbers once. A converted table has no totals left.
fn ledger(reader: &Reader, format: &Format, slots: &[Slot], keys: &[usize]) -> Ledger {
    let is_watched = !format.keep_totals && reader.body.source().original().is_none();
    let mut seen = std::collections::HashSet::new();
    let is_numeric = |slot: &Slot| is_watched && slot.kind == Kind::Numbers && !slot.has_many_gaps;
    let places =
        (0..slots.len()).filter(|&at| is_numeric(&slots[at]) && seen.insert(slots[at].position));
    let is_label = |slot: &&Slot| slot.kind != Kind::Numbers && !slot.has_many_gaps;
    let labels =
        slots.iter().filter(is_label).map(|slot| slot.position).chain(keys.iter().copied());
    Ledger::new(places.collect(), labels.take(4).collect())
}
