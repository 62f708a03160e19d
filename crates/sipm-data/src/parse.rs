//! Turns a registered file into numbers, as its layout says.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{Reader, Xlsx};
use flate2::read::MultiGzDecoder;

use crate::dataset::Values;
use crate::layout::Layout;

/// The file's name gives its format. An error names the row and the column.
pub(crate) fn read(file_name: &str, bytes: &[u8], layout: &Layout) -> Result<Values, String> {
    let mut table = Table::new(layout);
    match file_name.rsplit('.').next() {
        Some("xlsx") => read_sheet(bytes, &mut table)?,
        Some("gz") => read_text(&mut MultiGzDecoder::new(bytes), &mut table)?,
        _ => read_text(&mut Cursor::new(bytes), &mut table)?,
    }
    match table.values.target.len() {
        found if found == layout.rows => Ok(table.values),
        found => Err(format!("found {found} complete rows, expected {}", layout.rows)),
    }
}

fn read_text(input: &mut dyn Read, table: &mut Table) -> Result<(), String> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(table.layout.delimiter.unwrap_or(',') as u8)
        .has_headers(false)
        .flexible(true)
        .from_reader(input);
    let mut record = csv::StringRecord::new();
    while !table.is_full() && reader.read_record(&mut record).map_err(|error| error.to_string())? {
        table.push(&record.iter().collect::<Vec<_>>())?;
    }
    Ok(())
}

fn read_sheet(bytes: &[u8], table: &mut Table) -> Result<(), String> {
    let sheet = Xlsx::new(Cursor::new(bytes))
        .and_then(|mut workbook| workbook.worksheet_range_at(0).transpose())
        .map_err(|error| error.to_string())?
        .ok_or("the workbook has no sheet")?;
    for row in sheet.rows() {
        if table.is_full() {
            break;
        }
        // Printing a float and parsing it again is exact.
        table.push(&row.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    }
    Ok(())
}

struct UsedColumn<'a> {
    index: usize,
    is_target: bool,
    codes: Option<&'a BTreeMap<String, f64>>,
}

struct Table<'a> {
    layout: &'a Layout,
    used: Vec<UsedColumn<'a>>,
    rows_seen: usize,
    values: Values,
}

impl<'a> Table<'a> {
    fn new(layout: &'a Layout) -> Self {
        let used = (layout.columns.iter().enumerate())
            .filter(|(_, name)| !layout.ignore.contains(name))
            .map(|(index, name)| UsedColumn {
                index,
                is_target: *name == layout.target,
                codes: layout.codes.get(name),
            })
            .collect();
        Self { layout, used, rows_seen: 0, values: Values::default() }
    }

    fn is_full(&self) -> bool {
        self.layout.truncate && self.values.target.len() == self.layout.rows
    }

    fn push(&mut self, cells: &[impl AsRef<str>]) -> Result<(), String> {
        self.rows_seen += 1;
        if self.layout.header && self.rows_seen == 1 {
            return self.check_header(cells);
        }
        if cells.iter().all(|cell| cell.as_ref().is_empty()) {
            return Ok(());
        }
        let row_start = self.values.features.len();
        let mut target = None;
        for column in &self.used {
            let cell = cells.get(column.index).map_or("", AsRef::as_ref);
            let value = self.number(cell, column).ok_or_else(|| {
                let name = &self.layout.columns[column.index];
                format!("row {}, column `{name}`: unexpected value `{cell}`", self.rows_seen)
            })?;
            if Some(value) == self.layout.missing {
                self.values.features.truncate(row_start);
                return Ok(());
            } else if column.is_target {
                target = Some(value);
            } else {
                self.values.features.push(value);
            }
        }
        self.values.target.extend(target);
        Ok(())
    }

    fn check_header(&self, cells: &[impl AsRef<str>]) -> Result<(), String> {
        for (index, expected) in self.layout.columns.iter().enumerate() {
            let found = cells.get(index).map_or("", AsRef::as_ref);
            if found != expected {
                return Err(format!(
                    "column {} is headed `{found}`, expected `{expected}`",
                    index + 1
                ));
            }
        }
        Ok(())
    }

    fn number(&self, cell: &str, column: &UsedColumn) -> Option<f64> {
        match column.codes {
            Some(codes) => codes.get(cell).copied(),
            None if self.layout.decimal_comma => cell.replace(',', ".").parse().ok(),
            None => cell.parse().ok(),
        }
        .filter(|value| value.is_finite())
    }
}
