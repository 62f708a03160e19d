//! Streams a sheet of an xlsx workbook.

use std::fs::File;
use std::io::{self, BufReader, Read};

use calamine::{
    Cell, DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader,
};

use super::row::{Hint, Row, Rows, list, quote};
use super::{Format, limits, names};

pub(super) fn with_rows<T>(
    file: File,
    format: &Format,
    consume: impl FnOnce(&mut dyn Rows) -> Result<T, String>,
) -> Result<T, String> {
    check_archive(&file)?;
    let mut workbook = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let mut notices = Vec::new();
    let name = if let Some(wanted) = &format.sheet {
        &names[names::find(&names, wanted, "sheet")?]
    } else {
        let mut tables = Vec::new();
        for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
            let cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
            let mut rows = SheetRows::new(cells, format.skip_rows, Vec::new())?;
            let (mut row, mut seen, mut wide) = (Row::default(), 0, 0);
            while seen < 50 && rows.next(&mut row, &[])? {
                seen += 1;
                wide += usize::from(row.filled().nth(1).is_some());
            }
            if seen > 0 {
                tables.push((&sheet.name, wide > 1));
            }
        }
        // A cover sheet of notes has one column.
        let first = tables.iter().find(|(_, is_table)| *is_table).or(tables.first());
        let name = first.ok_or("the workbook has no visible sheet with data")?.0;
        if tables.len() > 1 {
            let (name, all) = (quote(name), list(&names));
            notices.push(format!("read the sheet {name} of {all}; --sheet picks another"));
        }
        name
    };
    let cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    consume(&mut SheetRows::new(cells, format.skip_rows, notices)?)
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the workbook is damaged or cut short: {error}")
}

/// Measures what the parts unpack to, since the sizes that an archive declares may be false.
fn check_archive(file: &File) -> Result<(), String> {
    let packed = file.metadata().map_err(damaged)?.len();
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    if archive.by_name("[Content_Types].xml").is_err() {
        return Err("it is a zip archive or an OpenDocument file, not an xlsx workbook; unpack \
                    it, or save it as xlsx or CSV"
            .into());
    }
    let strings = archive.by_name("xl/sharedStrings.xml").map_or(0, |part| part.size());
    if strings > limits::WORKBOOK_PART {
        return Err("the workbook holds more than the limit of 1 GB of text; save it as CSV".into());
    }
    let mut unpacked = 0_u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let declared = part.size();
        unpacked = unpacked.saturating_add(declared);
        limits::check_expansion(packed, unpacked)?;
        if io::copy(&mut part.take(declared + 1), &mut io::sink()).map_err(damaged)? > declared {
            return Err(damaged("a part is larger than it declares"));
        }
    }
    Ok(())
}

struct SheetRows<'a> {
    cells: XlsxCellReader<'a, BufReader<File>>,
    next: Option<Cell<DataRef<'a>>>,
    skip_rows: usize,
    notices: Vec<String>,
}

impl<'a> SheetRows<'a> {
    fn new(
        cells: XlsxCellReader<'a, BufReader<File>>,
        skip_rows: usize,
        notices: Vec<String>,
    ) -> Result<Self, String> {
        let mut rows = Self { cells, next: None, skip_rows, notices };
        rows.advance()?;
        Ok(rows)
    }

    fn advance(&mut self) -> Result<(), String> {
        loop {
            self.next = self.cells.next_cell().map_err(damaged)?;
            let is_passed = |cell: &Cell<DataRef>| {
                *cell.get_value() == DataRef::Empty
                    || (cell.get_position().0 as usize) < self.skip_rows
            };
            if !self.next.as_ref().is_some_and(is_passed) {
                return Ok(());
            }
        }
    }
}

impl Rows for SheetRows<'_> {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        let Some((index, _)) = self.next.as_ref().map(Cell::get_position) else { return Ok(false) };
        row.start(index as usize + 1);
        while let Some(cell) = self.next.as_ref().filter(|cell| cell.get_position().0 == index) {
            let position = cell.get_position().1 as usize;
            if !(row.len()..limits::COLUMNS).contains(&position) || row.size() > limits::ROW_BYTES {
                return Err(damaged(format!("row {} is out of order or too long", row.number)));
            }
            (row.len()..position).for_each(|_| row.push_text(""));
            match cell.get_value() {
                DataRef::Int(value) => row.push_number(*value as f64),
                DataRef::Float(value) => row.push_number(*value),
                DataRef::Bool(value) => row.push_text(if *value { "true" } else { "false" }),
                DataRef::SharedString(text) => row.push_text(text),
                DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                    row.push_text(text);
                }
                DataRef::DateTime(span) if span.is_duration() => row.push_number(span.as_f64()),
                DataRef::DateTime(moment) => row.push_text(&iso(moment)),
                DataRef::Error(_) | DataRef::Empty => row.push_text("#N/A"),
            }
            self.advance()?;
        }
        Ok(true)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }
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
