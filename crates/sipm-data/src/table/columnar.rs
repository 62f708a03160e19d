//! Streams a Parquet file, a small block of rows at a time.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::limits;
use super::row::{Hint, Row, Rows, quote};

/// Cells in a block, which should stay in the cache while its columns are turned into rows.
const BLOCK_CELLS: usize = 16_384;

pub(super) struct ParquetRows {
    file: SerializedFileReader<File>,
    /// The columns that hold one value a row, with their indices in the file.
    columns: Vec<(usize, ColumnDescPtr)>,
    readers: Vec<ColumnReader>,
    next_group: usize,
    block: Vec<Row>,
    /// The rows of the block that are still to be given.
    pending: std::ops::Range<usize>,
    rows_read: usize,
    notices: Vec<String>,
}

/// The decoder panics on some damaged pages.
fn guarded<T>(action: impl FnOnce() -> ParquetResult<T>) -> Result<T, String> {
    let cause = match catch_unwind(AssertUnwindSafe(action)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "a page cannot be decoded".into(),
    };
    Err(format!("the Parquet data is damaged, cut short or of an unsupported kind: {cause}"))
}

impl ParquetRows {
    pub fn open(file: File) -> Result<Self, String> {
        let file = guarded(|| SerializedFileReader::new(file))?;
        let all = file.metadata().file_metadata().schema_descr().columns().iter().cloned();
        // pandas stores its row labels as a column.
        let (columns, others): (Vec<_>, Vec<_>) = all.enumerate().partition(|(_, column)| {
            column.max_rep_level() == 0 && !column.name().starts_with("__index_level_")
        });
        if columns.len() > limits::COLUMNS {
            return Err(format!("it has more than the limit of {} columns", limits::COLUMNS));
        }
        let left_out = |(_, column): &(usize, ColumnDescPtr)| {
            let content = if column.max_rep_level() > 0 { "lists" } else { "pandas' row labels" };
            format!("left out the column {}: it holds {content}", quote(&column.path().string()))
        };
        Ok(Self {
            block: vec![Row::default(); (BLOCK_CELLS / columns.len().max(1)).max(16)],
            notices: others.iter().map(left_out).collect(),
            file,
            columns,
            readers: Vec::new(),
            next_group: 0,
            pending: 0..0,
            rows_read: 0,
        })
    }

    /// Returns the number of rows, which is 0 at the end.
    fn read_block(&mut self) -> ParquetResult<usize> {
        loop {
            self.block.iter_mut().zip(self.rows_read + 1..).for_each(|(row, at)| row.start(at));
            let mut rows = None;
            for (reader, (_, column)) in self.readers.iter_mut().zip(&self.columns) {
                let count = append(reader, column, &mut self.block)?;
                if *rows.get_or_insert(count) != count {
                    return Err(ParquetError::General("columns differ in length".into()));
                }
            }
            let rows = rows.unwrap_or(0);
            if rows > 0 || self.next_group == self.file.num_row_groups() {
                self.rows_read += rows;
                return Ok(rows);
            }
            let group = self.file.get_row_group(self.next_group)?;
            self.readers = (self.columns.iter())
                .map(|(index, _)| group.get_column_reader(*index))
                .collect::<ParquetResult<_>>()?;
            self.next_group += 1;
        }
    }
}

impl Rows for ParquetRows {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        if self.pending.is_empty() {
            self.pending = 0..guarded(|| self.read_block())?;
        }
        Ok(self.pending.next().map(|index| std::mem::swap(row, &mut self.block[index])).is_some())
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.columns.iter().map(|(_, column)| column.path().string()).collect())
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }
}

