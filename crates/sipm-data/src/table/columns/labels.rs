//! The distinct values of a column of categories or keys.

use std::collections::HashMap;

use crate::table::cells::Cell;
use crate::table::message::quote;
use crate::table::spelling::date::{self, Order};
use crate::table::spelling::{Missing, number};
use crate::table::{Decimal, Key, limits, names};

/// The code of a missing key.
pub(crate) const ABSENT: usize = usize::MAX;

/// Numbers labels in the order in which they appear.
#[derive(Default)]
pub(crate) struct Labels(HashMap<String, usize>);

/// Some labels in order, and each old code's place among them.
pub(crate) struct Sorted {
    pub labels: Vec<String>,
    pub ranks: Vec<usize>,
    unordered: Option<String>,
}

impl Labels {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn code(&mut self, label: &str) -> usize {
        self.0.get(label).copied().unwrap_or_else(|| {
            self.0.insert(label.to_owned(), self.0.len());
            self.0.len() - 1
        })
    }

    /// Sorts the labels that `codes` use.
    pub fn sorted(self, codes: impl Iterator<Item = usize>) -> Sorted {
        let mut ranks = vec![ABSENT; self.len()];
        codes.filter(|code| *code != ABSENT).for_each(|code| ranks[code] = 0);
        let mut entries: Vec<_> = self.0.into_iter().filter(|entry| ranks[entry.1] == 0).collect();
        entries.sort_unstable();
        let (order, unordered) = match natural_order(&entries) {
            Ok(order) => (order, None),
            Err(cause) => ((0..entries.len()).collect(), Some(cause)),
        };
        let place = |(rank, index): (usize, usize)| {
            ranks[entries[index].1] = rank;
            std::mem::take(&mut entries[index].0)
        };
        let labels = order.into_iter().enumerate().map(place).collect();
        Sorted { labels, ranks, unordered }
    }

    pub fn into_key(self, name: String, mut codes: Vec<usize>) -> Key {
        let Sorted { labels, ranks, unordered } = self.sorted(codes.iter().copied());
        codes.iter_mut().filter(|code| **code != ABSENT).for_each(|code| *code = ranks[*code]);
        Key { name, labels, codes, unordered }
    }
}

/// The order of labels that are all numbers, or all dates.
fn natural_order(entries: &[(String, usize)]) -> Result<Vec<usize>, String> {
    let by = |value: &dyn Fn(&str) -> Option<f64>| {
        let values: Vec<f64> =
            entries.iter().map(|entry| value(&entry.0)).collect::<Option<_>>()?;
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
        Some(order)
    };
    let as_number = |label: &str| number::parse(label, Decimal::Point);
    if let Some(order) = by(&as_number) {
        return Ok(order);
    }
    let by_date = |order| by(&|label| date::seconds(label, order));
    match (by_date(Order::DayFirst), by_date(Order::MonthFirst)) {
        (Some(first), Some(second)) if first != second => Err(format!(
            "dates such as {} may give the day or the month first, which changes their order; \
             write them as year-month-day",
            quote(&entries[0].0)
        )),
        (first, second) => first.or(second).or_else(|| by_date(Order::Clock)).ok_or_else(|| {
            let is_text = |label: &&String| as_number(label).is_none() && !date::is_date(label);
            match entries.iter().map(|entry| &entry.0).find(is_text) {
                Some(label) => format!("{} is neither a number nor a date", quote(label)),
                None => "it mixes numbers or different forms of date".into(),
            }
        }),
    }
}

/// A number as a category or key. Adding zero makes −0 the same as 0.
pub(crate) fn number_label(value: f64) -> String {
    (value + 0.0).to_string()
}

/// Writes a label with one spelling for each number, so that `2.0` in one file is `2` in the next.
/// What would lose something as a number stays as it is. Returns false for a missing number.
pub(super) fn spell(
    cell: Cell,
    decimal: Decimal,
    keeps_codes: bool,
    missing: &Missing,
    label: &mut String,
) -> bool {
    let value = match cell {
        Cell::Number(value) => value,
        Cell::Text(text) => {
            // Such as 007, 12E3 or twenty digits.
            let is_code = text.len() > 15 || text.bytes().all(|b| b.is_ascii_alphanumeric());
            match number::parse(text, decimal) {
                Some(value) if missing.has_number(value) => value,
                Some(_) if keeps_codes && ends_in_zeros(text, decimal) => {
                    label.push_str(&text.replace(',', "."));
                    return true;
                }
                Some(value) if !(is_code || keeps_codes && text.matches('.').count() > 1) => value,
                number => {
                    label.push_str(text);
                    if number.is_some() && text.len() <= 5 {
                        label.make_ascii_lowercase();
                    }
                    return true;
                }
            }
        }
    };
    label.push_str(&number_label(value));
    !missing.has_number(value)
}

/// Whether a fraction has zeros after its last digit that counts, as the version `1.10` has.
pub(super) fn ends_in_zeros(text: &str, decimal: Decimal) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(if decimal == Decimal::Point { '.' } else { ',' }).is_some_and(
        |(whole, fraction)| {
            is_digits(whole)
                && is_digits(fraction)
                && fraction.ends_with('0')
                && fraction.contains(|c| c != '0')
        },
    )
}

/// A warning of two labels that are probably one, spelt differently.
pub(crate) fn lookalikes(column: &str, labels: &[String]) -> Option<String> {
    let mut seen = HashMap::new();
    // Columns with more labels hold identifiers.
    labels.iter().take(limits::FORCED_LEVELS).find_map(|label| {
        let zeros = if ends_in_zeros(label, Decimal::Point) { '0' } else { '.' };
        let other =
            seen.insert(names::fold(label.trim_end_matches(['.', ',', ';', zeros])), label)?;
        let (column, other, label) = (quote(column), quote(other), quote(label));
        Some(format!("the column {column} has both {other} and {label}, which count as different"))
    })
}
