//! A piece of a column, taken out of its series.

use chrono::DateTime;
use polars_arrow::array::{BooleanArray, PrimitiveArray, StaticArray, Utf8ViewArray};
use polars_arrow::types::NativeType;
use polars_buffer::Buffer;
use polars_core::prelude::{DataType, PolarsResult, Series, polars_bail};

use super::period::Period;
use crate::table::cells::Row;

pub(super) const SECOND: i64 = 1_000_000_000;

/// A piece of one column.
#[derive(Clone)]
pub(super) enum Values {
    /// NaN is null.
    Numbers(Buffer<f64>),
    Truths(BooleanArray),
    Texts(Utf8ViewArray),
    /// Spelt out only if they are asked for.
    Times(PrimitiveArray<i64>, Clock),
}

/// How ticks become a time.
#[derive(Clone, Copy)]
pub(super) enum Clock {
    Moment { nanoseconds: i64 },
    TimeOfDay,
    Period(Period),
}

impl Values {
    pub fn push(&self, index: usize, row: &mut Row) {
        let pushed = match self {
            Self::Numbers(values) => return row.push_number(values[index]),
            Self::Truths(values) => values.get(index).map(|value| row.push_bool(value)),
            Self::Texts(values) => values.get(index).map(|text| row.push_text(text)),
            Self::Times(ticks, clock) => {
                ticks.get(index).and_then(|ticks| clock.spell(ticks)).map(|it| row.push_text(&it))
            }
        };
        pushed.unwrap_or_else(|| row.push_number(f64::NAN));
    }
}

impl Clock {
    fn spell(self, ticks: i64) -> Option<String> {
        let moment = |nanoseconds: i64| {
            let (total, second) = (i128::from(ticks) * i128::from(nanoseconds), i128::from(SECOND));
            let seconds = total.div_euclid(second).try_into().ok()?;
            Some(DateTime::from_timestamp(seconds, total.rem_euclid(second) as u32)?.naive_utc())
        };
        match self {
            Self::Moment { nanoseconds } | Self::Period(Period::Even { nanoseconds }) => {
                Some(moment(nanoseconds)?.to_string().trim_end_matches(" 00:00:00").to_owned())
            }
            Self::TimeOfDay => Some(moment(1)?.time().to_string()),
            Self::Period(period) => period.spell(ticks),
        }
    }
}

/// The one array behind a series.
pub(super) fn array<A: Clone + 'static>(series: &Series) -> PolarsResult<A> {
    match series.rechunk().chunks().first().and_then(|it| it.as_any().downcast_ref::<A>()) {
        Some(array) => Ok(array.clone()),
        None => polars_bail!(ComputeError: "a column does not hold its type, {}", series.dtype()),
    }
}

pub(super) fn texts(series: &Series) -> PolarsResult<Values> {
    Ok(Values::Texts(array(&series.cast(&DataType::String)?)?))
}

/// Old writers do not mark their text as such. Other bytes are shown in hexadecimal.
pub(super) fn binary(series: &Series) -> PolarsResult<Values> {
    let show = |bytes: &[u8]| {
        str::from_utf8(bytes).map_or_else(|_| format!("{bytes:02x?}"), str::to_owned)
    };
    let shown: Vec<_> = series.binary()?.iter().map(|bytes| bytes.map(show)).collect();
    Ok(Values::Texts(Utf8ViewArray::from_slice(shown)))
}

pub(super) fn times(series: &Series, clock: Clock) -> PolarsResult<Values> {
    Ok(Values::Times(array(&series.to_physical_repr().cast(&DataType::Int64)?)?, clock))
}

/// The usual types are widened here, since polars is compiled without optimisation.
pub(super) fn numbers(series: &Series) -> PolarsResult<Buffer<f64>> {
    Ok(match series.dtype() {
        DataType::Float64 if !series.has_nulls() => {
            array::<PrimitiveArray<f64>>(series)?.values().clone()
        }
        DataType::Float64 => mapped::<f64>(&array(series)?, f64::from),
        DataType::Float32 => mapped::<f32>(&array(series)?, f64::from),
        DataType::Int64 => mapped::<i64>(&array(series)?, |value| value as f64),
        DataType::Int32 => mapped::<i32>(&array(series)?, f64::from),
        DataType::Int16 => mapped::<i16>(&array(series)?, f64::from),
        DataType::Int8 => mapped::<i8>(&array(series)?, f64::from),
        DataType::UInt8 => mapped::<u8>(&array(series)?, f64::from),
        _ => numbers(&series.cast(&DataType::Float64)?)?,
    })
}

pub(super) fn mapped<T: NativeType>(
    array: &PrimitiveArray<T>,
    widen: impl Fn(T) -> f64,
) -> Buffer<f64> {
    let mut values: Vec<_> = array.values().iter().map(|value| widen(*value)).collect();
    if let Some(validity) = array.validity().filter(|bits| bits.unset_bits() > 0) {
        let (bytes, offset, _) = validity.as_slice();
        let is_null = |at: usize| bytes[at / 8] >> (at % 8) & 1 == 0;
        values
            .iter_mut()
            .zip(offset..)
            .filter(|(_, at)| is_null(*at))
            .for_each(|(it, _)| *it = f64::NAN);
    }
    values.into()
}
