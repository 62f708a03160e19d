//! Workbooks: xlsx, which is streamed, and xls and OpenDocument, which are read whole.
//!
//! | In the sheet | What happens |
//! |---|---|
//! | cells that are merged downwards | Each row gets the value. In an ods file only the first does, with a notice. |
//! | formulas | The stored value is read. A column whose formulas have none, or all have 0, is reported as such. |
//! | a duration, such as `[h]:mm` in xlsx or xls | seconds |

mod rows;

use std::fs::File;
use std::io::BufReader;

use calamine::{
    Data, DataRef, Dimensions, Ods, Range, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError,
    Xlsx,
};

use super::{Row, Rows};
use crate::internal::catch_panic;
use crate::table::bytes::{Book, refusal};
use crate::table::message::{list, quote};
use crate::table::names;
use crate::table::request::Request;
use rows::{Merges, Placed, SheetRows};

type Consumer<'a> = &'a mut dyn FnMut(&mut dyn Rows) -> Result<(), String>;

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the workbook is damaged or cut short: {error}")
}

/// The readers panic on some damaged files.
fn guarded<T, E: std::fmt::Display>(action: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    catch_panic(action).map_err(|_| damaged("a record cannot be decoded"))?.map_err(damaged)
}

pub(super) fn open(
    book: Book,
    wanted: Option<&str>,
    request: Request,
    consume: Consumer,
) -> Result<(), String> {
    let mut workbook = Workbook::open(book)?;
    let sheets = workbook.sheets();
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let remembered = request.remembered().and_then(|reading| reading.sheet.as_ref());
    let remembered = remembered.and_then(|name| names::find(&names, name, "sheet").ok());
    let (position, has_others) = match (wanted, remembered) {
        (Some(wanted), _) => (names::find(&names, wanted, "sheet")?, false),
        (None, Some(position)) => (position, names.len() > 1),
        (None, None) => first_table(&mut workbook, &sheets, request)?,
    };
    let merges = workbook.merges(&names[position])?;
    let mut rows = workbook.rows(&names[position], merges, request)?;
    if has_others {
        let (name, all) = (quote(&names[position]), list(&names));
        rows.notices.push(format!("read the sheet {name} of {all}; --sheet picks another"));
    }
    consume(&mut rows)
}

/// The first visible sheet with a table, and whether others hold data too.
fn first_table(
    workbook: &mut Workbook,
    sheets: &[Sheet],
    request: Request,
) -> Result<(usize, bool), String> {
    let mut tables = Vec::new();
    for (position, sheet) in
        sheets.iter().enumerate().filter(|it| it.1.visible == SheetVisible::Visible)
    {
        let mut rows = workbook.rows(&sheet.name, Merges::Known(Vec::new()), request)?;
        let (mut row, mut seen, mut wide) = (Row::default(), 0, 0);
        while seen < 50 && rows.next(&mut row, &[])? {
            seen += 1;
            wide += usize::from(row.filled().nth(1).is_some());
        }
        if seen > 0 {
            tables.push((position, wide > 1));
        }
    }
    // A cover sheet of notes has one column.
    let first = tables.iter().find(|(_, is_table)| *is_table).or(tables.first());
    Ok((first.ok_or("the workbook has no visible sheet with data")?.0, tables.len() > 1))
}

enum Workbook {
    Xlsx { book: Box<Xlsx<BufReader<File>>>, has_merged_cells: bool },
    Ods { book: Box<Ods<BufReader<File>>>, has_merged_cells: bool },
    Xls(Box<Xls<BufReader<File>>>),
}

