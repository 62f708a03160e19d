//! Recognises dates and times, and puts them in order.

use chrono::{Datelike, Month, NaiveDate};

/// How to read `01/02/03`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    DayFirst,
    MonthFirst,
    /// `18.30.00` is a time of day.
    Clock,
}

pub(super) fn is_date(text: &str) -> bool {
    text.len() < 48
        && [Order::DayFirst, Order::MonthFirst, Order::Clock]
            .into_iter()
            .any(|order| seconds(text, order).is_some())
}

/// Seconds since a fixed moment.
pub(super) fn seconds(text: &str, order: Order) -> Option<f64> {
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
    let parts: Vec<_> = text.split(['-', '/', '.', ',', ' ']).filter(|s| !s.is_empty()).collect();
    let named = |part: &str| part.parse::<Month>().ok().map(|month| month.number_from_month());
    let month = |part: &str| part.parse::<u32>().ok().or_else(|| named(part));
    let quarter = |part: &str| Some(3 * u32::from(part.strip_prefix('Q')?.parse::<u8>().ok()?));
    let is_year = |part: &str| part.len() == 4 && part.starts_with(['1', '2']);
    let (year, month, day) = match *parts.as_slice() {
        [year, middle, day] if is_year(year) => (year, month(middle)?, day),
        [first, day, year] if named(first).is_some() => (year, named(first)?, day),
        [day, middle, year] if named(middle).is_some() => (year, named(middle)?, day),
        [day, middle, year] if order == Order::DayFirst => (year, month(middle)?, day),
        [first, day, year] if !text.contains('.') => (year, month(first)?, day),
        [year, part] | [part, year] if is_year(year) && !text.contains(['.', ',']) => {
            (year, month(part).or_else(|| quarter(part))?, "1")
        }
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (4, year) => year,
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let date = NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)?;
    Some(f64::from(date.num_days_from_ce()) * 86_400.0)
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
