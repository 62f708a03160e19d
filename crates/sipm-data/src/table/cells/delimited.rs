//! Streams delimited text. Plain numbers are parsed straight off the buffer, which a general
//! CSV reader cannot do.

use super::{Row, Rows};
use crate::table::bytes::Text;
use crate::table::bytes::lines::is_break;
use crate::table::spelling::number::{self, ACCOUNTING_ZERO, Hint};
use crate::table::spelling::short::{self, Fields};
use crate::table::{Decimal, limits};

/// How a spreadsheet saves a zero in its accounting format.
const PADDED_DASH: &[u8] = b" -   ";

pub(super) struct Delimited<'a> {
    text: Text<'a>,
    delimiter: u8,
    fields: Fields,
}

impl<'a> Delimited<'a> {
    pub fn new(text: Text<'a>, delimiter: u8) -> Self {
        Self { text, delimiter, fields: Fields::new() }
    }

    /// Reads one row, or returns false where a quote is still open at the buffer's end.
    fn parse(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        let (bytes, delimiter) = (self.text.lines.ahead(), self.delimiter);
        let is_spaced = delimiter == b' ';
        let is_end = |byte| byte == delimiter || is_break(byte) || (is_spaced && byte == b'\t');
        // The buffer ends with a line break, which stops every scan.
        let skip_padding = |mut at: usize| {
            while bytes[at] == b' ' || (bytes[at] == b'\t' && delimiter != b'\t') {
                at += 1;
            }
            at
        };
        let (mut at, mut inner_lines) = (0, 0);
        row.start(self.text.lines.number);
        if is_break(bytes[skip_padding(0)]) {
            self.text.lines.pass(skip_padding(0));
            return Ok(true);
        }
        loop {
            if !is_spaced && hints.get(row.len()).is_some_and(is_numeric) {
                let (fields, start) = (&mut self.fields, (bytes, at));
                at = pulp::Arch::new().dispatch(Plain { start, delimiter, hints, row, fields });
            }
            let hint = hints.get(row.len()).copied().unwrap_or(Hint::Text);
            let padded = at;
            at = skip_padding(at);
            let is_quoted = bytes[at] == b'"';
            let start = at + usize::from(is_quoted);
            let plain = number::parse_prefix(&bytes[start..], hint, is_quoted || delimiter != b',')
                .filter(|&(_, length)| !is_quoted || bytes[start + length] == b'"')
                .map(|(value, length)| (value, start + length + usize::from(is_quoted)))
                .filter(|&(_, end)| is_end(bytes[end]));
            if let Some((value, end)) = plain {
                row.push_number(value);
                at = end;
            } else {
                let mut quoted = None;
                if is_quoted {
                    let Some((text, end)) = unquote(bytes, start, is_spaced) else {
                        return Ok(false);
                    };
                    let end = if is_spaced { end } else { skip_padding(end) };
                    let breaks = count_breaks(&text);
                    if is_end(bytes[end]) {
                        (quoted, at) = (Some(text), end);
                        inner_lines += breaks;
                    } else if breaks > 0 {
                        return Err(unclosed(row.number + inner_lines));
                    }
                }
                let field = quoted.as_deref().unwrap_or_else(|| {
                    let start = at;
                    at += bytes[at..].iter().take_while(|byte| !is_end(**byte)).count();
                    &bytes[start..at]
                });
                if field == PADDED_DASH || bytes[padded..at] == *PADDED_DASH {
                    row.push_text(ACCOUNTING_ZERO);
                } else {
                    row.push_text(&self.text.fallback.decode(field, row.number));
                }
                if row.len() > limits::COLUMNS {
                    let (line, limit) = (row.number, limits::COLUMNS);
                    return Err(format!("line {line} has more than the limit of {limit} columns"));
                }
            }
            at = if is_spaced { skip_padding(at) } else { at };
            if is_break(bytes[at]) {
                self.text.lines.number += inner_lines;
                self.text.lines.pass(at);
                return Ok(true);
            }
            at += usize::from(!is_spaced);
        }
    }
}

fn is_numeric(hint: &Hint) -> bool {
    !matches!(hint, Hint::Text | Hint::Unused)
}

/// A row, from some place in the buffer on.
struct Plain<'a> {
    start: (&'a [u8], usize),
    delimiter: u8,
    hints: &'a [Hint],
    row: &'a mut Row,
    fields: &'a mut Fields,
}

impl pulp::WithSimd for Plain<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
        push_plain(self)
    }
}