impl Workbook {
    fn open(book: Book) -> Result<Self, String> {
        Ok(match book {
            Book::Xlsx { file, has_merged_cells } => Self::Xlsx {
                book: guarded(|| Xlsx::new(BufReader::new(file)))?.into(),
                has_merged_cells,
            },
            Book::Ods { file, has_merged_cells } => Self::Ods {
                book: guarded(|| Ods::new(BufReader::new(file)))?.into(),
                has_merged_cells,
            },
            Book::Xls(file) => match guarded(|| Ok::<_, String>(Xls::new(BufReader::new(file))))? {
                Ok(book) => Self::Xls(book.into()),
                Err(error)
                    if matches!(error, XlsError::Password)
                        || error.to_string().contains("stream") =>
                {
                    return Err(refusal("a workbook with a password, or another old Office file"));
                }
                Err(error) => return Err(damaged(error)),
            },
        })
    }

    fn sheets(&self) -> Vec<Sheet> {
        let all = match self {
            Self::Xlsx { book, .. } => book.sheets_metadata(),
            Self::Ods { book, .. } => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
        };
        all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect()
    }

    fn merges(&mut self, name: &str) -> Result<Merges, String> {
        let regions: Vec<Dimensions> = match self {
            // They follow the cells, so finding them takes a pass of its own.
            Self::Xlsx { book, has_merged_cells: true } => {
                guarded(|| book.merge_cells_by_sheet_name(name))?
            }
            Self::Xls(book) => guarded(|| book.merge_cells_by_sheet_name(name))?,
            Self::Ods { has_merged_cells: true, .. } => return Ok(Merges::Unknown),
            _ => Vec::new(),
        };
        Ok(Merges::Known(regions))
    }

    fn rows(
        &mut self,
        name: &str,
        merges: Merges,
        request: Request,
    ) -> Result<SheetRows<'_>, String> {
        let cells: rows::Cells = match self {
            Self::Xlsx { book, .. } => {
                let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
                Box::new(std::iter::from_fn(move || {
                    let next = guarded(|| reader.next_cell_with_formula_metadata()).transpose()?;
                    Some(next.map(|it| Placed {
                        at: it.pos,
                        is_formula: it.formula.is_some(),
                        value: it.value,
                    }))
                }))
            }
            Self::Ods { book, .. } => {
                let values = guarded(|| book.worksheet_range(name))?;
                placed(values, guarded(|| book.worksheet_formula(name))?)
            }
            Self::Xls(book) => {
                let values = guarded(|| book.worksheet_range(name))?;
                placed(values, guarded(|| book.worksheet_formula(name)).unwrap_or_default())
            }
        };
        SheetRows::new(cells, merges, request)
    }
}

/// The cells of a sheet that is in memory.
fn placed<'a>(values: Range<Data>, formulas: Range<String>) -> rows::Cells<'a> {
    let corners = [values.start().zip(values.end()), formulas.start().zip(formulas.end())];
    let join = |(a, b): ((u32, u32), (u32, u32)), (c, d): ((u32, u32), (u32, u32))| {
        ((a.0.min(c.0), a.1.min(c.1)), (b.0.max(d.0), b.1.max(d.1)))
    };
    let (start, end) = corners.into_iter().flatten().reduce(join).unwrap_or_default();
    let places =
        (start.0..=end.0).flat_map(move |row| (start.1..=end.1).map(move |column| (row, column)));
    Box::new(places.map(move |at| {
        let value = match values.get_value(at).cloned().unwrap_or_default() {
            Data::Int(value) => DataRef::Int(value),
            Data::Float(value) => DataRef::Float(value),
            Data::String(text) => DataRef::String(text),
            Data::Bool(value) => DataRef::Bool(value),
            Data::DateTime(moment) => DataRef::DateTime(moment),
            Data::DateTimeIso(text) => DataRef::DateTimeIso(text),
            Data::DurationIso(text) => DataRef::DurationIso(text),
            Data::Error(error) => DataRef::Error(error),
            Data::Empty => DataRef::Empty,
        };
        Ok(Placed {
            at,
            value,
            is_formula: formulas.get_value(at).is_some_and(|it| !it.is_empty()),
        })
    }))
}
