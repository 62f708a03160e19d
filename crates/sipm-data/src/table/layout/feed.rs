//! The rows that hold something: first a sample, which can be looked at, and then the rest.

use std::collections::VecDeque;

use super::comments::Comments;
use crate::table::cells::{Gap, Row, Rows};
use crate::table::spelling::number::Hint;

const SAMPLE_ROWS: usize = 1_000;
const SAMPLE_BYTES: usize = 2 << 20;

pub(super) struct Feed<'a> {
    pub source: &'a mut dyn Rows,
    pub sample: VecDeque<Row>,
    pub comments: Comments,
    /// What has been passed since the last row.
    pub trailing: Gap,
    /// A sheet shows its empty rows only by the numbers of the others.
    is_sheet: bool,
    last_number: usize,
}

impl<'a> Feed<'a> {
    pub fn open(source: &'a mut dyn Rows) -> Result<Self, String> {
        let is_sheet = source.delimiter().is_none() && source.names().is_none();
        let (sample, comments, trailing) = Default::default();
        let mut feed = Self { source, sample, comments, trailing, is_sheet, last_number: 0 };
        let (mut row, mut size) = (Row::default(), 0);
        while feed.sample.len() < SAMPLE_ROWS
            && (size < SAMPLE_BYTES || feed.sample.len() < 8)
            && feed.read(&mut row, &[])?
        {
            size += row.size();
            feed.sample.push_back(row.clone());
        }
        Ok(feed)
    }

    /// Takes the comments out of the sample, and passes over later ones.
    pub fn take_comments(&mut self) -> Vec<Row> {
        if self.source.delimiter().is_none() {
            return Vec::new();
        }
        self.comments = Comments::of(self.sample.make_contiguous());
        let (mut comments, mut empty_rows) = (Vec::new(), 0);
        for mut row in std::mem::take(&mut self.sample) {
            empty_rows += row.gap.empty_rows;
            if self.comments.includes(&row) {
                comments.push(row);
            } else {
                row.gap.empty_rows = std::mem::take(&mut empty_rows);
                self.sample.push_back(row);
            }
        }
        self.trailing.empty_rows += empty_rows;
        comments
    }

    #[inline]
    pub fn next(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        match self.sample.pop_front() {
            Some(sampled) => {
                *row = sampled;
                Ok(true)
            }
            None => self.read(row, hints),
        }
    }

    #[inline]
    fn read(&mut self, row: &mut Row, hints: &[Hint]) -> Result<bool, String> {
        while self.source.next(row, hints)? {
            if self.is_sheet && self.last_number > 0 {
                self.trailing.empty_rows += row.number.saturating_sub(self.last_number + 1);
            }
            self.last_number = row.number;
            if row.len() == 0 {
                self.trailing.blank_lines += 1;
            } else if row.extent() == 0 {
                self.trailing.empty_rows += 1;
            } else if self.comments.includes(row) {
                self.comments.pass(row);
            } else {
                row.gap = std::mem::take(&mut self.trailing);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