/// Takes bare numbers for as long as a delimiter follows them, and returns where it stopped.
///
/// The delimiters are found first, so that no number has to wait for the one before it.
#[inline(always)]
fn push_plain(Plain { start: (bytes, mut at), delimiter, hints, row, fields }: Plain<'_>) -> usize {
    let hints = hints.get(row.len()..hints.len().saturating_sub(1)).unwrap_or_default();
    let (mut window, mut left) = (at, short::delimiters(&bytes[at..], delimiter));
    for hints in hints.chunks(Fields::MOST) {
        let wanted = hints.iter().take_while(|hint| is_numeric(hint)).count();
        let (mut ends, mut count, mut start) = ([0; Fields::MOST], 0, at);
        while count < wanted {
            if left == 0 {
                window += 64;
                left = short::delimiters(bytes.get(window..).unwrap_or_default(), delimiter);
            }
            let Some(field) = bytes[start..].first_chunk().filter(|_| left != 0) else { break };
            let end = window + left.trailing_zeros() as usize;
            fields.set(count, field, end - start);
            (ends[count], start, left) = (end, end + 1, left & (left - 1));
            count += 1;
        }
        fields.parse(count);
        let is_quick =
            |hint: &Hint, value: &f64| (*hint == Hint::Number(Decimal::Point)) & !value.is_nan();
        let parsed = || hints.iter().zip(&fields.values[..count]);
        if parsed().fold(true, |all, (hint, value)| all & is_quick(hint, value)) {
            row.push_numbers(&fields.values[..count]);
            at = start;
        } else {
            for ((hint, value), end) in parsed().zip(ends) {
                let other = || parse_other(&bytes[at..], end - at, *hint, delimiter);
                let Some(value) = is_quick(hint, value).then_some(*value).or_else(other) else {
                    return at;
                };
                row.push_number(value);
                at = end + 1;
            }
        }
        if count < Fields::MOST {
            break;
        }
    }
    at
}

/// The bare number in the first `length` bytes.
#[inline]
fn parse_other(field: &[u8], length: usize, hint: Hint, delimiter: u8) -> Option<f64> {
    let mark = match hint {
        Hint::Text | Hint::Unused => return None,
        Hint::Number(Decimal::Point) => Some(b'.'),
        Hint::Number(Decimal::Comma) if delimiter != b',' => Some(b','),
        _ => None,
    };
    let is_whole = |found: &(f64, usize)| found.1 == length;
    let short = if length > 13 { None } else { short::parse(field, mark).filter(is_whole) };
    let general = || number::parse_prefix(field, hint, delimiter != b',').filter(is_whole);
    short.or_else(general).map(|(value, _)| value)
}

/// The text from `at` to the closing quote, and the position after that quote.
///
/// In space-separated text a quote may follow a backslash, as R writes it.
fn unquote(bytes: &[u8], mut at: usize, is_spaced: bool) -> Option<(Vec<u8>, usize)> {
    let mut text = Vec::new();
    loop {
        let end = at + bytes[at..].iter().position(|byte| *byte == b'"')?;
        text.extend_from_slice(&bytes[at..end]);
        if is_spaced && bytes[end - 1] == b'\\' && is_escaped(&bytes[end + 1..]) {
            text.pop();
            text.push(b'"');
            at = end + 1;
            continue;
        } else if bytes[end + 1] != b'"' {
            return Some((text, end + 1));
        }
        text.push(b'"');
        at = end + 2;
    }
}

/// Whether the rest of the line closes the field, so that the quote before it has not.
fn is_escaped(rest: &[u8]) -> bool {
    let line = rest.split(|byte| is_break(*byte)).next().unwrap_or_default();
    let is_bare = |at: usize| line[at] == b'"' && (at == 0 || line[at - 1] != b'\\');
    let next = (0..line.len()).find(|&at| is_bare(at));
    next.is_some_and(|at| line.get(at + 1).is_none_or(u8::is_ascii_whitespace))
}

fn count_breaks(text: &[u8]) -> usize {
    let pairs = text.windows(2).filter(|pair| pair == b"\r\n").count();
    text.iter().filter(|byte| is_break(**byte)).count() - pairs
}

fn unclosed(line: usize) -> String {
    format!("line {line}: a quote is opened and not closed")
}

impl Rows for Delimited<'_> {
    fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        if !self.text.lines.has_more()? {
            return Ok(false);
        }
        while !self.parse(row, hints)? {
            if !self.text.lines.refill()? {
                return Err(unclosed(self.text.lines.number));
            }
        }
        Ok(true)
    }

    fn delimiter(&self) -> Option<u8> {
        Some(self.delimiter)
    }

    fn notices(&self) -> Vec<String> {
        self.text.fallback.notices()
    }
}
