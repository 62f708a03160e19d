//! Frames to Parquet.

use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Column, FORMAT_VERSION, Frame, VERSION_KEY, checksum};

pub(super) fn write(frame: &Frame) -> Result<Vec<u8>> {
    let fields = frame.columns.iter().map(|(name, column)| field(name, column).map(Arc::new));
    let schema =
        Type::group_type_builder("frame").with_fields(fields.collect::<Result<_>>()?).build()?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_key_value_metadata(Some(vec![
            KeyValue::new(VERSION_KEY.to_owned(), FORMAT_VERSION.to_string()),
            KeyValue::new(checksum::KEY.to_owned(), checksum::placeholder()),
        ]))
        .build();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties))?;
    if frame.rows() > 0 {
        let mut group = file.next_row_group()?;
        for (name, column) in &frame.columns {
            let absent = || ParquetError::General(format!("no writer for column {name:?}"));
            let mut writer = group.next_column()?.ok_or_else(absent)?;
            write_column(&mut writer, column)?;
            writer.close()?;
        }
        group.close()?;
    }
    let mut bytes = file.into_inner()?;
    checksum::seal(&mut bytes);
    Ok(bytes)
}

fn field(name: &str, column: &Column) -> Result<Type> {
    let (physical, logical, repetition) = match column {
        Column::Text(_) => (Physical::BYTE_ARRAY, Some(LogicalType::String), Repetition::REQUIRED),
        Column::Int(_) => (Physical::INT64, None, Repetition::REQUIRED),
        Column::Float(_) => (Physical::DOUBLE, None, Repetition::OPTIONAL),
    };
    Type::primitive_type_builder(name, physical)
        .with_logical_type(logical)
        .with_repetition(repetition)
        .build()
}

fn write_column(writer: &mut SerializedColumnWriter<'_>, column: &Column) -> Result<usize> {
    match column {
        Column::Text(values) => {
            let values: Vec<ByteArray> = values.iter().map(|text| text.as_str().into()).collect();
            writer.typed::<ByteArrayType>().write_batch(&values, None, None)
        }
        Column::Int(values) => writer.typed::<Int64Type>().write_batch(values, None, None),
        Column::Float(values) => {
            let levels: Vec<i16> = values.iter().map(|value| value.is_some().into()).collect();
            let present: Vec<f64> = values.iter().flatten().copied().collect();
            writer.typed::<DoubleType>().write_batch(&present, Some(&levels), None)
        }
    }
}
