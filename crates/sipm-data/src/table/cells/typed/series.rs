//! What each of polars' types becomes: a column, several, or none.

use std::collections::BTreeSet;

use polars_arrow::array::{ArrayRef, PrimitiveArray, new_empty_array};
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit as Tick};
use polars_core::chunked_array::ops::ExplodeOptions;
use polars_core::prelude::{DataType, PolarsResult, Series, TimeUnit, polars_bail};

use super::period::Period;
use super::values::{Clock, SECOND, Values, array, binary, mapped, numbers, texts, times};
use crate::table::cells::Declared;
use crate::table::limits;

/// What a field holds, if that is nothing that can be read.
pub(super) fn unreadable(field: &Field) -> Option<&'static str> {
    fn content(dtype: &ArrowDataType) -> Option<&'static str> {
        match dtype.to_storage() {
            ArrowDataType::Interval(_) => Some("intervals of months and days"),
            ArrowDataType::Map(..) => Some("maps"),
            ArrowDataType::Union(_) => Some("values of several types"),
            ArrowDataType::Decimal(39.., _) | ArrowDataType::Decimal256(39.., _) => {
                Some("decimals of over 38 digits")
            }
            ArrowDataType::Struct(fields) => fields.iter().find_map(|field| content(&field.dtype)),
            other => other.inner_dtype().and_then(content),
        }
    }
    let is_index = field.name.starts_with("__index_level_") || field.name == "__null_dask_index__";
    if is_index { Some("pandas' row labels") } else { content(&field.dtype) }
}

/// The columns that a field gives.
pub(super) struct Layout {
    field: Field,
    /// Durations and periods are given as the integers that are stored.
    in_ticks: bool,
    period: Option<Period>,
    pub columns: Vec<(String, Declared)>,
    /// The names of the parts that give none, and what they hold.
    pub left_out: Vec<(String, &'static str)>,
    /// The length of each list, in the order in which they are met. 0 if it gives no column.
    lengths: Vec<usize>,
    /// The lists that have since had another length.
    pub ragged: BTreeSet<String>,
}

/// One walk through a piece.
#[derive(Default)]
struct Walk {
    columns: Vec<(String, Declared)>,
    values: Vec<Values>,
    lists: usize,
}

impl Layout {
    pub fn new(field: &Field, first: Option<ArrayRef>, in_ticks: bool) -> PolarsResult<Self> {
        let period = Period::of(field).filter(|_| !in_ticks);
        let mut layout = Self { in_ticks, period, left_out: Vec::new(), ..Self::unread(field, "") };
        let first = first.unwrap_or_else(|| new_empty_array(field.dtype.clone()));
        layout.columns = layout.walk(first)?.columns;
        if matches!(field.dtype, ArrowDataType::Dictionary(..)) {
            layout.columns.iter_mut().for_each(|column| column.1 = Declared::Category);
        }
        Ok(layout)
    }

    pub fn unread(field: &Field, content: &'static str) -> Self {
        let (columns, lengths, ragged) = Default::default();
        let left_out = vec![(field.name.to_string(), content)];
        Self {
            field: field.clone(),
            in_ticks: false,
            period: None,
            columns,
            left_out,
            lengths,
            ragged,
        }
    }

    pub fn split(&mut self, piece: ArrayRef) -> PolarsResult<Vec<Values>> {
        Ok(self.walk(piece)?.values)
    }

    /// A piece of a field of plain numbers, or of the counts of periods.
    pub fn of_numbers(&self, numbers: Vec<f64>) -> Values {
        let count = |value: f64| (!value.is_nan()).then_some(value as i64);
        match self.period {
            Some(period) => {
                Values::Times(numbers.into_iter().map(count).collect(), Clock::Period(period))
            }
            None => Values::Numbers(numbers.into()),
        }
    }

    fn walk(&mut self, mut piece: ArrayRef) -> PolarsResult<Walk> {
        *piece.dtype_mut() = piece.dtype().to_storage().clone();
        let mut series = Series::from_arrow(self.field.name.clone(), piece)?;
        let (mut walk, name) = (Walk::default(), self.field.name.to_string());
        if self.in_ticks && series.dtype().is_duration() {
            // Polars counts seconds in milliseconds.
            let is_scaled = self.field.dtype == ArrowDataType::Duration(Tick::Second);
            series = series.cast(&DataType::Int64)? / if is_scaled { 1_000 } else { 1 };
        }
        match self.period {
            Some(period) => walk.add(name, Declared::Time, times(&series, Clock::Period(period))?),
            None => self.visit(name, &series, &mut walk)?,
        }
        Ok(walk)
    }

