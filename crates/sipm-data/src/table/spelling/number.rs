//! Numbers as people write them.

use crate::table::Decimal;

const CURRENCIES: [&str; 20] = [
    "US$", "R$", "$", "€", "£", "¥", "￥", "₹", "₽", "₩", "₺", "₪", "zł", "Kč", "kr", "USD", "EUR",
    "GBP", "CHF", "JPY",
];
/// How a spreadsheet's accounting format spells zero where there is no currency.
pub(crate) const ACCOUNTING_ZERO: &str = "-??";
const FULL_WIDTH: std::ops::RangeInclusive<char> = '！'..='～';
const MINUS: [char; 4] = ['-', '\u{2212}', '\u{2013}', '\u{2011}'];
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

/// What a text may stand for while the decimal mark is unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// The same with either mark: `1234`.
    Plain(f64),
    /// A number with one mark alone: `1,5`.
    Only(Decimal, f64),
    /// A different number with each: `1,234`.
    Either { point: f64, comma: f64 },
}

pub(crate) fn read(text: &str) -> Option<Reading> {
    // Most cells are bare numbers, and only three decimals could be a group of thousands.
    let is_bare = text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
    if let Some(value) = is_bare.then(|| fast_float2::parse(text).ok()).flatten() {
        match text.bytes().rev().position(|byte| byte == b'.') {
            None => return Some(Reading::Plain(value)),
            Some(3) => {}
            Some(_) => return Some(Reading::Only(Decimal::Point, value)),
        }
    }
    match (parse(text, Decimal::Point), parse(text, Decimal::Comma)) {
        (Some(point), Some(comma)) if point == comma => Some(Reading::Plain(point)),
        (Some(point), Some(comma)) => Some(Reading::Either { point, comma }),
        (Some(value), None) => Some(Reading::Only(Decimal::Point, value)),
        (None, Some(value)) => Some(Reading::Only(Decimal::Comma, value)),
        (None, None) => None,
    }
}

/// What a column is read as. It lets a text source parse plain numbers straight off its buffer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hint {
    Text,
    /// Not at all, so a source need not spell it out.
    Unused,
    /// Numeric, with a decimal mark that is not known yet.
    Integer,
    Number(Decimal),
}

/// An IPv4 address, which may also pass for a number in groups of thousands.
pub(crate) fn is_address(text: &str) -> bool {
    text.len() >= 7 && text.parse::<std::net::Ipv4Addr>().is_ok()
}

/// A dash that stands for zero, as in `$ -` or `- €`.
pub(crate) fn is_accounting_zero(text: &str) -> bool {
    let bare = strip_currency(text);
    bare == ACCOUNTING_ZERO || bare.len() < text.len() && matches!(bare, "-" | "–" | "—")
}

/// The finite, unadorned number that `bytes` start with, and its length.
#[inline]
pub(crate) fn parse_prefix(bytes: &[u8], hint: Hint, allow_comma: bool) -> Option<(f64, usize)> {
    let (value, length) = match hint {
        Hint::Text | Hint::Unused => return None,
        Hint::Number(Decimal::Point) => fast_float2::parse_partial(bytes).ok()?,
        Hint::Number(Decimal::Comma) if allow_comma => {
            // Swapping the marks makes a thousands point end the number.
            let swapped = bytes.first_chunk::<32>()?.map(|byte| match byte {
                b',' => b'.',
                b'.' => b',',
                other => other,
            });
            fast_float2::parse_partial(swapped).ok()?
        }
        _ => fast_float2::parse_partial(bytes)
            .ok()
            .filter(|&(_, length)| !bytes[..length].contains(&b'.'))?,
    };
    f64::is_finite(value).then_some((value, length))
}

/// The value, which may be infinite but is never NaN. True is 1, and 5% is 0.05.
pub(crate) fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    if let Some(index) = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(text)) {
        return Some(index as f64);
    }
    if text.contains(|c| FULL_WIDTH.contains(&c)) {
        let narrow =
            |c| if FULL_WIDTH.contains(&c) { (c as u32 - 0xfee0) as u8 as char } else { c };
        return parse(&text.chars().map(narrow).collect::<String>(), decimal);
    }
    if is_accounting_zero(text) {
        return Some(0.0);
    }
    // Spreadsheets protect text as ="12" or '12.
    let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    let text = strip_currency(text.strip_prefix('\'').unwrap_or(text));
    let negated = (text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')))
        .or_else(|| text.strip_prefix(MINUS))
        .or_else(|| text.strip_suffix('-'));
    let sign = if negated.is_some() { -1.0 } else { 1.0 };
    let text = strip_currency(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text));
    if ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(text)) {
        return Some(sign * f64::INFINITY);
    }
    let (mark, thousands) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let percent = text.strip_suffix('%').map(str::trim_end);
    let text = percent.unwrap_or(text);
    let (whole, rest) = text.split_at(text.find([mark, 'e', 'E']).unwrap_or(text.len()));
    let mut plain = ungroup(whole, thousands)?;
    for c in rest.chars() {
        plain.push(match c {
            _ if c == mark => '.',
            '0'..='9' | 'e' | 'E' | '+' => c,
            _ if MINUS.contains(&c) => '-',
            _ => return None,
        });
    }
    let parse = |plain: &str| fast_float2::parse::<f64, _>(plain).ok();
    let value = parse(&plain)?;
    // Shifting the exponent rounds once, where dividing would round twice.
    let hundredth = |_| parse(&(plain + "e-2")).unwrap_or(value / 100.0);
    Some(sign * percent.map_or(value, hundredth))
}

fn strip_currency(text: &str) -> &str {
    let is_digit = |c: char| c.is_ascii_digit();
    if text.strip_prefix('-').unwrap_or(text).starts_with(is_digit) && text.ends_with(is_digit) {
        return text;
    }
    let strip = |mark: &&str| text.strip_prefix(mark).or_else(|| text.strip_suffix(mark));
    CURRENCIES.iter().find_map(strip).unwrap_or(text).trim()
}

/// The digits of a whole number whose groups, if any, are thousands or Indian lakhs.
fn ungroup(whole: &str, thousands: char) -> Option<String> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.to_owned());
    };
    let groups: Vec<_> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return None };
    let all_have = |length| middle.iter().all(|group| group.len() == length);
    let is_grouped = (separator == thousands || GROUPING.contains(&separator))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && (all_have(3) || separator == ',' && all_have(2))
        && last.len() == 3;
    Some(groups.concat()).filter(|digits| is_grouped && digits.bytes().all(|b| b.is_ascii_digit()))
}
