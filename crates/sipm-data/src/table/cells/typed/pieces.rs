//! What the formats have in common: fields that are decoded a piece at a time.

use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::Field;
use polars_error::{PolarsResult, polars_bail};

use crate::internal::catch_panic;
use crate::table::bytes::Typed;

/// Some rows of one field.
pub(super) enum Piece {
    Array(ArrayRef),
    /// NaN is null.
    Numbers(Vec<f64>),
}

impl Piece {
    pub fn rows(&self) -> usize {
        match self {
            Self::Array(array) => array.len(),
            Self::Numbers(numbers) => numbers.len(),
        }
    }
}

/// A file's fields, each in pieces of any length.
pub(super) trait Pieces: Send {
    /// As their writer declared them.
    fn fields(&self) -> Vec<Field>;

    /// The field's next piece, of about `wanted` rows if there is a choice, or `None` at its end.
    fn next(&mut self, field: usize, wanted: usize) -> PolarsResult<Option<Piece>>;

    fn rows(&self) -> Option<usize> {
        None
    }

    /// Another reader that goes on with these fields, if the format stores them apart.
    fn hand_over(&mut self, _fields: &[usize]) -> Option<Box<dyn Pieces>> {
        None
    }

    /// Says that the field will not be asked for again.
    fn pass_over(&mut self, _field: usize) {}
}

/// The decoders panic on some damaged files.
pub(super) fn unwinding<T>(action: impl FnOnce() -> PolarsResult<T>) -> PolarsResult<T> {
    catch_panic(action)
        .unwrap_or_else(|_| polars_bail!(ComputeError: "a part of it cannot be decoded"))
}

pub(super) fn guarded<T>(
    kind: Typed,
    action: impl FnOnce() -> PolarsResult<T>,
) -> Result<T, String> {
    let cause = match unwinding(action) {
        Ok(value) => return Ok(value),
        Err(error) => error.to_string().lines().next().unwrap_or_default().to_owned(),
    };
    let name = if matches!(kind, Typed::Parquet) { "Parquet" } else { "Arrow" };
    Err(format!("the {name} data is damaged, cut short or of an unsupported kind: {cause}"))
}
