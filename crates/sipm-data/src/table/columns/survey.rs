//! What a column holds, by its declaration or else by its first cells.

use std::collections::BTreeSet;

use crate::table::cells::{Cell, Declared};
use crate::table::layout::Body;
use crate::table::layout::totals::names_total;
use crate::table::message::list;
use crate::table::spelling::{Shape, unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// Nothing but missing values so far.
    Unknown,
    Numbers,
    /// Words, among which numbers would be suspect.
    Words,
    /// Text, whatever it looks like.
    Text,
    /// Text that looks like numbers, though nothing declares it.
    Codes,
    /// Declared as categories, so there may be many.
    Categories,
    Dates,
    RowNames,
}

/// What the first rows say of a column.
pub(crate) struct Prospect {
    pub position: usize,
    pub kind: Kind,
    pub has_numbers: bool,
    /// Whether a quarter of the cells or more are missing.
    pub has_many_gaps: bool,
    /// The true cause, should its text prove to be of no use.
    pub disguise: Option<String>,
    pub(super) unit: Option<String>,
    pub(super) has_zero_dashes: bool,
    pub(super) has_code_na: bool,
}

impl Prospect {
    /// For a column whose kind the user or its role has decided.
    pub fn taken_as(self, kind: Kind) -> Self {
        Self { kind, has_many_gaps: false, disguise: None, ..self }
    }
}

/// A column's first cells.
pub(super) struct Survey<'a> {
    position: usize,
    declared: Declared,
    /// Those that are not missing.
    cells: Vec<(Cell<'a>, Shape)>,
    /// Those that would be missing among numbers.
    markers: Vec<&'a str>,
    rows: usize,
}

impl<'a> Survey<'a> {
    pub fn of(body: &'a Body, position: usize) -> Self {
        let (mut cells, mut markers, mut rows) = (Vec::new(), Vec::new(), 0);
        for cell in body.sample().map(|row| row.get(position)) {
            match (cell, cell.shape(&body.missing)) {
                (Cell::Text(text), Shape::Missing) if !body.missing.is_given(text) => {
                    markers.push(text)
                }
                (_, Shape::Missing) => {}
                shaped => cells.push(shaped),
            }
            rows += 1;
        }
        Self { position, declared: body.declared(position), cells, markers, rows }
    }

    /// `has_points` tells whether other columns have decimal points.
    pub fn prospect(&self, has_points: impl Fn() -> bool) -> Prospect {
        let (kind, numbers, units) =
            (self.kind(has_points), self.count(Shape::Number), self.units());
        let disguise = match kind {
            Kind::Codes => Some("codes that look like numbers".into()),
            Kind::Text if numbers > 0 && self.count(Shape::Word) == 0 => {
                Some("numbers that are declared as text".into())
            }
            _ if units.len() > 1 => {
                Some(format!("numbers in different units, {}", list(&Vec::from_iter(&units))))
            }
            _ => None,
        };
        Prospect {
            position: self.position,
            kind,
            has_numbers: numbers > 0 || units.len() == 1,
            has_many_gaps: 4 * self.cells.len() <= 3 * self.rows,
            disguise,
            unit: self.unit().map(str::to_owned),
            has_zero_dashes: self.has_zero_dashes(),
            has_code_na: self.has_code_na(),
        }
    }

    pub fn count(&self, wanted: Shape) -> usize {
        self.cells.iter().filter(|(_, shape)| *shape == wanted).count()
    }

    /// The cells that were written as text, without the labels of totals.
    fn texts(&self) -> impl Iterator<Item = &'a str> {
        self.cells.iter().filter_map(|(cell, _)| match cell {
            Cell::Text(text) if !names_total(text) => Some(*text),
            _ => None,
        })
    }

    fn kind(&self, has_points: impl Fn() -> bool) -> Kind {
        let is_most = |shape| 2 * self.count(shape) > self.cells.len();
        match self.declared {
            Declared::Number | Declared::Duration => Kind::Numbers,
            Declared::Category => Kind::Categories,
            Declared::RowNames => Kind::RowNames,
            Declared::Time => Kind::Dates,
            _ if is_most(Shape::Date) && 2 * self.count(Shape::Number) < self.cells.len() => {
                Kind::Dates
            }
            Declared::Text => Kind::Text,
            Declared::Nothing if self.cells.is_empty() => Kind::Unknown,
            Declared::Nothing if 2 * self.count(Shape::Number) < self.cells.len() => {
                if self.unit().is_some() { Kind::Numbers } else { Kind::Words }
            }
            Declared::Nothing if self.has_versions() || self.has_padded_codes() => Kind::Codes,
            Declared::Nothing if self.is_dotted() && has_points() => Kind::Codes,
            Declared::Nothing => Kind::Numbers,
        }
    }

    /// The units of the cells, if all of them have one.
    fn units(&self) -> BTreeSet<&'a str> {
        if self.count(Shape::Word) < self.cells.len() {
            return BTreeSet::new();
        }
        let units: Option<_> = self.texts().map(|text| Some(unit::split(text)?.1)).collect();
        units.unwrap_or_default()
    }

    /// The unit that all the cells share.
    pub fn unit(&self) -> Option<&'a str> {
        if self.declared == Declared::Duration {
            return Some(unit::SECONDS);
        }
        let units = self.units();
        units.first().copied().filter(|_| units.len() == 1)
    }

    /// Whether `1.1` and `1.10` both occur, among a few values that all look like them.
    fn has_versions(&self) -> bool {
        let is_count = |part: &str| {
            part.bytes().all(|byte| byte.is_ascii_digit())
                && (part.len() == 1 || part.len() == 2 && !part.starts_with('0'))
        };
        let is_version =
            |text: &str| text.split_once('.').is_some_and(|(a, b)| is_count(a) && is_count(b));
        if !self.texts().all(is_version) {
            return false;
        }
        let distinct: BTreeSet<_> = self.texts().collect();
        let is_twin =
            |text: &&str| text.ends_with(".10") && distinct.contains(&text[..text.len() - 1]);
        2 * distinct.len() <= self.cells.len() && distinct.iter().any(is_twin)
    }

    /// Whether all are digits of one length, some with a leading zero, as postal codes are.
    fn has_padded_codes(&self) -> bool {
        let length = self.texts().next().map_or(0, str::len);
        length > 2
            && self
                .texts()
                .all(|text| text.len() == length && text.bytes().all(|it| it.is_ascii_digit()))
            && self.texts().any(|text| text.starts_with('0'))
    }

    /// Whether all are like `555.123.400`, which is a number only with a decimal comma.
    fn is_dotted(&self) -> bool {
        let is_dotted = |text: &str| text.matches('.').count() > 1 && !text.contains(',');
        self.texts().next().is_some() && self.texts().all(is_dotted)
    }

    /// Whether `NA` stands among other codes of two capitals, as North America or Namibia does.
    fn has_code_na(&self) -> bool {
        let is_code =
            |text: &str| text.len() == 2 && text.bytes().all(|it| it.is_ascii_uppercase());
        self.markers.contains(&"NA") && self.texts().next().is_some() && self.texts().all(is_code)
    }

    /// Whether dashes stand among negative numbers in brackets, where accountants mean zero.
    fn has_zero_dashes(&self) -> bool {
        self.markers.contains(&"-") && self.texts().any(|text| text.ends_with(')'))
    }
}
