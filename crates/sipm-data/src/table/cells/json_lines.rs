//! JSON Lines: one object a line. The first lines give the columns and their types.

use std::collections::{HashMap, VecDeque};

use serde_json::Value;

use super::{Declared, Defect, Row, Rows};
use crate::table::bytes::lines::{Lines, is_break};
use crate::table::limits;
use crate::table::message::quote;
use crate::table::spelling::number::Hint;
use crate::table::spelling::{Missing, Shape};

const SAMPLE_LINES: usize = 1_000;
const SAMPLE_BYTES: usize = 2 << 20;
const DOCUMENT: &str = "it is a JSON document, which is not supported; save it as JSON Lines, with \
                        one object on each line";

/// Whether the first line is a record. Other JSON is refused.
pub(super) fn is_ahead(text: &[u8]) -> Result<bool, String> {
    // A comment or a Markdown fence is then refused as the line that it is.
    let is_remark =
        |line: &[u8]| [&b"#"[..], b"//", b"```"].iter().any(|mark| line.starts_with(mark));
    let lines = text.split(|byte| is_break(*byte)).map(<[u8]>::trim_ascii);
    let mut lines = lines.filter(|line| !line.is_empty() && !is_remark(line));
    let mut marks = lines.clone().flatten().filter(|byte| !byte.is_ascii_whitespace());
    match (marks.next(), marks.next()) {
        (Some(b'{'), Some(b'"' | b'}')) => {}
        (Some(b'['), Some(b'{' | b'[')) => return Err(DOCUMENT.into()),
        _ => return Ok(false),
    }
    let first = lines.next().unwrap_or_default();
    // Alone, an object of lists or objects holds whole columns.
    let is_nested = |value: &Value| value.is_object() || value.is_array();
    let holds_columns =
        |value: Value| value.as_object().is_some_and(|it| it.values().all(is_nested));
    if !first.ends_with(b"}") || lines.next().is_none() && parse(first).is_ok_and(holds_columns) {
        return Err(DOCUMENT.into());
    }
    Ok(true)
}

/// Python writes NaN and the infinities bare, which JSON does not allow.
fn parse(line: &[u8]) -> serde_json::Result<Value> {
    serde_json::from_slice(line).or_else(|error| {
        let (mut mended, mut rest, mut is_quoted) = (Vec::new(), line, false);
        let words = [("NaN", "null"), ("-Infinity", "\"-inf\""), ("Infinity", "\"inf\"")];
        while let Some(&byte) = rest.first() {
            let word =
                words.iter().find(|(word, _)| !is_quoted && rest.starts_with(word.as_bytes()));
            let length =
                word.map_or(1 + usize::from(byte == b'\\'), |it| it.0.len()).min(rest.len());
            mended.extend_from_slice(word.map_or(&rest[..length], |it| it.1.as_bytes()));
            is_quoted ^= byte == b'"';
            rest = &rest[length..];
        }
        serde_json::from_slice(&mended).map_err(|_| error)
    })
}

/// A line's number, and its values by their paths: `a.b` within an object, `a.1` within a list.
struct Record {
    line: usize,
    values: Vec<(String, Value)>,
    /// The path and length of each list.
    lists: Vec<(String, usize)>,
}

impl Record {
    fn add(&mut self, path: String, value: Value) {
        let inner =
            |name: &str| if path.is_empty() { name.into() } else { format!("{path}.{name}") };
        match value {
            Value::Object(fields) => {
                fields.into_iter().for_each(|(name, it)| self.add(inner(&name), it))
            }
            Value::Array(items) => {
                self.lists.push((path.clone(), items.len()));
                (1..).zip(items).for_each(|(at, item)| self.add(inner(&at.to_string()), item));
            }
            _ => self.values.push((path, value)),
        }
    }
}

pub(super) struct JsonLines<'a> {
    lines: Lines<'a>,
    sample: VecDeque<Record>,
    columns: Vec<(String, Declared)>,
    positions: HashMap<String, usize>,
    /// Each list's length, or `None` once that has varied.
    lengths: HashMap<String, Option<usize>>,
    /// The first key that the sample did not have, and its line.
    late: Option<(String, usize)>,
}

