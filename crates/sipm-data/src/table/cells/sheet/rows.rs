//! A sheet's cells as rows.

use std::collections::{BTreeMap, BTreeSet};

use calamine::{DataRef, Dimensions, ExcelDateTime};

use super::damaged;
use crate::table::cells::{Declared, Defect, Row, Rows};
use crate::table::limits;
use crate::table::request::Request;
use crate::table::spelling::number::Hint;

const DAY: f64 = 86_400.0;

pub(super) struct Placed<'a> {
    /// The row and the column, from 0.
    pub at: (u32, u32),
    pub value: DataRef<'a>,
    pub is_formula: bool,
}

/// Row after row.
pub(super) type Cells<'a> = Box<dyn Iterator<Item = Result<Placed<'a>, String>> + 'a>;

pub(super) enum Merges {
    Known(Vec<Dimensions>),
    /// The workbook has some, and its reader does not say where.
    Unknown,
}

/// A column's formulas, by the value that is stored with them.
#[derive(Clone, Copy, Default)]
struct Formulas {
    empty: usize,
    zero: usize,
    other: usize,
}

pub(super) struct SheetRows<'a> {
    cells: Cells<'a>,
    next: Option<Placed<'a>>,
    skip_rows: usize,
    /// The first release read a duration in days.
    day: f64,
    durations: BTreeSet<usize>,
    formulas: BTreeMap<usize, Formulas>,
    /// For the first cell of each region that is merged downwards, its last row.
    merges: BTreeMap<(u32, u32), u32>,
    /// For a column within such a region, its last row and its value.
    carried: BTreeMap<usize, (u32, DataRef<'a>)>,
    first_filled: Option<(u32, usize)>,
    pub notices: Vec<String>,
}

impl<'a> SheetRows<'a> {
    pub fn new(cells: Cells<'a>, merges: Merges, request: Request) -> Result<Self, String> {
        let (regions, notices) = match merges {
            Merges::Known(regions) => (regions, Vec::new()),
            Merges::Unknown => {
                let notice = "it has merged cells, whose value counts for their first row alone; \
                              saved as xlsx, it would count for all";
                (Vec::new(), vec![notice.to_owned()])
            }
        };
        let tall = regions.iter().filter(|region| region.end.0 > region.start.0);
        let mut rows = Self {
            cells,
            next: None,
            skip_rows: request.format.skip_rows,
            day: if request.is_for_first_release() { 1.0 } else { DAY },
            durations: BTreeSet::new(),
            formulas: BTreeMap::new(),
            merges: tall.map(|region| (region.start, region.end.0)).collect(),
            carried: BTreeMap::new(),
            first_filled: None,
            notices,
        };
        rows.advance()?;
        Ok(rows)
    }

    /// Moves to the next cell with a value, and returns the one before it.
    fn advance(&mut self) -> Result<Option<Placed<'a>>, String> {
        let previous = self.next.take();
        while let Some(cell) = self.cells.next().transpose()? {
            if (cell.at.0 as usize) < self.skip_rows {
                continue;
            }
            if cell.is_formula {
                let counts = self.formulas.entry(cell.at.1 as usize).or_default();
                *match cell.value {
                    DataRef::Empty => &mut counts.empty,
                    DataRef::Float(0.0) => &mut counts.zero,
                    _ => &mut counts.other,
                } += 1;
            }
            if cell.value != DataRef::Empty {
                self.next = Some(cell);
                break;
            }
        }
        Ok(previous)
    }

    /// Adds the cells before `end`, which are empty unless they are merged with one above.
    fn pad(&mut self, row: &mut Row, end: usize) {
        for position in row.len()..end {
            let Some((_, value)) = self.carried.get(&position).cloned() else {
                row.push_text("");
                continue;
            };
            self.first_filled.get_or_insert((row.number as u32, position));
            self.push(row, &value);
        }
    }

    fn push(&mut self, row: &mut Row, value: &DataRef) {
        let days = match value {
            DataRef::Int(value) => return row.push_number(*value as f64),
            DataRef::Float(value) => return row.push_number(*value),
            DataRef::Bool(value) => return row.push_bool(*value),
            DataRef::SharedString(text) => return row.push_text(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) => return row.push_text(text),
            DataRef::DateTime(span) if span.is_duration() => span.as_f64(),
            DataRef::DateTime(moment) => return row.push_text(&iso(moment)),
            // OpenDocument writes times of day and durations alike. A clock suits both as text.
            DataRef::DurationIso(text) => return row.push_text(&clock(text)),
            DataRef::Error(_) | DataRef::Empty => return row.push_text("#N/A"),
        };
        self.durations.insert(row.len());
        // A sheet keeps times to the millisecond.
        row.push_number(if self.day == DAY { (days * DAY * 1e3).round() / 1e3 } else { days });
    }
}

impl Rows for SheetRows<'_> {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        let Some(index) = self.next.as_ref().map(|cell| cell.at.0) else { return Ok(false) };
        row.start(index as usize + 1);
        self.carried.retain(|_, (last, _)| *last >= index);
        while self.next.as_ref().is_some_and(|cell| cell.at.0 == index) {
            let Some(cell) = self.advance()? else { break };
            let position = cell.at.1 as usize;
            if !(row.len()..limits::COLUMNS).contains(&position) || row.size() > limits::ROW_BYTES {
                return Err(damaged(format!("row {} is out of order or too long", row.number)));
            }
            self.pad(row, position);
            self.push(row, &cell.value);
            if let Some(&last) = self.merges.get(&cell.at) {
                self.carried.insert(position, (last, cell.value));
            }
        }
        self.pad(row, self.carried.last_key_value().map_or(0, |(position, _)| position + 1));
        Ok(true)
    }

    fn declared(&self, position: usize) -> Declared {
        let is_seconds = self.day == DAY && self.durations.contains(&position);
        if is_seconds { Declared::Duration } else { Declared::Nothing }
    }

    fn defect(&self, position: usize) -> Option<Defect> {
        // Some libraries store 0 with each formula, where others store nothing.
        let Formulas { empty, zero, other } = *self.formulas.get(&position)?;
        (empty > 0 || zero > 1 && other == 0).then_some(Defect::Formulas)
    }

    fn notices(&self) -> Vec<String> {
        let merged = self.first_filled.map(|(row, position)| {
            let column = position + 1;
            format!("merged cells give their value to each of their rows, as in row {row}, column {column}")
        });
        self.notices.iter().cloned().chain(merged).collect()
    }
}

/// `PT09H30M00S` as `09:30:00`.
fn clock(duration: &str) -> String {
    let parts = duration.strip_prefix("PT").and_then(|rest| rest.strip_suffix('S'));
    parts.map_or_else(|| duration.to_owned(), |parts| parts.replace(['H', 'M'], ":"))
}

fn iso(moment: &ExcelDateTime) -> String {
    // Excel shows no date outside the years 1900 to 9999.
    if !(0.0..2_958_466.0).contains(&moment.as_f64()) {
        return "#N/A".into();
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let fraction = if milli > 0 { format!(".{milli:03}") } else { String::new() };
    match format!("{hour:02}:{minute:02}:{second:02}{fraction}") {
        time if moment.as_f64() < 1.0 => time,
        time if time == "00:00:00" => date,
        time => format!("{date} {time}"),
    }
}
