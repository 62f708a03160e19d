//! Reads a table whose encoding is not known yet.

use std::ops::Range;

use super::faults::may_be_label;
use super::gaps::Kept;
use super::pack::{self, Part};
use super::packing::Packing;
use super::plan::{Plan, plan};
use super::raw::Raw;
use super::slot::{Slot, with_ways_out};
use crate::table::cells::Row;
use crate::table::columns::{ABSENT, Kind, Labels, Reader};
use crate::table::layout::totals::{Ledger, Sighting};
use crate::table::layout::{Body, Line, Role};
use crate::table::message::Tally;
use crate::table::{Selection, Table, limits};

pub(crate) fn read(
    reader: &mut Reader,
    selection: &Selection,
    packing: Packing,
) -> Result<Table, String> {
    let mut raw = Raw::default();
    let (mut table, parts) = read_into(&mut raw, reader, selection, packing, &mut |_| {})?;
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
    selection: &Selection,
    packing: Packing,
    progress: &mut dyn FnMut(usize),
) -> Result<(Table, Vec<Part>), String> {
    let plan = plan(reader, selection)?;
    let mut collector = Collector::new(plan, reader, packing);
    raw.width = collector.slots.len();
    raw.expect(reader.body.source().promised_rows().unwrap_or(0));
    let (mut line, mut short, mut notes) = <(Line, Tally, Tally)>::default();
    while reader.body.next(&mut line)? {
        match line.role {
            Role::Short => short.add_row(line.row.number, &line.row.caption()),
            Role::Note => notes.add_row(line.row.number, &line.row.caption()),
            Role::Data => {
                collector.take_row(raw, reader, &line.row)?;
                collector.take_block(raw, &mut reader.body, line.row.number)?;
                progress(collector.kept.rows);
            }
        }
    }
    let Collector { slots, feature_count, ledger, mut kept, .. } = collector;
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
    table.schema.missing.clone_from(&reader.format().missing);
    Ok((table, parts))
}

struct Collector {
    slots: Vec<Slot>,
    feature_count: usize,
    /// The slots' positions, as runs of neighbours.
    runs: Vec<Range<usize>>,
    is_all_numeric: bool,
    packing: Packing,
    ledger: Ledger,
    kept: Kept,
    label: String,
}

impl Collector {
    fn new(
        Plan { slots, feature_count, keys }: Plan,
        reader: &mut Reader,
        packing: Packing,
    ) -> Self {
        let runs = slots.chunk_by(|a, b| a.position + 1 == b.position);
        let is_all_numeric = slots.iter().all(|slot| slot.kind == Kind::Numbers);
        reader.body.gives_blocks =
            is_all_numeric && keys.is_empty() && !reader.body.missing.has_numbers();
        let ledger = ledger(reader, &slots, &keys);
        let keys =
            keys.into_iter().map(|position| (position, Labels::default(), Vec::new())).collect();
        Self {
            runs: runs.map(|run| run[0].position..run[0].position + run.len()).collect(),
            kept: Kept { rows: 0, row_numbers: Vec::new(), keys },
            label: String::new(),
            slots,
            feature_count,
            is_all_numeric,
            packing,
            ledger,
        }
    }

    fn take_row(&mut self, raw: &mut Raw, reader: &mut Reader, row: &Row) -> Result<(), String> {
        raw.spill()?;
        limits::reserve(&mut raw.values, raw.width)?;
        let start = raw.values.len();
        self.runs.iter().for_each(|run| row.append_parsed(run.clone(), &mut raw.values));
        let values = &mut raw.values[start..];
        let is_done = self.is_all_numeric && reader.body.missing.passes(values);
        let has_stray = !is_done && self.read_cells(values, reader, row)?;
        raw.has_gaps = raw.has_gaps || !is_done && values.iter().any(|value| value.is_nan());
        let (index, is_near_end) = (self.kept.rows, reader.body.is_near_end());
        self.ledger.push(values, Sighting { index, row, is_near_end, has_stray });
        for (position, labels, codes) in &mut self.kept.keys {
            let is_present = reader.label(row, *position, &mut self.label);
            limits::reserve(codes, 1)?;
            codes.push(if is_present { labels.code(&self.label) } else { ABSENT });
        }
        self.kept.add(raw, row.number..row.number + 1)
    }

    /// Fills in what the source has not parsed. Returns whether a word stands for a number.
    fn read_cells(
        &mut self,
        values: &mut [f64],
        reader: &mut Reader,
        row: &Row,
    ) -> Result<bool, String> {
        let mut has_stray = false;
        for (index, (slot, value)) in self.slots.iter_mut().zip(values).enumerate() {
            if slot.kind == Kind::Numbers && reader.body.missing.passes(&[*value]) {
                continue;
            }
            *value = slot.read(reader, row, &mut self.label, self.packing).or_else(|cause| {
                let message = reader.body.at(row.number, slot.position, &cause);
                let message =
                    if index < self.feature_count { with_ways_out(message) } else { message };
                let is_stray = may_be_label(row, slot.position);
                has_stray |= is_stray;
                slot.faults.meet(self.kept.rows, message, is_stray || slot.has_many_gaps)
            })?;
        }
        Ok(has_stray)
    }

    /// Takes the rows after the row `number` as bare numbers, until one needs a closer look.
    #[inline]
    fn take_block(&mut self, raw: &mut Raw, body: &mut Body, number: usize) -> Result<(), String> {
        let (block, mut count) = (body.block(), 0);
        if block.is_empty() {
            return Ok(());
        }
        limits::reserve(&mut raw.values, block.len() / body.names.len() * raw.width)?;
        for row in block.chunks_exact(body.names.len()) {
            let start = raw.values.len();
            self.runs.iter().for_each(|run| raw.values.extend_from_slice(&row[run.clone()]));
            let values = &raw.values[start..];
            let is_whole = body.missing.passes(values);
            raw.has_gaps |= !is_whole;
            if !is_whole && values.iter().any(|value| value.is_infinite())
                || !self.ledger.absorb(values)
            {
                raw.values.truncate(start);
                break;
            }
            count += 1;
        }
        body.pass(count);
        self.kept.add(raw, number + 1..number + 1 + count)
    }
}

/// Watches each column of numbers once. A converted table has no totals left.
fn ledger(reader: &Reader, slots: &[Slot], keys: &[usize]) -> Ledger {
    let is_watched = !reader.format().keep_totals && reader.body.source().original().is_none();
    let mut seen = std::collections::HashSet::new();
    let is_numeric = |slot: &Slot| is_watched && slot.kind == Kind::Numbers && !slot.has_many_gaps;
    let places =
        (0..slots.len()).filter(|&at| is_numeric(&slots[at]) && seen.insert(slots[at].position));
    let is_label = |slot: &&Slot| slot.kind != Kind::Numbers && !slot.has_many_gaps;
    let labels =
        slots.iter().filter(is_label).map(|slot| slot.position).chain(keys.iter().copied());
    Ledger::new(places.collect(), labels.take(4).collect())
}
