//! Numbers with a unit, such as `5.0 kg`.

use super::number;

/// The unit of every duration.
pub(crate) const SECONDS: &str = "s";
const ORDINALS: [&str; 4] = ["st", "nd", "rd", "th"];

/// The number, still as text, and its unit.
pub(crate) fn split(text: &str) -> Option<(&str, &str)> {
    let starts_unit = |c: char| c.is_alphabetic() || matches!(c, '°' | '℃' | '℉' | '‰' | '/');
    let at = text.find(starts_unit).filter(|_| text.len() < 48)?;
    let (written, unit) = text.split_at(at);
    let value = written.trim_end();
    let is_symbol = unit.chars().count() <= 10
        && !unit.contains(' ')
        && unit.chars().filter(char::is_ascii_digit).count() <= 1
        && !ORDINALS.contains(&unit);
    // `12 Broadway` is an address, and `3A` a code.
    let is_capital = unit.starts_with(|c: char| c.is_ascii_uppercase());
    let is_name = is_capital && unit.len() > 4 && !unit.contains('/');
    let is_code = (is_capital && unit.len() == 1 || unit.ends_with(|c: char| c.is_ascii_digit()))
        && written.bytes().all(|byte| byte.is_ascii_digit());
    (is_symbol && !is_name && !is_code && number::read(value).is_some()).then_some((value, unit))
}
