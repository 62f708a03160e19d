//! Frames from Parquet.

use bytes::Bytes;
use parquet::basic::Type as Physical;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::{Column, FORMAT_VERSION, Frame, FrameError, VERSION_KEY, checksum};

const BATCH_ROWS: usize = 8192;

pub(super) fn read(bytes: &[u8]) -> Result<Frame, FrameError> {
    let damaged = |error: ParquetError| FrameError::Damaged(error.to_string());
    let intact = checksum::matches(bytes);
    if intact == Some(false) {
        return Err(FrameError::Damaged("the checksum does not match".into()));
    }
    let file = SerializedFileReader::new(Bytes::copy_from_slice(bytes)).map_err(damaged)?;
    let mut pairs = file.metadata().file_metadata().key_value_metadata().into_iter().flatten();
    let version = pairs.find(|pair| pair.key == VERSION_KEY).and_then(|pair| pair.value.clone());
    if version != Some(FORMAT_VERSION.to_string()) {
        return Err(FrameError::Version(version));
    }
    if intact.is_none() {
        return Err(FrameError::Damaged("the checksum is missing".into()));
    }
    Frame::new(columns(&file).map_err(damaged)?)
}

fn columns(file: &dyn FileReader) -> Result<Vec<(String, Column)>> {
    let mut columns = Vec::new();
    for (index, field) in
        file.metadata().file_metadata().schema_descr().columns().iter().enumerate()
    {
        let unsupported =
            || ParquetError::General(format!("column {:?} has an unknown type", field.name()));
        let mut column = match (field.physical_type(), field.max_def_level()) {
            (Physical::BYTE_ARRAY, 0) => Column::Text(Vec::new()),
            (Physical::INT64, 0) => Column::Int(Vec::new()),
            (Physical::DOUBLE, 1) => Column::Float(Vec::new()),
            _ => return Err(unsupported()),
        };
        for group in 0..file.num_row_groups() {
            match (&mut column, file.get_row_group(group)?.get_column_reader(index)?) {
                (Column::Text(texts), ColumnReader::ByteArrayColumnReader(reader)) => {
                    for text in drain(reader)?.0 {
                        texts.push(text.as_utf8()?.to_owned());
                    }
                }
                (Column::Int(values), ColumnReader::Int64ColumnReader(reader)) => {
                    values.extend(drain(reader)?.0)
                }
                (Column::Float(values), ColumnReader::DoubleColumnReader(reader)) => {
                    let (present, levels) = drain(reader)?;
                    let mut present = present.into_iter();
                    values.extend(
                        levels.iter().map(|&level| if level > 0 { present.next() } else { None }),
                    );
                }
                _ => return Err(unsupported()),
            }
        }
        columns.push((field.name().to_owned(), column));
    }
    Ok(columns)
}

/// The non-null values and the definition levels of a column chunk.
fn drain<T: DataType>(mut reader: ColumnReaderImpl<T>) -> Result<(Vec<T::T>, Vec<i16>)> {
    let (mut values, mut levels) = (Vec::new(), Vec::new());
    while reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?.0 > 0 {}
    Ok((values, levels))
}
