//! Streams LIBSVM text.

use super::line::{self, Fault};
use super::{Columns, Entries};
use crate::table::bytes::lines::Lines;
use crate::table::limits;
use crate::table::message::quote;
use crate::table::sparse::Entry;

pub(crate) struct Text<'a> {
    lines: Lines<'a>,
    has_index_zero: bool,
    last_slot: u32,
    has_queries: bool,
}

impl<'a> Text<'a> {
    pub fn new(lines: Lines<'a>) -> Self {
        Self { lines, has_index_zero: false, last_slot: 0, has_queries: false }
    }
}

impl Entries for Text<'_> {
    fn next(&mut self, entries: &mut Vec<Entry>) -> Result<Option<usize>, String> {
        loop {
            let number = self.lines.number;
            let Some(text) = self.lines.peek()? else { return Ok(None) };
            let length = text.len();
            self.has_queries |= line::parse(text, limits::INDEX, entries)
                .map_err(|fault| format!("line {number}: {}", describe(&fault)))?;
            self.lines.pass(length);
            if let Some(&(last_slot, _)) = entries.last() {
                self.has_index_zero |= matches!(entries.get(1), Some((1, _)));
                self.last_slot = self.last_slot.max(last_slot);
                return Ok(Some(number));
            }
        }
    }

    fn columns(&self) -> Columns {
        let first_index = usize::from(!self.has_index_zero);
        let features = (self.last_slot as usize).saturating_sub(first_index);
        Columns { first_index, is_kept: vec![true; 1 + features] }
    }

    fn notices(&self) -> Vec<String> {
        Vec::from_iter(self.has_queries.then(|| "left out `qid`: it is not a feature".into()))
    }
}

fn describe(fault: &Fault) -> String {
    let show = |word| quote(&String::from_utf8_lossy(word));
    match *fault {
        Fault::NoLabel => {
            "a LIBSVM row must start with its label; where that is unknown, write 0".into()
        }
        Fault::SeveralLabels(word) => {
            format!("{} gives several labels, but a LIBSVM row may have only one", show(word))
        }
        Fault::Label(word) => format!("the LIBSVM label {} is not a finite number", show(word)),
        Fault::Pair(word) => {
            format!("{} is not a LIBSVM index:value, with a whole index from 0 or 1", show(word))
        }
        Fault::Value(word) => format!("the value in {} is not a finite number", show(word)),
        Fault::LargeIndex(word) => format!(
            "the index {} is over the limit of {}; number the features consecutively",
            show(word),
            limits::INDEX
        ),
        Fault::Repeated(index) => format!("the index {index} is given twice"),
    }
}
