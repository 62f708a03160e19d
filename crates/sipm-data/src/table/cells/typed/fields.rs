//! What each of Arrow's types becomes: a column, several, or none.
//!
//! This reads polars' arrays. To make series of them, polars would have to compile all of its
//! operations for each type.
//!
//! Whole numbers from 2⁵³ on keep their digits as keys. pandas' interval from 0 to 18 is the
//! category `0..18`. Time zones become UTC. Maps, lists other than those of numbers of one length,
//! pandas' unnamed index, and Arrow's decimals of 256 bits are left out.

use std::collections::BTreeSet;

use polars_arrow::array::{ArrayRef, StructArray, new_empty_array};
use polars_arrow::compute::utils::combine_validities_and;
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit};
use polars_error::{PolarsResult, polars_bail};

use super::period::Period;
use super::values::{self, Clock, SECOND, Values, downcast};
use crate::table::bytes::Typed;
use crate::table::cells::Declared;
use crate::table::limits;

/// What a field holds, if that is nothing that can be read.
pub(super) fn unreadable(field: &Field, kind: Typed) -> Option<&'static str> {
    fn content(dtype: &ArrowDataType, kind: Typed) -> Option<&'static str> {
        match dtype.to_storage() {
            ArrowDataType::Interval(_) => Some("intervals of months and days"),
            ArrowDataType::Map(..) => Some("maps"),
            ArrowDataType::Union(_) => Some("values of several types"),
            ArrowDataType::Decimal256(..) if !matches!(kind, Typed::Parquet) => {
                Some("decimals of 256 bits, which are read only from Parquet")
            }
            ArrowDataType::Struct(fields) => {
                fields.iter().find_map(|field| content(&field.dtype, kind))
            }
            other => other.inner_dtype().and_then(|inner| content(inner, kind)),
        }
    }
    let is_index = field.name.starts_with("__index_level_") || field.name == "__null_dask_index__";
    if is_index { Some("pandas' row labels") } else { content(&field.dtype, kind) }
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
        let (mut walk, name) = (Walk::default(), self.field.name.to_string());
        if self.in_ticks && matches!(piece.dtype(), ArrowDataType::Duration(_)) {
            *piece.dtype_mut() = ArrowDataType::Int64;
        }
        match self.period.map(Clock::Period) {
            Some(clock) => walk.add(name, Declared::Time, values::times(&*piece, clock)?),
            None => self.visit(name, piece, &mut walk)?,
        }
        Ok(walk)
    }

    fn visit(&mut self, name: String, mut array: ArrayRef, walk: &mut Walk) -> PolarsResult<()> {
        use ArrowDataType::*;
        *array.dtype_mut() = array.dtype().to_storage().clone();
        let moments = |nanoseconds| values::times(&*array, Clock::Moment { nanoseconds });
        let (declared, values) = match array.dtype() {
            Struct(_) => return self.visit_parts(&name, downcast(&*array)?, walk),
            List(_) | LargeList(_) | FixedSizeList(..) => {
                return self.visit_lists(name, array, walk);
            }
            Dictionary(..) => return self.visit_categories(name, array, walk),
            Boolean => (Declared::Number, values::truths(&*array)?),
            Utf8 | LargeUtf8 | Utf8View => (Declared::Text, values::texts(&*array)?),
            Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => {
                (Declared::Text, values::binary(&*array)?)
            }
            Date32 => (Declared::Time, moments(86_400 * SECOND)?),
            Date64 => (Declared::Time, moments(nanoseconds(TimeUnit::Millisecond))?),
            Timestamp(unit, _) => (Declared::Time, moments(nanoseconds(*unit))?),
            Time32(unit) | Time64(unit) => {
                let clock = Clock::TimeOfDay { nanoseconds: nanoseconds(*unit) };
                (Declared::Time, values::times(&*array, clock)?)
            }
            Duration(unit) => {
                let second = (SECOND / nanoseconds(*unit)) as f64;
                (Declared::Duration, Values::Numbers(values::divided(&*array, second)?))
            }
            _ => (Declared::Number, values::numbers_or_identifiers(array)?),
        };
        walk.add(name, declared, values);
        Ok(())
    }

    /// A record that is null has nothing in any of its parts.
    fn visit_parts(
        &mut self,
        name: &str,
        records: &StructArray,
        walk: &mut Walk,
    ) -> PolarsResult<()> {
        for (field, part) in records.fields().iter().zip(records.values()) {
            let present = combine_validities_and(records.validity(), part.validity());
            self.visit(format!("{name}.{}", field.name), part.with_validity(present), walk)?;
        }
        Ok(())
    }

    /// Categories that are records, such as pandas' intervals, are named by their parts.
    fn visit_categories(
        &mut self,
        name: String,
        array: ArrayRef,
        walk: &mut Walk,
    ) -> PolarsResult<()> {
        let ((codes, levels), first) = (values::coded(&*array)?, walk.columns.len());
        let count = levels.len();
        self.visit(name.clone(), levels, walk)?;
        walk.columns.truncate(first);
        let levels = match &walk.values.split_off(first)[..] {
            [] => return Ok(()),
            [levels] => levels.clone(),
            parts => values::joined(parts, count),
        };
        walk.add(name, Declared::Category, Values::Coded(codes, Box::new(levels)));
        Ok(())
    }

    /// Lists of numbers of one length give a column for each place.
    fn visit_lists(&mut self, name: String, array: ArrayRef, walk: &mut Walk) -> PolarsResult<()> {
        let (spans, items) = values::lists(&*array)?;
        let lengths = || spans.iter().flatten().map(|span| span.len());
        if walk.lists == self.lengths.len() {
            let is_numeric = values::is_numeric(items.dtype());
            let longest = lengths().max().filter(|_| is_numeric).unwrap_or(0);
            let is_even = lengths().all(|length| length == longest);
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
        } else if lengths().any(|length| length != width) {
            self.ragged.insert(name.clone());
        }
        let (items, mut columns) =
            (values::numbers(items)?, vec![vec![f64::NAN; spans.len()]; width]);
        for (row, span) in spans.iter().enumerate() {
            let list = span.clone().filter(|it| it.len() == width).map_or(&[][..], |it| &items[it]);
            columns.iter_mut().zip(list).for_each(|(column, value)| column[row] = *value);
        }
        for (place, column) in (1..).zip(columns) {
            walk.add(format!("{name}.{place}"), Declared::Number, Values::Numbers(column.into()));
        }
        Ok(())
    }
}

fn nanoseconds(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Nanosecond => 1,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Second => SECOND,
    }
}

impl Walk {
    fn add(&mut self, name: String, declared: Declared, values: Values) {
        self.columns.push((name, declared));
        self.values.push(values);
    }
}
