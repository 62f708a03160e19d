//! Stage 3: from rows to a table. Which row names the columns, and which rows are not data.
//!
//! A header has words, dates or ordered years above columns of other numbers.
//!
//! | In the file | What happens |
//! |---|---|
//! | empty rows and columns, trailing delimiters, `#` comments | passed over |
//! | titles above the header, a row of units below it | left out |
//! | a heading or the header again between rows; up to 10,000 lines of notes at the end | left out |
//! | a header that starts with `#` | The mark is dropped, as NumPy means it, but not from `#` alone, `# of visits`, or a name that the user gives with it. |
//! | a line that ends early | If the columns that it lacks are often empty, they count as empty. Otherwise the row is dropped. |
//! | a block with gaps beside the table, after an empty column | left out |

mod comments;
mod feed;
mod head;
mod header;
mod outline;
mod profile;
pub(crate) mod totals;

use std::collections::VecDeque;

use super::cells::{Declared, Row, Rows};
use super::message::{Tally, quote};
use super::names;
use super::request::Request;
use super::spelling::Missing;
use super::spelling::number::Hint;
use feed::Feed;
use head::Head;
use outline::{Outline, Verdict};

/// The rows at either end of a table among which its totals may be.
const END_ROWS: usize = 8;
/// The longest block of notes below a table.
const NOTE_ROWS: usize = 10_000;

/// What a row within the table is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Role {
    #[default]
    Data,
    /// It lacks fields that the others have, so the rest may be out of place.
    Short,
    /// A heading, a remark, or the header again.
    Note,
}

#[derive(Default)]
pub(crate) struct Line {
    pub row: Row,
    pub role: Role,
}

/// A table's named columns and its rows, without the titles, comments and notes around them.
pub(crate) struct Body<'a> {
    feed: Feed<'a>,
    /// Absent where the format itself says what is data.
    outline: Option<Outline>,
    /// Rows that were read ahead; at first, the sample.
    ahead: VecDeque<Line>,
    /// Rows that do not fit the table. They are notes if the file ends with them.
    pending: Vec<(Row, Verdict)>,
    spare: Vec<Row>,
    is_drained: bool,
    /// Whether a blank line follows every line.
    is_double_spaced: bool,
    has_row_names: bool,
    short_lines: Tally,
    pub names: Vec<String>,
    /// For each column, whether the file gave its name.
    pub is_named: Vec<bool>,
    pub missing: Missing,
    pub hints: Vec<Hint>,
    /// Whether the caller takes rows as a [block](Self::block) where it can.
    pub gives_blocks: bool,
    pub notices: Vec<String>,
}

impl<'a> Body<'a> {
    pub fn open(source: &'a mut dyn Rows, request: Request) -> Result<Self, String> {
        let (missing, declared_names) = (Missing::new(&request.markers()), source.names());
        let mut feed = Feed::open(source)?;
        let (mut notices, is_declared) = (Vec::new(), declared_names.is_some());
        let head = match declared_names {
            Some(names) => Head { names, has_row_names: false },
            None => Head::take(&mut feed, request, &missing, &mut notices)?,
        };
        let (sample, delimiter) = (feed.sample.make_contiguous(), feed.source.delimiter());
        let outline =
            (!is_declared).then(|| Outline::new(sample, &head.names, delimiter, &missing));
        let outline = outline.transpose()?;
        // Without a header nothing comes before the first row, and one gap makes no pattern.
        let spaced = if head.names.is_empty() {
            sample.get(1..).filter(|it| it.len() > 1)
        } else {
            Some(&*sample)
        };
        let spaced = spaced.unwrap_or_default();
        let mut given = head.names;
        given.resize(outline.as_ref().map_or(given.len(), |it| it.width), String::new());
        let mut body = Self {
            is_double_spaced: !spaced.is_empty()
                && spaced.iter().all(|row| row.gap.blank_lines > 0),
            names: names::complete(&given, &mut notices),
            is_named: given.iter().map(|name| !name.is_empty()).collect(),
            hints: vec![Hint::Text; given.len()],
            has_row_names: head.has_row_names,
            ahead: VecDeque::new(),
            pending: Vec::new(),
            spare: Vec::new(),
            is_drained: false,
            gives_blocks: false,
            short_lines: Tally::default(),
            feed,
            outline,
            missing,
            notices,
        };
        while !body.feed.sample.is_empty() || body.ahead.len() <= END_ROWS && !body.is_drained {
            body.read_ahead()?;
        }
        Ok(body)
    }

    pub fn source(&self) -> &dyn Rows {
        self.feed.source
    }

    /// The first rows of data, until rows are taken.
    pub fn sample(&self) -> impl Iterator<Item = &Row> + Clone {
        self.ahead.iter().filter(|line| line.role == Role::Data).map(|line| &line.row)
    }

    pub fn has_header(&self) -> bool {
        self.is_named.contains(&true)
    }

    pub fn declared(&self, position: usize) -> Declared {
        if position == 0 && self.has_row_names {
            Declared::RowNames
        } else {
            self.source().declared(position)
        }
    }

    /// The position of the column that the user means.
    pub fn find(&self, wanted: &str) -> Result<usize, String> {
        names::find(&self.names, wanted, "column").map_err(|cause| self.with_doubts(cause))
    }

