//! The ways to say that a value is missing.

use super::number;
use crate::table::Decimal;
use crate::table::names::trim;

const MARKERS: [&str; 11] =
    ["", "na", "n/a", "n.a.", "nan", "-nan", "nat", "null", "<na>", "\\n", "?"];
/// Missing among numbers, but possible categories.
const NO_NUMBER: [&str; 8] = ["none", "nil", "missing", "-", "--", "–", "—", "."];
/// Markers in a spelling that no program writes, and that is a name or an element.
const NAMES: [&str; 3] = ["Na", "Nan", "Nat"];
/// Spreadsheets' errors that end in neither `!` nor `?`. Most are `#N/A` in other languages.
const BARE_ERRORS: [&str; 15] = [
    "N/A",
    "NV",
    "N/D",
    "N/B",
    "I/T",
    "Н/Д",
    "YOK",
    "HIÁNYZIK",
    "NENÍ_K_DISPOZICI",
    "NEDOSTUPNÝ",
    "Δ/Υ",
    "N/V",
    "N/DISP",
    "BRAK",
    "GETTING_DATA",
];

/// The values that mean "missing".
#[derive(Clone, Default)]
pub(crate) struct Missing {
    words: Vec<String>,
    numbers: Vec<f64>,
}

impl Missing {
    pub fn new(markers: &[String]) -> Self {
        let words: Vec<_> = markers.iter().map(|marker| trim(marker).to_owned()).collect();
        let number = |word: &String| number::parse(&word.replace(',', "."), Decimal::Point);
        Self { numbers: words.iter().filter_map(number).collect(), words }
    }

    #[inline]
    pub fn has_number(&self, value: f64) -> bool {
        value.is_nan() || self.numbers.contains(&value)
    }

    pub fn has_numbers(&self) -> bool {
        !self.numbers.is_empty()
    }

    /// Whether all the values are finite and none is a marker.
    #[inline]
    pub fn passes(&self, values: &[f64]) -> bool {
        values.iter().fold(true, |all, value| all & value.is_finite())
            && !self.numbers.iter().any(|marker| values.contains(marker))
    }

    /// Whether the text is empty or one of the user's own markers.
    pub fn is_given(&self, text: &str) -> bool {
        let matches = |word: &String| {
            word == text || word.eq_ignore_ascii_case(text) && !NAMES.contains(&text)
        };
        text.is_empty() || self.words.iter().any(matches)
    }

    pub fn has_in_labels(&self, text: &str) -> bool {
        self.is_given(text) || is_marker(text) && !NAMES.contains(&text)
    }

    pub fn has_in_numbers(&self, text: &str) -> bool {
        self.is_given(text)
            || is_marker(text)
            || NO_NUMBER.iter().any(|marker| marker.eq_ignore_ascii_case(text))
    }
}

fn is_marker(text: &str) -> bool {
    MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text)) || is_error(text)
}

/// A spreadsheet's error in any language: `#DIV/0!`, `#¡VALOR!`, `#NV`, `####` or `Err:502`.
fn is_error(text: &str) -> bool {
    let Some(name) = text.strip_prefix('#') else {
        let code = text.strip_prefix("Err:").or_else(|| text.strip_prefix("Fehler:"));
        return code.is_some_and(|code| code.len() == 3 && code.parse::<u16>().is_ok());
    };
    let upper = name.to_uppercase();
    let is_shouted =
        upper == name || ["DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!"].contains(&&*upper);
    BARE_ERRORS.contains(&&*upper)
        || is_shouted && name.ends_with(['!', '?']) && name.contains(char::is_alphabetic)
        || name.len() > 2 && name.bytes().all(|byte| byte == b'#')
}
