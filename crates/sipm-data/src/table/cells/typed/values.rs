//! A piece of a column, taken out of its array.

use std::ops::Range;

use chrono::DateTime;
use polars_arrow::array::{
    Array, ArrayRef, BinaryViewArray, BooleanArray, DictionaryArray, FixedSizeListArray,
    Float16Array, Int32Array, Int64Array, ListArray, PrimitiveArray, StaticArray, Utf8ViewArray,
};
use polars_arrow::datatypes::{ArrowDataType, PhysicalType, PrimitiveType};
use polars_arrow::match_integer_type;
use polars_arrow::types::{NativeType, i256};
use polars_buffer::Buffer;
use polars_compute::cast::cast_default;
use polars_error::{PolarsError, PolarsResult, polars_ensure, polars_err};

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
    Times(Int64Array, Clock),
    /// For each row its place among the other values, or NaN for null.
    Coded(Buffer<f64>, Box<Values>),
}

/// How ticks become a time.
#[derive(Clone, Copy)]
pub(super) enum Clock {
    Moment { nanoseconds: i64 },
    TimeOfDay { nanoseconds: i64 },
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
            Self::Coded(codes, levels) => {
                (!codes[index].is_nan()).then(|| levels.push(codes[index] as usize, row))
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
            Self::TimeOfDay { nanoseconds } => Some(moment(nanoseconds)?.time().to_string()),
            Self::Period(period) => period.spell(ticks),
        }
    }
}

fn unexpected(array: &dyn Array) -> PolarsError {
    polars_err!(ComputeError: "a column does not hold what its type says, {:?}", array.dtype())
}

pub(super) fn downcast<A: 'static>(array: &dyn Array) -> PolarsResult<&A> {
    array.as_any().downcast_ref().ok_or_else(|| unexpected(array))
}

pub(super) fn truths(array: &dyn Array) -> PolarsResult<Values> {
    Ok(Values::Truths(downcast::<BooleanArray>(array)?.clone()))
}

pub(super) fn texts(array: &dyn Array) -> PolarsResult<Values> {
    let texts = cast_default(array, &ArrowDataType::Utf8View)?;
    Ok(Values::Texts(downcast::<Utf8ViewArray>(&*texts)?.clone()))
}

/// Old writers do not mark their text as such. Other bytes are shown in hexadecimal.
pub(super) fn binary(array: &dyn Array) -> PolarsResult<Values> {
    let show = |bytes: &[u8]| {
        str::from_utf8(bytes).map_or_else(|_| format!("{bytes:02x?}"), str::to_owned)
    };
    let all = cast_default(array, &ArrowDataType::BinaryView)?;
    let shown: Vec<_> = downcast::<BinaryViewArray>(&*all)?.iter().map(|it| it.map(show)).collect();
    Ok(Values::Texts(Utf8ViewArray::from_slice(shown)))
}

pub(super) fn times(array: &dyn Array, clock: Clock) -> PolarsResult<Values> {
    let ticks = match downcast::<Int32Array>(array) {
        Ok(short) => Int64Array::from_vec(short.values().iter().map(|it| i64::from(*it)).collect())
            .with_validity(short.validity().cloned()),
        Err(_) => downcast::<Int64Array>(array)?.clone(),
    };
    Ok(Values::Times(ticks, clock))
}

/// A dictionary's codes, with NaN for null, and what they stand for.
pub(super) fn coded(array: &dyn Array) -> PolarsResult<(Buffer<f64>, ArrayRef)> {
    let ArrowDataType::Dictionary(key, ..) = array.dtype() else { return Err(unexpected(array)) };
    let (codes, levels) = match_integer_type!(key, |$T| {
        let dictionary = downcast::<DictionaryArray<$T>>(array)?;
        (dictionary.keys() as &dyn Array, dictionary.values())
    });
    let (codes, count) = (numbers(codes)?, levels.len() as f64);
    let is_stray = |code: &f64| *code < 0.0 || *code >= count;
    polars_ensure!(!codes.iter().any(is_stray), ComputeError: "a code stands for no category");
    Ok((codes, levels.clone()))
}

/// The first `count` rows of several columns, each as one text.
pub(super) fn joined(parts: &[Values], count: usize) -> Values {
    let mut row = Row::default();
    let join = |index| {
        row.start(0);
        parts.iter().for_each(|part| part.push(index, &mut row));
        Some(Vec::from_iter((0..row.len()).map(|at| row.get(at).to_text())).join(".."))
    };
    Values::Texts(Utf8ViewArray::from_slice(Vec::from_iter((0..count).map(join))))
}

/// For each row, where its list is among the items of all. `None` for null.
pub(super) type Spans = Vec<Option<Range<usize>>>;

pub(super) fn lists(array: &dyn Array) -> PolarsResult<(Spans, &dyn Array)> {
    let (bounds, items): (Vec<usize>, _) = if let Ok(it) = downcast::<ListArray<i32>>(array) {
        (it.offsets().iter().map(|at| *at as usize).collect(), it.values())
    } else if let Ok(it) = downcast::<ListArray<i64>>(array) {
        (it.offsets().iter().map(|at| *at as usize).collect(), it.values())
    } else {
        let it = downcast::<FixedSizeListArray>(array)?;
        ((0..=it.len()).map(|row| row * it.size()).collect(), it.values())
    };
    let span = |row| array.is_valid(row).then(|| bounds[row]..bounds[row + 1]);
    Ok(((0..array.len()).map(span).collect(), &**items))
}

