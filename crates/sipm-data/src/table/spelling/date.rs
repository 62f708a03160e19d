//! Recognises dates and times, and puts them in order.

use chrono::{Datelike, NaiveDate, Weekday};

/// In English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or more of
/// a name will do.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];
/// The year of a date that gives none. It has a 29 February.
const ANY_YEAR: &str = "2000";

/// How to read `01/02/03`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
    /// `18.30.00` is a time of day.
    Clock,
}

pub(crate) fn is_date(text: &str) -> bool {
    text.len() < 48
        && text.contains(|c: char| c.is_ascii_digit())
        && [Order::DayFirst, Order::MonthFirst, Order::Clock]
            .into_iter()
            .any(|order| seconds(text, order).is_some())
}

/// Seconds since a fixed moment.
pub(crate) fn seconds(text: &str, order: Order) -> Option<f64> {
    if order == Order::Clock {
        let is_clock = text.len() >= 7 && text.matches('.').count() == 2;
        return clock(&is_clock.then(|| text.replace('.', ":"))?);
    }
    let Some(colon) = text.find(':') else { return day(text, order) };
    match text[..colon].rfind([' ', 'T']) {
        Some(split) => Some(day(&text[..split], order)? + clock(&text[split + 1..])?),
        None => clock(text),
    }
}

fn day(text: &str, order: Order) -> Option<f64> {
    let date = calendar_day(text, order).or_else(|| period_start(text))?;
    Some(f64::from(date.num_days_from_ce()) * 86_400.0)
}

fn named_month(part: &str) -> Option<u32> {
    let is_word = part.len() >= 3 && part.starts_with(char::is_alphabetic);
    let part = is_word.then(|| part.to_lowercase())?;
    let has_name = |names: &&str| names.split(' ').any(|name| name.starts_with(&part));
    Some(MONTHS.iter().position(has_name)? as u32 + 1)
}

fn is_year(part: &str) -> bool {
    part.len() == 4 && part.starts_with(['1', '2'])
}

fn year(part: &str) -> Option<i32> {
    match (part.len(), part.parse::<i32>().ok()?) {
        (4, year) => Some(year),
        (2, year) => Some(year + if year < 69 { 2000 } else { 1900 }),
        _ => None,
    }
}

fn calendar_day(text: &str, order: Order) -> Option<NaiveDate> {
    let parts = text.split(['-', '/', '.', ',', ' ', '\'', '’']).filter(|part| !part.is_empty());
    let parts: Vec<_> = parts.collect();
    let month = |part: &str| part.parse::<u32>().ok().or_else(|| named_month(part));
    let is_named = |part: &str| named_month(part).is_some();
    let is_day_first = order == Order::DayFirst;
    let (year_part, month, day) = match *parts.as_slice() {
        [year, middle, day] if is_year(year) => (year, month(middle)?, day),
        [first, day, year] if is_named(first) => (year, month(first)?, day),
        [day, middle, year] if is_day_first || is_named(middle) => (year, month(middle)?, day),
        [first, day, year] if !text.contains('.') => (year, month(first)?, day),
        [year, part] | [part, year]
            if is_year(year) && (is_named(part) || !text.contains(['.', ',', '\'', '’'])) =>
        {
            (year, month(part)?, "1")
        }
        // `Jan-24` is how spreadsheets show a month. `Jan 24` and `24-Jan` may also be days.
        [name, year] if is_named(name) && (is_day_first || !text.contains(' ')) => {
            (year, month(name)?, "1")
        }
        [name, day] if is_named(name) => (ANY_YEAR, month(name)?, day),
        [day, name] if is_day_first => (ANY_YEAR, named_month(name)?, day),
        [year, name] => (year, named_month(name)?, "1"),
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year(year_part)?, month, day.parse().ok()?)
}

/// The first day of a half, a quarter, a month or a week: `2024Q1`, `Q1-24`, `1Q24`, `2024M01`.
fn period_start(text: &str) -> Option<NaiveDate> {
    let at = text.find(|c: char| c.is_ascii_alphabetic())?;
    let letter = text.as_bytes()[at].to_ascii_uppercase();
    let is_gap = |c: char| matches!(c, '-' | '/' | ' ' | '\'' | '’' | '.' | ':' | '_');
    let (before, after) = (text[..at].trim_end_matches(is_gap), &text[at + 1..]);
    let (year_part, count) = match after.split_once(is_gap) {
        None if is_year(before) => (before, after),
        None if before.len() == 1 && letter == b'Q' => (after, before),
        Some((count, rest)) if before.is_empty() => Some((rest.trim_start_matches(is_gap), count))
            .filter(|(year, _)| is_year(year) || letter == b'Q')?,
        _ => return None,
    };
    let year = year(year_part).filter(|year| (1900..2200).contains(year))?;
    let count = count.parse::<u8>().ok().filter(|number| *number > 0 && count.len() <= 2)?;
    let months = match letter {
        b'H' => 6,
        b'Q' => 3,
        b'M' => 1,
        b'W' => return NaiveDate::from_isoywd_opt(year, count.into(), Weekday::Mon),
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, months * (u32::from(count) - 1) + 1, 1)
}

fn clock(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches("utc").trim_end_matches('z');
    let (text, zone) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let offset = match zone.replace(':', "").parse::<i32>() {
        _ if zone.is_empty() => 0.0,
        Ok(hours) if zone.len() <= 3 => f64::from(hours) * 3600.0,
        Ok(both) => f64::from(both / 100) * 3600.0 + f64::from(both % 100) * 60.0,
        Err(_) => return None,
    };
    let (morning, evening) = (text.strip_suffix("am"), text.strip_suffix("pm"));
    let mut parts = morning.or(evening).unwrap_or(text).trim().splitn(3, ':');
    let mut hour = parts.next()?.parse::<u8>().ok().filter(|hour| *hour <= 24)?;
    let minute = parts.next().filter(|part| part.len() == 2)?.parse::<u8>().ok()?;
    let second: f64 = parts.next().unwrap_or("0").replace(',', ".").parse().ok()?;
    if morning.or(evening).is_some() {
        hour = hour % 12 + if evening.is_some() { 12 } else { 0 };
    }
    (minute < 60 && (0.0..61.0).contains(&second))
        .then(|| f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + second - offset)
}