/// Adds a column's next cell to each row, and returns how many there were.
fn append(
    reader: &mut ColumnReader,
    column: &ColumnDescriptor,
    rows: &mut [Row],
) -> ParquetResult<usize> {
    let (meaning, level) = (Meaning::of(column), column.max_def_level());
    match reader {
        ColumnReader::BoolColumnReader(reader) => each(reader, level, rows, |row, value| {
            row.push_text(if *value { "true" } else { "false" });
        }),
        ColumnReader::Int32ColumnReader(reader) => each(reader, level, rows, |row, &value| {
            let is_unsigned = meaning == Meaning::Unsigned;
            meaning
                .push_integer(row, if is_unsigned { (value as u32).into() } else { value.into() });
        }),
        ColumnReader::Int64ColumnReader(reader) => each(reader, level, rows, |row, &value| {
            let is_unsigned = meaning == Meaning::Unsigned;
            meaning
                .push_integer(row, if is_unsigned { (value as u64).into() } else { value.into() });
        }),
        ColumnReader::Int96ColumnReader(reader) => each(reader, level, rows, |row, value| {
            Meaning::Moment { nanoseconds: 1_000 }.push_integer(row, value.to_micros().into());
        }),
        ColumnReader::FloatColumnReader(reader) => {
            each(reader, level, rows, |row, value| row.push_number((*value).into()))
        }
        ColumnReader::DoubleColumnReader(reader) => {
            each(reader, level, rows, |row, value| row.push_number(*value))
        }
        ColumnReader::ByteArrayColumnReader(reader) => {
            each(reader, level, rows, |row, value| meaning.push_bytes(row, value.data()))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            each(reader, level, rows, |row, value| meaning.push_bytes(row, value.data()))
        }
    }
}

fn each<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    present_level: i16,
    rows: &mut [Row],
    push: impl Fn(&mut Row, &T::T),
) -> ParquetResult<usize> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (count, ..) = reader.read_records(rows.len(), Some(&mut levels), None, &mut values)?;
    let mut values = values.iter();
    for (index, row) in rows.iter_mut().take(count).enumerate() {
        let is_present = levels.get(index).is_none_or(|level| *level == present_level);
        match is_present.then(|| values.next()).flatten() {
            Some(value) => push(row, value),
            None => row.push_number(f64::NAN),
        }
    }
    Ok(count)
}

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Half,
    Decimal { scale: i32 },
    Moment { nanoseconds: i128 },
    Clock { nanoseconds: i128 },
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let length = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(of)), _) => Self::Moment { nanoseconds: length(&of.unit) },
            (Some(LogicalType::Time(of)), _) => Self::Clock { nanoseconds: length(&of.unit) },
            (Some(LogicalType::Float16), _) => Self::Half,
            (_, Old::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, Old::DATE) => Self::Moment { nanoseconds: 86_400_000_000_000 },
            (_, Old::TIMESTAMP_MILLIS) => Self::Moment { nanoseconds: 1_000_000 },
            (_, Old::TIMESTAMP_MICROS) => Self::Moment { nanoseconds: 1_000 },
            (_, Old::TIME_MILLIS) => Self::Clock { nanoseconds: 1_000_000 },
            (_, Old::TIME_MICROS) => Self::Clock { nanoseconds: 1_000 },
            (_, Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn push_integer(self, row: &mut Row, value: i128) {
        match self {
            Self::Decimal { scale } => row.push_number(value as f64 / 10_f64.powi(scale)),
            Self::Moment { nanoseconds } | Self::Clock { nanoseconds } => {
                let total = value.saturating_mul(nanoseconds);
                let (seconds, rest) =
                    (total.div_euclid(1_000_000_000), total.rem_euclid(1_000_000_000));
                match DateTime::from_timestamp(seconds as i64, rest as u32).map(|at| at.naive_utc())
                {
                    None => row.push_number(f64::NAN),
                    Some(at) if matches!(self, Self::Clock { .. }) => {
                        row.push_text(&at.time().to_string());
                    }
                    Some(at) => row.push_text(at.to_string().trim_end_matches(" 00:00:00")),
                }
            }
            // As floats, long identifiers would run together.
            _ if value.unsigned_abs() > 1 << 53 => row.push_text(&value.to_string()),
            _ => row.push_number(value as i64 as f64),
        }
    }

    fn push_bytes(self, row: &mut Row, bytes: &[u8]) {
        match (self, bytes) {
            (Self::Half, &[low, high]) => {
                row.push_number(half::f16::from_le_bytes([low, high]).into())
            }
            (Self::Decimal { scale }, &[first, ..]) => {
                // Big-endian two's complement, of any length.
                let start = if first < 128 { 0.0 } else { -1.0 };
                let value = bytes.iter().fold(start, |sum, byte| sum * 256.0 + f64::from(*byte));
                row.push_number(value / 10_f64.powi(scale));
            }
            _ => match str::from_utf8(bytes) {
                Ok(text) => row.push_text(text),
                Err(_) => row.push_text(&format!("{bytes:02x?}")),
            },
        }
    }
}