fn decimals(dtype: &ArrowDataType) -> Option<usize> {
    use ArrowDataType::{Decimal, Decimal32, Decimal64, Decimal256};
    match dtype.to_storage() {
        Decimal(_, it) | Decimal32(_, it) | Decimal64(_, it) | Decimal256(_, it) => Some(*it),
        _ => None,
    }
}

pub(super) fn is_numeric(dtype: &ArrowDataType) -> bool {
    match dtype.to_physical_type() {
        PhysicalType::Primitive(plain) => {
            *dtype.to_storage() == plain.into() || decimals(dtype).is_some()
        }
        other => other == PhysicalType::Boolean,
    }
}

/// Long whole numbers are given as text, since as floats they would run together.
pub(super) fn numbers_or_identifiers(mut array: ArrayRef) -> PolarsResult<Values> {
    use PrimitiveType::{Int64, Int128, UInt64, UInt128};
    let values = numbers(&*array)?;
    let has_long = |any, value: &f64| any | (value.abs() >= (1_u64 << 53) as f64);
    match array.dtype().to_physical_type() {
        PhysicalType::Primitive(whole @ (Int64 | UInt64 | Int128 | UInt128))
            if decimals(array.dtype()).unwrap_or(0) == 0 && values.iter().fold(false, has_long) =>
        {
            *array.dtype_mut() = whole.into();
            texts(&*array)
        }
        _ => Ok(Values::Numbers(values)),
    }
}

pub(super) fn numbers(array: &dyn Array) -> PolarsResult<Buffer<f64>> {
    match decimals(array.dtype()) {
        Some(count) => divided(array, 10_f64.powi(count as i32)),
        None => stored(array),
    }
}

pub(super) fn divided(array: &dyn Array, divisor: f64) -> PolarsResult<Buffer<f64>> {
    Ok(stored(array)?.iter().map(|value| value / divisor).collect())
}

/// The numbers that stand for the values, with NaN for null. They are widened here, since polars
/// is compiled without optimisation.
fn stored(array: &dyn Array) -> PolarsResult<Buffer<f64>> {
    fn widened<T: NativeType>(array: &PrimitiveArray<T>, widen: impl Fn(T) -> f64) -> Vec<f64> {
        array.values().iter().map(|value| widen(*value)).collect()
    }
    let mut values = match array.dtype().to_physical_type() {
        PhysicalType::Null => return Ok(vec![f64::NAN; array.len()].into()),
        PhysicalType::Boolean => {
            downcast::<BooleanArray>(array)?.values_iter().map(f64::from).collect()
        }
        PhysicalType::Primitive(primitive) => match primitive {
            PrimitiveType::Float64 if !array.has_nulls() => {
                return Ok(downcast::<PrimitiveArray<f64>>(array)?.values().clone());
            }
            PrimitiveType::Float64 => widened::<f64>(downcast(array)?, f64::from),
            PrimitiveType::Float32 => widened::<f32>(downcast(array)?, f64::from),
            PrimitiveType::Float16 => widened(downcast::<Float16Array>(array)?, f64::from),
            PrimitiveType::Int8 => widened::<i8>(downcast(array)?, f64::from),
            PrimitiveType::Int16 => widened::<i16>(downcast(array)?, f64::from),
            PrimitiveType::Int32 => widened::<i32>(downcast(array)?, f64::from),
            PrimitiveType::Int64 => widened::<i64>(downcast(array)?, |it| it as f64),
            PrimitiveType::Int128 => widened::<i128>(downcast(array)?, |it| it as f64),
            PrimitiveType::Int256 => widened::<i256>(downcast(array)?, |it| {
                i128::try_from(it).map_or_else(|_| it.0.as_f64(), |it| it as f64)
            }),
            PrimitiveType::UInt8 => widened::<u8>(downcast(array)?, f64::from),
            PrimitiveType::UInt16 => widened::<u16>(downcast(array)?, f64::from),
            PrimitiveType::UInt32 => widened::<u32>(downcast(array)?, f64::from),
            PrimitiveType::UInt64 => widened::<u64>(downcast(array)?, |it| it as f64),
            PrimitiveType::UInt128 => widened::<u128>(downcast(array)?, |it| it as f64),
            _ => return Err(unexpected(array)),
        },
        _ => return Err(unexpected(array)),
    };
    if let Some(validity) = array.validity().filter(|bits| bits.unset_bits() > 0) {
        let (bytes, offset, _) = validity.as_slice();
        let is_null = |at: usize| bytes[at / 8] >> (at % 8) & 1 == 0;
        values
            .iter_mut()
            .zip(offset..)
            .filter(|(_, at)| is_null(*at))
            .for_each(|(it, _)| *it = f64::NAN);
    }
    Ok(values.into())
}
