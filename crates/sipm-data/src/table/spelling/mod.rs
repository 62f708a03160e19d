//! What one piece of text may mean, whatever its column: a number, a date, or nothing.

pub(crate) mod date;
mod missing;
pub(crate) mod number;
pub(crate) mod short;
pub(crate) mod unit;

pub(crate) use missing::Missing;

/// What a cell looks like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Missing,
    Number,
    Date,
    Word,
}

impl Shape {
    pub fn of(text: &str, missing: &Missing) -> Self {
        if missing.has_in_numbers(text) {
            Self::Missing
        } else if number::read(text).is_some() && !number::is_address(text) {
            Self::Number
        } else if date::is_date(text) {
            Self::Date
        } else {
            Self::Word
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Date)
    }
}