    /// Adds the assumptions that may have hidden a column or some rows.
    pub fn with_doubts(&self, cause: String) -> String {
        let mut parts = vec![cause];
        if self.names.len() == 1 && self.source().delimiter().is_some() {
            parts.push("if that should be several, give --delimiter".into());
        }
        parts.extend(self.all_notices());
        parts.join("; ")
    }

    pub fn all_notices(&self) -> Vec<String> {
        let short = self
            .short_lines
            .rows()
            .map(|rows| format!("the last fields are lacking in {rows}, and count as empty"));
        let comments = self.feed.comments.notice();
        let own = self.notices.iter().cloned().chain(short).chain(comments);
        self.source().notices().into_iter().chain(own).collect()
    }

    #[cold]
    pub fn at(&self, row: usize, position: usize, cause: &str) -> String {
        format!("row {row}, column {}: {cause}", quote(&self.names[position]))
    }

    /// Replaces `line` by the next one, or returns false at the end.
    #[inline]
    pub fn next(&mut self, line: &mut Line) -> Result<bool, String> {
        // Rows that wait here must go before a block can.
        let awaits_block = !self.ahead.is_empty() && !self.coming_block().is_empty();
        while self.ahead.len() <= END_ROWS && !self.is_drained && !awaits_block {
            self.read_ahead()?;
        }
        let Some(next) = self.ahead.pop_front() else { return Ok(false) };
        let used = std::mem::replace(line, next);
        if self.spare.len() < END_ROWS {
            self.spare.push(used.row);
        }
        Ok(true)
    }

    /// Whether the latest line is one of the last.
    pub fn is_near_end(&self) -> bool {
        self.is_drained && self.ahead.len() < END_ROWS
    }

    /// The next rows as [numbers](Rows::block), if they are at hand and none of the last.
    #[inline]
    pub fn block(&self) -> &[f64] {
        if self.ahead.is_empty() { self.coming_block() } else { &[] }
    }

    /// Passes the first rows of the block.
    pub fn pass(&mut self, rows: usize) {
        self.feed.source.pass(rows);
    }

    #[inline]
    fn coming_block(&self) -> &[f64] {
        let block = if self.gives_blocks { self.source().block(&self.hints) } else { &[] };
        &block[..block.len().saturating_sub(END_ROWS * self.names.len())]
    }

    /// The empty rows of the table just before this one.
    pub fn empty_rows_before(&self, row: &Row) -> usize {
        row.gap.empty_rows + if self.is_double_spaced { 0 } else { row.gap.blank_lines }
    }

    /// The empty rows that end the table, once it has been read. Blank lines there do not count.
    pub fn empty_rows_at_end(&self) -> usize {
        self.feed.trailing.empty_rows
    }

    fn read_ahead(&mut self) -> Result<(), String> {
        let mut row = self.spare.pop().unwrap_or_default();
        if !self.feed.next(&mut row, &self.hints)? {
            self.is_drained = true;
            return self.leave_out_notes();
        }
        let is_in_doubt = !self.pending.is_empty();
        match self.outline.as_ref().and_then(|it| it.judge(&row, is_in_doubt, &self.missing)) {
            Some(verdict) if self.pending.len() < NOTE_ROWS => self.pending.push((row, verdict)),
            Some(verdict) => {
                self.pending.push((row, verdict));
                self.admit_pending()?;
            }
            None => {
                self.admit_pending()?;
                self.admit(row, Role::Data);
            }
        }
        Ok(())
    }

    #[inline]
    fn admit(&mut self, row: Row, role: Role) {
        if role == Role::Data && self.outline.as_ref().is_some_and(|it| it.ends_early(&row)) {
            self.short_lines.add_row(row.number, "");
        }
        self.ahead.push_back(Line { row, role });
    }

    #[inline]
    fn admit_pending(&mut self) -> Result<(), String> {
        for (row, verdict) in std::mem::take(&mut self.pending) {
            let Some(role) = verdict.within else { return Err(self.too_long(&row)) };
            self.admit(row, role);
        }
        Ok(())
    }

    /// Notes begin with a remark, or after a gap.
    fn leave_out_notes(&mut self) -> Result<(), String> {
        let begins =
            |(row, verdict): &(Row, Verdict)| verdict.is_remark || self.empty_rows_before(row) > 0;
        let start = self.pending.iter().position(begins).unwrap_or(self.pending.len());
        let mut notes = Tally::default();
        for (row, _) in self.pending.split_off(start) {
            notes.add_row(row.number, &row.caption());
            self.feed.trailing.empty_rows = 0;
        }
        self.notices
            .extend(notes.rows().map(|rows| format!("left out {rows} as notes below the table")));
        self.admit_pending()
    }

    #[cold]
    fn too_long(&self, row: &Row) -> String {
        let advice = match self.source().delimiter() {
            Some(b',') => "a value with a comma needs quotes; ",
            _ => "",
        };
        format!(
            "line {} has {} fields where the table has {}; {advice}correct the line, or give \
             --delimiter or --skip-rows if the table was misread",
            row.number,
            row.extent(),
            self.names.len()
        )
    }
}
