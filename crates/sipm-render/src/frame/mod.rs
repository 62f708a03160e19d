//! A polars frame as a result file: Parquet with a version and a checksum.

mod checksum;

use std::io::Cursor;

use polars_core::prelude::{Column, DataFrame, PolarsError};
use polars_io::prelude::{
    KeyValueMetadata, ParallelStrategy, ParquetCompression, ParquetReader, ParquetWriter,
    SerReader, StatisticsOptions,
};

/// The version of the file layout, stored in the key-value metadata as `sipm.format_version`.
/// Version 1 differs only in marking its texts and integers as never null.
pub const FORMAT_VERSION: u32 = 2;
const VERSION_KEY: &str = "sipm.format_version";

/// Why a frame could not be written or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// A column is absent, of another type or incomplete.
    #[error("column {name:?} is missing or does not hold {content}")]
    Column {
        /// The column's name.
        name: String,
        /// What it should hold.
        content: &'static str,
    },
    /// The file has no format version, or a later one.
    #[error("the format version is {}, but this build reads up to {FORMAT_VERSION}", .0.as_deref().unwrap_or("missing"))]
    Version(Option<String>),
    /// The bytes are not the Parquet file that was written.
    #[error("damaged Parquet file: {0}")]
    Damaged(String),
    /// The encoder failed.
    #[error("cannot write Parquet: {0}")]
    Write(String),
}

/// A frame of texts, 64-bit integers and doubles. Only the doubles may be null, which differs from NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame(pub DataFrame);

impl Frame {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.height()
    }

    /// The text column of this name.
    pub fn text(&self, name: &str) -> Result<Vec<String>, FrameError> {
        self.values(name, "text", |it| {
            it.str().ok()?.iter().map(|text| text.map(str::to_owned)).collect()
        })
    }

    /// The integer column of this name.
    pub fn int(&self, name: &str) -> Result<&[i64], FrameError> {
        self.values(name, "integers", |it| it.i64().ok()?.cont_slice().ok())
    }

    /// The floating-point column of this name.
    pub fn float(&self, name: &str) -> Result<Vec<Option<f64>>, FrameError> {
        self.values(name, "floats", |it| Some(it.f64().ok()?.iter().collect()))
    }

    fn values<'a, T>(
        &'a self,
        name: &str,
        content: &'static str,
        take: fn(&'a Column) -> Option<T>,
    ) -> Result<T, FrameError> {
        self.0
            .column(name)
            .ok()
            .and_then(take)
            .ok_or_else(|| FrameError::Column { name: name.into(), content })
    }

    /// A compressed Parquet file. Equal frames give equal bytes.
    pub fn to_parquet(&self) -> Result<Vec<u8>, FrameError> {
        let metadata = vec![
            (VERSION_KEY.to_owned(), FORMAT_VERSION.to_string()),
            (checksum::KEY.to_owned(), checksum::placeholder()),
        ];
        let mut bytes = Vec::new();
        ParquetWriter::new(&mut bytes)
            .with_compression(ParquetCompression::Snappy)
            .with_statistics(StatisticsOptions::empty())
            .with_key_value_metadata(Some(KeyValueMetadata::from_static(metadata)))
            .set_parallel(false)
            .finish(&mut self.0.clone())
            .map_err(|error| FrameError::Write(error.to_string()))?;
        checksum::seal(&mut bytes);
        Ok(bytes)
    }

    /// Reads what [`Frame::to_parquet`] wrote, and checks it against the stored checksum.
    pub fn from_parquet(bytes: &[u8]) -> Result<Self, FrameError> {
        let damaged = |error: PolarsError| FrameError::Damaged(error.to_string());
        let intact = checksum::matches(bytes);
        if intact == Some(false) {
            return Err(FrameError::Damaged("the checksum does not match".into()));
        }
        let mut reader =
            ParquetReader::new(Cursor::new(bytes)).read_parallel(ParallelStrategy::None);
        let mut pairs =
            reader.get_metadata().map_err(damaged)?.key_value_metadata().iter().flatten();
        let version =
            pairs.find(|pair| pair.key == VERSION_KEY).and_then(|pair| pair.value.clone());
        if !(1..=FORMAT_VERSION).any(|known| version == Some(known.to_string())) {
            return Err(FrameError::Version(version));
        } else if intact.is_none() {
            return Err(FrameError::Damaged("the checksum is missing".into()));
        }
        let mut frame = reader.finish().map_err(damaged)?;
        frame.rechunk_mut();
        Ok(Self(frame))
    }
}
