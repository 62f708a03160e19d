//! Buffers text by whole lines, which may end in LF, CRLF or CR.

use std::io::Read;

use super::Stream;
use crate::table::limits;
use crate::table::message::describe;

const BLOCK: usize = 256 << 10;

pub(crate) struct Lines<'a> {
    input: Stream<'a>,
    buffer: Vec<u8>,
    position: usize,
    /// The end of the last whole line in the buffer.
    end: usize,
    is_drained: bool,
    /// The number of the next line, from 1.
    pub number: usize,
}

pub(crate) fn is_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Lines<'a> {
    pub fn new(input: Stream<'a>) -> Self {
        Self { input, buffer: Vec::new(), position: 0, end: 0, is_drained: false, number: 1 }
    }

    /// The whole lines that are buffered and not yet passed. The last byte is a line break.
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.position..self.end]
    }

    /// Whether a line is left. If so, it is buffered.
    pub fn has_more(&mut self) -> Result<bool, String> {
        Ok(self.position < self.end || self.refill()?)
    }

    /// The next line without its break.
    pub fn peek(&mut self) -> Result<Option<&[u8]>, String> {
        if !self.has_more()? {
            return Ok(None);
        }
        Ok(self.ahead().split(|byte| is_break(*byte)).next())
    }

    /// Passes `length` bytes and the line break after them.
    pub fn pass(&mut self, length: usize) {
        let is_pair = self.ahead()[length..].starts_with(b"\r\n");
        self.position += length + 1 + usize::from(is_pair);
        self.number += 1;
    }

    pub fn skip(&mut self, count: usize) -> Result<(), String> {
        for _ in 0..count {
            let Some(length) = self.peek()?.map(<[u8]>::len) else { break };
            self.pass(length);
        }
        Ok(())
    }

    /// Adds at least one whole line to the buffer, or returns false at the end of the input.
    pub fn refill(&mut self) -> Result<bool, String> {
        self.buffer.drain(..self.position);
        let old_end = self.end - self.position;
        (self.position, self.end) = (0, old_end);
        while self.end == old_end && !self.is_drained {
            if self.buffer.len() >= limits::ROW_BYTES {
                return Err(format!(
                    "line {}: the row is longer than the limit of {} MB, or a quote is not closed",
                    self.number,
                    limits::ROW_BYTES >> 20
                ));
            }
            let wanted = BLOCK.max(self.buffer.len());
            self.buffer.reserve(wanted);
            let mut block = (&mut self.input).take(wanted as u64);
            self.is_drained = block.read_to_end(&mut self.buffer).map_err(describe)? < wanted;
            if self.is_drained && self.buffer.last().is_some_and(|last| !is_break(*last)) {
                self.buffer.push(b'\n');
            }
            // A last CR may be half of a CRLF.
            let is_split = !self.is_drained && self.buffer.ends_with(b"\r");
            let settled = &self.buffer[..self.buffer.len() - usize::from(is_split)];
            self.end = settled.iter().rposition(|byte| is_break(*byte)).map_or(0, |last| last + 1);
        }
        Ok(self.end > old_end)
    }
}