impl<'a> JsonLines<'a> {
    pub fn open(lines: Lines<'a>) -> Result<Self, String> {
        let (positions, lengths, sample) = Default::default();
        let mut rows = Self { lines, sample, columns: Vec::new(), positions, lengths, late: None };
        let (mut size, mut types) = (0, Vec::<(bool, bool)>::new());
        while rows.sample.len() < SAMPLE_LINES && size < SAMPLE_BYTES {
            size += rows.lines.peek()?.map_or(0, <[u8]>::len);
            let Some(record) = rows.read()? else { break };
            for (path, value) in &record.values {
                let position = *rows.positions.entry(path.clone()).or_insert(types.len());
                if position == types.len() {
                    types.push((false, false));
                    rows.columns.push((path.clone(), Declared::Nothing));
                }
                let (has_strings, has_others) = &mut types[position];
                // Many programs put numbers in quotes, so those declare nothing.
                *has_strings |= value
                    .as_str()
                    .is_some_and(|it| Shape::of(it, &Missing::default()) == Shape::Word);
                *has_others |= value.is_number() || value.is_boolean();
            }
            limits::check_columns(types.len())?;
            rows.sample.push_back(record);
        }
        for (column, types) in rows.columns.iter_mut().zip(types) {
            column.1 = if types == (true, false) { Declared::Text } else { Declared::Nothing };
        }
        Ok(rows)
    }

    fn read(&mut self) -> Result<Option<Record>, String> {
        loop {
            let line = self.lines.number;
            let Some(text) = self.lines.peek()? else { return Ok(None) };
            let (length, value) =
                (text.len(), (!text.trim_ascii().is_empty()).then(|| parse(text)));
            self.lines.pass(length);
            let mut record = Record { line, values: Vec::new(), lists: Vec::new() };
            match value {
                None => continue,
                Some(Ok(object @ Value::Object(_))) => record.add(String::new(), object),
                Some(Ok(_)) => return Err(format!("line {line} is not a JSON object")),
                Some(Err(error)) => {
                    let cause = error.to_string().replace("line 1 column", "letter");
                    return Err(format!("line {line} is not valid JSON: {cause}"));
                }
            }
            for (path, length) in record.lists.drain(..) {
                if self.lengths.len() < limits::COLUMNS {
                    let known = self.lengths.entry(path).or_insert(Some(length));
                    *known = known.filter(|known| *known == length);
                }
            }
            return Ok(Some(record));
        }
    }
}

impl Rows for JsonLines<'_> {
    fn next(&mut self, row: &mut Row, _: &[Hint]) -> Result<bool, String> {
        let sampled = self.sample.pop_front().map(Some);
        let Some(record) = sampled.map_or_else(|| self.read(), Ok)? else { return Ok(false) };
        let mut cells = vec![&Value::Null; self.columns.len()];
        for (path, value) in &record.values {
            match self.positions.get(path) {
                Some(&position) => cells[position] = value,
                None if value.is_null() => {}
                None => _ = self.late.get_or_insert_with(|| (quote(path), record.line)),
            }
        }
        row.start(record.line);
        for cell in cells {
            match cell {
                Value::String(text) => row.push_text(text),
                Value::Bool(value) => row.push_bool(*value),
                Value::Number(value) => match value.as_i128() {
                    Some(whole) => row.push_whole(whole),
                    None => row.push_number(value.as_f64().unwrap_or(f64::NAN)),
                },
                _ => row.push_number(f64::NAN),
            }
        }
        Ok(true)
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.columns.iter().map(|column| column.0.clone()).collect())
    }

    fn declared(&self, position: usize) -> Declared {
        self.columns[position].1
    }

    fn defect(&self, position: usize) -> Option<Defect> {
        let path = &self.columns[position].0;
        let mut lists = path.match_indices('.').filter_map(|(at, _)| self.lengths.get(&path[..at]));
        lists.any(Option::is_none).then_some(Defect::Ragged)
    }

    fn notices(&self) -> Vec<String> {
        let notice = |(key, line): &(String, usize)| {
            format!("left out the keys that the first lines lack, such as {key} in line {line}")
        };
        self.late.iter().map(notice).collect()
    }
}
