//! Takes the titles, the header and the units off the top of the sample.

use std::collections::HashSet;

use super::feed::Feed;
use super::header::{self, Start};
use super::{comments, profile};
use crate::table::cells::core::{span, usual};
use crate::table::cells::{Gap, Row};
use crate::table::message::quote;
use crate::table::request::Request;
use crate::table::spelling::Missing;

pub(super) struct Head {
    /// Empty without a header.
    pub names: Vec<String>,
    /// Whether the first column holds the rows' names, for which the header has no cell.
    pub has_row_names: bool,
}

fn cells(row: &Row) -> Vec<String> {
    (0..row.extent()).map(|at| row.get(at).to_text()).collect()
}

impl Head {
    pub fn take(
        feed: &mut Feed,
        request: Request,
        missing: &Missing,
        notices: &mut Vec<String>,
    ) -> Result<Self, String> {
        let (comments, delimiter, format) =
            (feed.take_comments(), feed.source.delimiter(), request.format);
        let rows = &*feed.sample.make_contiguous();
        if rows.is_empty() {
            return Err("it is empty".into());
        }
        let (first, start) = header::locate(rows, request, missing, delimiter.is_some())?;
        let number = rows[first].number;
        let mut names = if start == Start::Data { Vec::new() } else { cells(&rows[first]) };
        let above = comments.iter().find(|comment| comment.number + 1 == number);
        if let Some(comment) = above.filter(|_| start == Start::Data && format.header.is_none()) {
            let found = comments::names(cells(comment), delimiter == Some(b' '), request);
            if found.len() == rows[first].extent() {
                names = found;
            }
        }
        if start == Start::Years {
            notices.push(format!(
                "took the years in row {number} as names; if they are data, give --no-header"
            ));
        } else if names.is_empty() && format.header.is_none() {
            if delimiter == Some(b',') && format.delimiter.is_none() && first > 0 {
                refuse_decimal_commas(&rows[first..])?;
            }
            notices.push(format!(
                "found no header, so columns are numbered from 1; if row {number} names them, give --header"
            ));
        }
        if first > 0 {
            notices.push(format!(
                "the table starts at row {number}, below {}",
                quote(&rows[0].caption())
            ));
        }
        let mut data = first + usize::from(start != Start::Data);
        if start != Start::Data && profile::starts_with_units(&rows[data..], missing) {
            notices
                .push(format!("left out row {} as units or more of the header", rows[data].number));
            data += 1;
        }
        let has_row_names = start != Start::Data
            && delimiter.is_some()
            && has_row_names(&rows[first], &rows[data..], missing);
        if has_row_names {
            names.insert(0, String::new());
        }
        feed.sample.drain(..data);
        if let Some(row) = feed.sample.front_mut().filter(|_| start == Start::Data) {
            row.gap =
                Gap { blank_lines: 0, empty_rows: if first == 0 { row.gap.empty_rows } else { 0 } };
        }
        comments.iter().filter(|row| row.number > number).for_each(|row| feed.comments.pass(row));
        Ok(Self { names, has_row_names })
    }
}

/// R's `write.table` starts each row with a name of its own, and gives that column no header.
fn has_row_names(header: &Row, data: &[Row], missing: &Missing) -> bool {
    let (data, mut seen) = (&data[span(data, missing)], HashSet::new());
    let is_name = |text: &String| {
        !text.is_empty() && text.parse::<f64>().map_or(true, |it| it.fract() == 0.0)
    };
    header.len() == header.extent()
        && data.iter().all(|row| row.len() == header.len() + 1)
        && data.iter().any(|row| row.extent() > header.len())
        && data.iter().map(|row| row.get(0).to_text()).all(|name| is_name(&name) && seen.insert(name))
        // One column with decimal commas has the same shape.
        && (header.len() > 1 || data.iter().any(|row| row.get(0).shape(missing) != row.get(1).shape(missing)))
}

/// Below a lone word, `1,5` may be one number or two.
fn refuse_decimal_commas(data: &[Row]) -> Result<(), String> {
    let is_digits = |row: &Row| row.get(1).to_text().bytes().all(|byte| byte.is_ascii_digit());
    if usual(data.iter().map(Row::len)).0 == 2 && data.iter().all(is_digits) {
        return Err("it may be one column with decimal commas or two without a header; give \
                    --delimiter semicolon for one, or --no-header for two"
            .into());
    }
    Ok(())
}
