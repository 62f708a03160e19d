//! A small column table, stored as Parquet.

mod checksum;
mod read;
mod write;

/// The version of the file layout, stored in the key-value metadata as `sipm.format_version`.
pub const FORMAT_VERSION: u32 = 1;
const VERSION_KEY: &str = "sipm.format_version";

/// The values of one column.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    /// UTF-8 strings, never null.
    Text(Vec<String>),
    /// 64-bit integers, never null.
    Int(Vec<i64>),
    /// Nullable doubles. NaN and infinities are kept, and differ from null.
    Float(Vec<Option<f64>>),
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Text(values) => values.len(),
            Self::Int(values) => values.len(),
            Self::Float(values) => values.len(),
        }
    }
}

/// Why a frame could not be built, written or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// The columns do not form a table, or one is absent or of another type.
    #[error("column {name:?} {problem}")]
    Column {
        /// The column's name.
        name: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The file has no format version, or another one.
    #[error("the format version is {}, but this build reads {FORMAT_VERSION}", .0.as_deref().unwrap_or("missing"))]
    Version(Option<String>),
    /// The bytes are not the Parquet file that was written.
    #[error("damaged Parquet file: {0}")]
    Damaged(String),
    /// The encoder failed.
    #[error("cannot write Parquet: {0}")]
    Write(String),
}

fn column_error(name: &str, problem: impl Into<String>) -> FrameError {
    FrameError::Column { name: name.to_owned(), problem: problem.into() }
}

/// Named columns of equal length.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    columns: Vec<(String, Column)>,
}

impl Frame {
    /// Checks that the names differ and the lengths agree.
    pub fn new(
        columns: impl IntoIterator<Item = (impl Into<String>, Column)>,
    ) -> Result<Self, FrameError> {
        let mut frame = Self { columns: Vec::new() };
        for (name, column) in columns {
            let name = name.into();
            if frame.column(&name).is_some() {
                return Err(column_error(&name, "appears twice"));
            }
            if !frame.columns.is_empty() && column.len() != frame.rows() {
                let problem = format!("has {} rows instead of {}", column.len(), frame.rows());
                return Err(column_error(&name, problem));
            }
            frame.columns.push((name, column));
        }
        Ok(frame)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// The text column of this name.
    pub fn text(&self, name: &str) -> Result<&[String], FrameError> {
        match self.column(name) {
            Some(Column::Text(values)) => Ok(values),
            _ => Err(column_error(name, "is missing or does not hold text")),
        }
    }

    /// The integer column of this name.
    pub fn int(&self, name: &str) -> Result<&[i64], FrameError> {
        match self.column(name) {
            Some(Column::Int(values)) => Ok(values),
            _ => Err(column_error(name, "is missing or does not hold integers")),
        }
    }

    /// The floating-point column of this name.
    pub fn float(&self, name: &str) -> Result<&[Option<f64>], FrameError> {
        match self.column(name) {
            Some(Column::Float(values)) => Ok(values),
            _ => Err(column_error(name, "is missing or does not hold floats")),
        }
    }

    /// A compressed Parquet file. Equal frames give equal bytes.
    pub fn to_parquet(&self) -> Result<Vec<u8>, FrameError> {
        write::write(self).map_err(|error| FrameError::Write(error.to_string()))
    }

    /// Reads what [`Frame::to_parquet`] wrote, and checks it against the stored checksum.
    pub fn from_parquet(bytes: &[u8]) -> Result<Self, FrameError> {
        read::read(bytes)
    }

    fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(known, _)| known == name).map(|(_, column)| column)
    }
}
