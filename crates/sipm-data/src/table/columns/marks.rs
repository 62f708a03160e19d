//! Each column's decimal mark.
//!
//! It comes from the column's clear values, such as `0,25`, in the first 1,000 rows (fewer in a
//! very wide file), or else from the other columns. Where nothing is clearer than `1.234`, that has
//! a decimal point in a comma-separated file. The same holds with tabs, pipes, spaces or in a
//! sheet, unless the column also has whole numbers under 1,000. In the remaining cases, and for
//! `1,234`, the user is asked.

use crate::table::Decimal;
use crate::table::cells::Cell;
use crate::table::layout::Body;
use crate::table::message::quote;
use crate::table::request::Request;
use crate::table::spelling::number::{self, Reading};
use crate::table::spelling::unit;

/// How many of a column's first cells speak for each decimal mark.
#[derive(Clone, Copy, Default)]
struct Evidence {
    points: usize,
    commas: usize,
    /// Whole numbers under 1,000, beside which `1.234` may well be a larger one.
    small_integers: usize,
}

fn majority(points: usize, commas: usize) -> Option<Decimal> {
    (points + commas > 0).then_some(if points >= commas { Decimal::Point } else { Decimal::Comma })
}

pub(super) struct Marks {
    /// For each column, once it is known.
    pub known: Vec<Option<Decimal>>,
    /// For each column, the mark of an unclear number: that of the others, or of a model's file.
    assumed: Vec<Option<Decimal>>,
    /// The mark of the model's file, if this one may share it.
    remembered: Option<Decimal>,
    evidence: Vec<Evidence>,
    delimiter: Option<u8>,
    may_remember: bool,
}

impl Marks {
    pub fn new(body: &Body, request: Request) -> Self {
        let mut evidence = vec![Evidence::default(); body.names.len()];
        for row in body.sample() {
            for (position, column) in evidence.iter_mut().enumerate().take(row.len()) {
                let Cell::Text(text) = row.get(position) else { continue };
                let reading = number::read(text).or_else(|| number::read(unit::split(text)?.0));
                match reading
                    .filter(|_| !body.missing.has_in_labels(text) && !number::is_address(text))
                {
                    Some(Reading::Only(Decimal::Point, _)) => column.points += 1,
                    Some(Reading::Only(Decimal::Comma, _)) => column.commas += 1,
                    Some(Reading::Plain(value)) if value != 0.0 && value.abs() < 1000.0 => {
                        column.small_integers += 1;
                    }
                    _ => {}
                }
            }
        }
        let mark =
            |column: &Evidence| request.format.decimal.or(majority(column.points, column.commas));
        let known: Vec<_> = evidence.iter().map(mark).collect();
        let (points, commas) =
            (known.contains(&Some(Decimal::Point)), known.contains(&Some(Decimal::Comma)));
        let file_mark = majority(points.into(), commas.into()).filter(|_| points != commas);
        // A change to commas or to semicolons between fields comes with the mark of another country.
        let delimiter = body.source().delimiter();
        let reading = request.remembered().filter(|it| {
            it.delimiter == delimiter.map(char::from) || !matches!(delimiter, Some(b',' | b';'))
        });
        let remembered = reading.and_then(|reading| reading.decimal);
        let may_remember =
            reading.is_some() && file_mark.is_none_or(|mark| Some(mark) == remembered);
        let assumed = vec![file_mark.or(remembered); known.len()];
        Self { known, assumed, remembered, evidence, delimiter, may_remember }
    }

    /// Gives a column the mark that it had in the model's file, where that was not the usual one.
    pub fn recall(&mut self, position: usize, mark: Option<Decimal>) {
        if self.may_remember {
            self.assumed[position] = mark.or(self.remembered).or(self.assumed[position]);
        }
    }

    /// The mark of most columns so far.
    pub fn usual(&self) -> Option<Decimal> {
        let count = |mark| self.known.iter().filter(|known| **known == Some(mark)).count();
        majority(count(Decimal::Point), count(Decimal::Comma))
    }

    /// The mark for a column whose numbers are only labels.
    pub fn likely(&self, position: usize) -> Decimal {
        self.known[position].or(self.assumed[position]).unwrap_or(Decimal::Point)
    }

    /// The number, or `None` if it is none with this column's mark, which the first clear one sets.
    pub fn parse(&mut self, text: &str, position: usize) -> Result<Option<f64>, String> {
        if let Some(decimal) = self.known[position] {
            return Ok(number::parse(text, decimal));
        }
        let (decimal, value) = match number::read(text) {
            None => return Ok(None),
            Some(Reading::Plain(value)) => return Ok(Some(value)),
            Some(Reading::Only(decimal, value)) => (decimal, value),
            Some(Reading::Either { point, comma }) => match self.settle(text, position) {
                Some(Decimal::Point) => (Decimal::Point, point),
                Some(Decimal::Comma) => (Decimal::Comma, comma),
                None => {
                    return Err(format!(
                        "{} is {point} with a decimal point and {comma} with a decimal comma; \
                         give --decimal point or --decimal comma",
                        quote(text)
                    ));
                }
            },
        };
        self.known[position] = Some(decimal);
        Ok(Some(value))
    }

    /// The mark for a column that has shown nothing clearer than `1.234`.
    fn settle(&self, text: &str, position: usize) -> Option<Decimal> {
        let is_point = text.contains('.')
            && match self.delimiter {
                Some(b',') => true,
                Some(b';') => false,
                _ => self.evidence[position].small_integers == 0,
            };
        self.assumed[position].or(is_point.then_some(Decimal::Point))
    }
}