    fn visit(&mut self, name: String, series: &Series, walk: &mut Walk) -> PolarsResult<()> {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::Nanoseconds => 1,
            TimeUnit::Microseconds => 1_000,
            TimeUnit::Milliseconds => 1_000_000,
        };
        let moments = |nanoseconds| times(series, Clock::Moment { nanoseconds });
        let (declared, values) = match series.dtype() {
            DataType::Struct(_) => {
                let parts = series.struct_()?.fields_as_series();
                return parts
                    .iter()
                    .try_for_each(|it| self.visit(format!("{name}.{}", it.name()), it, walk));
            }
            DataType::Array(inner, _) => {
                return self.visit(name, &series.cast(&DataType::List(inner.clone()))?, walk);
            }
            DataType::List(_) => return self.visit_lists(name, series, walk),
            DataType::Boolean => (Declared::Number, Values::Truths(array(series)?)),
            DataType::String => (Declared::Text, Values::Texts(array(series)?)),
            DataType::Binary => (Declared::Text, binary(series)?),
            DataType::Categorical(..) | DataType::Enum(..) => (Declared::Category, texts(series)?),
            DataType::Date => (Declared::Time, moments(86_400 * SECOND)?),
            DataType::Datetime(unit, _) => (Declared::Time, moments(nanoseconds(unit))?),
            DataType::Time => (Declared::Time, times(series, Clock::TimeOfDay)?),
            DataType::Duration(unit) => {
                let (ticks, second) =
                    (series.to_physical_repr(), (SECOND / nanoseconds(unit)) as f64);
                (
                    Declared::Duration,
                    Values::Numbers(mapped(&array::<PrimitiveArray<i64>>(&ticks)?, |it| {
                        it as f64 / second
                    })),
                )
            }
            _ => {
                let values = numbers(series)?;
                // As floats, long identifiers would run together.
                let has_long = |any, value: &f64| any | (value.abs() >= (1_u64 << 53) as f64);
                let is_identifier =
                    series.dtype().is_integer() && values.iter().fold(false, has_long);
                (
                    Declared::Number,
                    if is_identifier { texts(series)? } else { Values::Numbers(values) },
                )
            }
        };
        walk.add(name, declared, values);
        Ok(())
    }

    /// Lists of numbers of one length give a column for each place.
    fn visit_lists(&mut self, name: String, series: &Series, walk: &mut Walk) -> PolarsResult<()> {
        let series = series.rechunk();
        let lists = series.list()?.downcast_as_array();
        let is_present = |row: usize| lists.validity().is_none_or(|bits| bits.get_bit(row));
        let lengths = lists.offsets().lengths().enumerate();
        let lengths: Vec<_> =
            lengths.map(|(row, it)| if is_present(row) { it } else { 0 }).collect();
        if walk.lists == self.lengths.len() {
            let is_numeric =
                series.dtype().inner_dtype().is_some_and(|it| it.is_numeric() || it.is_bool());
            let longest = lengths.iter().copied().max().filter(|_| is_numeric).unwrap_or(0);
            let is_even =
                lengths.iter().enumerate().all(|(row, it)| *it == longest || !is_present(row));
            if longest > limits::COLUMNS && is_even {
                polars_bail!(ComputeError: "a list is longer than the limit of {} columns", limits::COLUMNS);
            } else if longest == 0 || !is_even {
                let content = if is_numeric {
                    "lists of different lengths"
                } else {
                    "lists of more than numbers"
                };
                self.left_out.push((name.clone(), content));
            }
            self.lengths.push(if is_even { longest } else { 0 });
        }
        let width = self.lengths[walk.lists];
        walk.lists += 1;
        if width == 0 {
            return Ok(());
        } else if lengths.iter().enumerate().any(|(row, it)| *it != width && is_present(row)) {
            self.ragged.insert(name.clone());
        }
        let all =
            numbers(&series.explode(ExplodeOptions { empty_as_null: false, keep_nulls: false })?)?;
        let (mut columns, mut start) = (vec![vec![f64::NAN; lengths.len()]; width], 0);
        for (row, &length) in lengths.iter().enumerate() {
            if length == width {
                columns
                    .iter_mut()
                    .zip(&all[start..])
                    .for_each(|(column, value)| column[row] = *value);
            }
            start += length;
        }
        for (place, column) in (1..).zip(columns) {
            walk.add(format!("{name}.{place}"), Declared::Number, Values::Numbers(column.into()));
        }
        Ok(())
    }
}

impl Walk {
    fn add(&mut self, name: String, declared: Declared, values: Values) {
        self.columns.push((name, declared));
        self.values.push(values);
    }
}
