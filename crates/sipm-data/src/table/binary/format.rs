//! The layout of a converted table, which docs/tables.md states.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::time::SystemTime;

use flate2::Crc;
use serde::{Deserialize, Serialize};

use super::compressed::Compressed;
use crate::table::indexed::{Columns, LABEL};
use crate::table::positioned::Positioned;
use crate::table::sparse::Entry;
use crate::table::{Column, Schema};

/// As in PNG, a transfer as text changes these bytes.
pub(crate) const MAGIC: [u8; 8] = *b"\x89SIPM\r\n\x1a";
pub(crate) const DENSE_VERSION: u32 = 1;
pub(crate) const SPARSE_VERSION: u32 = 2;
/// The mark, the version and the length of the contents.
const PREAMBLE: usize = 16;
const ALIGNMENT: usize = 64;
const CHECKSUM: usize = 4;
const CUT_SHORT: &str = "it is cut short";
/// Bytes read or written at a time.
pub(crate) const BLOCK: usize = 256 << 10;

/// The most bytes of contents. Sparse rows come with far more names.
fn contents_limit(version: u32) -> usize {
    if version == DENSE_VERSION { 64 << 20 } else { 1 << 30 }
}

/// What the rows are.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub rows: usize,
    pub dropped: usize,
    /// Of all the original columns, kept or not.
    pub names: Vec<String>,
    pub schema: Schema,
}

impl Contents {
    /// The kept columns, each with the place of its first number in a row.
    pub fn columns(&self) -> impl Iterator<Item = (&Column, usize)> {
        self.schema.inputs.iter().chain(&self.schema.target).scan(0, |next, column| {
            Some((column, std::mem::replace(next, *next + column.feature_count())))
        })
    }

    pub fn width(&self) -> usize {
        self.columns().map(|(column, _)| column.feature_count()).sum()
    }

    fn is_sound(&self) -> bool {
        let Self { rows, names, schema, .. } = self;
        let is_libsvm = || {
            Columns::of(schema).is_some()
                && schema.target.as_ref().is_some_and(|target| target.position == LABEL)
                && schema
                    .target
                    .iter()
                    .chain(&schema.inputs)
                    .is_sorted_by(|a, b| a.position < b.position)
        };
        (*rows > 0 && self.width() > 0 && names.len() == schema.width)
            && self.columns().all(|(column, _)| column.position < names.len())
            && (schema.keys.is_empty() && schema.numbers.is_empty())
            && (schema.first_index.is_none() || is_libsvm())
    }
}

pub(crate) struct Writer<'a> {
    out: &'a mut dyn Write,
    block: Vec<u8>,
    checksum: Crc,
}

impl<'a> Writer<'a> {
    pub fn start(out: &'a mut dyn Write, version: u32, contents: &Contents) -> io::Result<Self> {
        let mut text = serde_json::to_vec(contents)?;
        text.resize((PREAMBLE + text.len()).next_multiple_of(ALIGNMENT) - PREAMBLE, b' ');
        if text.len() > contents_limit(version) {
            let limit = contents_limit(version) >> 20;
            return Err(io::Error::other(format!(
                "its names and categories exceed the limit of {limit} MB"
            )));
        }
        let length = (text.len() as u32).to_le_bytes();
        let block = [&MAGIC[..], &version.to_le_bytes(), &length, &text].concat();
        Ok(Self { out, block, checksum: Crc::new() })
    }

    pub fn push(&mut self, row: &mut [f64]) -> io::Result<()> {
        swap_unless_little_endian(row);
        self.push_bytes(bytemuck::cast_slice(row))
    }

    #[inline]
    pub fn push_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.block.extend_from_slice(bytes);
        if self.block.len() >= BLOCK { self.flush() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        self.out.write_all(&self.checksum.sum().to_le_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.checksum.update(&self.block);
        self.out.write_all(&self.block)?;
        self.block.clear();
        Ok(())
    }
}

/// An open file whose length agrees with its contents.
#[derive(Debug)]
pub(crate) struct Binary {
    file: File,
    pub contents: Contents,
    pub width: usize,
    /// Where the rows begin.
    start: u64,
    /// Absent where the rows are dense.
    compressed: Option<Compressed>,
    length: u64,
    modified: Option<SystemTime>,
}

impl Binary {
    pub fn open(file: File) -> Result<Self, String> {
        let found = file.metadata().map_err(unreadable)?;
        let mut preamble = [0; PREAMBLE];
        read_at(&file, 0, &mut preamble)?;
        if !preamble.starts_with(&MAGIC) {
            return Err("it is not a table from `sipm convert`".into());
        }
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| preamble[at + byte]));
        let (version, size) = (word(8), word(12) as usize);
        if version > SPARSE_VERSION {
            return Err(format!(
                "it has format version {version}, but this program reads up to {SPARSE_VERSION}; \
                 update the program, or convert the table again"
            ));
        }
        if version == 0 || size > contents_limit(version) {
            return Err(damaged("its header is invalid"));
        }
        if size as u64 > found.len() {
            return Err(damaged(CUT_SHORT));
        }
        let mut text = vec![0; size];
        read_at(&file, PREAMBLE as u64, &mut text)?;
        let contents = serde_json::from_slice(&text).ok().filter(Contents::is_sound);
        let contents = contents.ok_or_else(|| damaged("its header is invalid"))?;
        let (width, start, length) = (contents.width(), (PREAMBLE + size) as u64, found.len());
        let locate = || Compressed::locate(&file, start, contents.rows, width);
        let compressed = (version == SPARSE_VERSION).then(locate).transpose()?;
        let dense_end =
            (contents.rows as u64).saturating_mul(8 * width as u64).saturating_add(start);
        let end = compressed.as_ref().map_or(dense_end, Compressed::end);
        let expected = end.saturating_add(CHECKSUM as u64);
        if length != expected {
            let fault = if length < expected { "cut short" } else { "too long" };
            return Err(damaged(&format!("it is {fault}, with {length} bytes for {expected}")));
        }
        Ok(Self {
            file,
            contents,
            width,
            start,
            compressed,
            length,
            modified: found.modified().ok(),
        })
    }

    pub fn verify(&self) -> Result<(), String> {
        let (mut block, mut checksum) = (vec![0; BLOCK], Crc::new());
        let (end, mut stated) = (self.length - CHECKSUM as u64, [0; CHECKSUM]);
        for offset in (0..end).step_by(BLOCK) {
            block.truncate((end - offset).min(BLOCK as u64) as usize);
            read_at(&self.file, offset, &mut block)?;
            checksum.update(&block);
        }
        read_at(&self.file, end, &mut stated)?;
        let is_intact = stated == checksum.sum().to_le_bytes();
        if is_intact { Ok(()) } else { Err(damaged("its checksum does not match")) }
    }

    pub fn check_unchanged(&self) -> Result<(), String> {
        let found = self.file.metadata().map_err(unreadable)?;
        let is_same = found.len() == self.length && found.modified().ok() == self.modified;
        if is_same { Ok(()) } else { Err("it changed while it was being read".into()) }
    }

    pub fn is_sparse(&self) -> bool {
        self.compressed.is_some()
    }

    /// Rows to read at a time.
    pub fn block_rows(&self) -> usize {
        let row_bytes = (self.length - self.start) / self.contents.rows as u64;
        (BLOCK / row_bytes as usize).max(1)
    }

    /// Shows the entries of each row, without its zeros, to `visit`.
    pub fn each_row(
        &self,
        rows: Range<usize>,
        mut visit: impl FnMut(&[Entry]),
    ) -> Result<(), String> {
        if rows.end > self.contents.rows {
            return Err(format!("it has no row {}", rows.end));
        }
        if let Some(compressed) = &self.compressed {
            return compressed.each_row(&self.file, rows, visit);
        }
        let (step, mut block, mut entries) = (self.block_rows(), Vec::new(), Vec::new());
        for first in rows.clone().step_by(step) {
            block.resize(step.min(rows.end - first) * self.width, 0.0);
            self.read_dense(first, &mut block)?;
            for row in block.chunks(self.width) {
                entries.clear();
                entries.extend((0..).zip(row.iter().copied()).filter(|entry| entry.1 != 0.0));
                visit(&entries);
            }
        }
        Ok(())
    }

    /// Fills `out` with whole rows of a file that is not sparse.
    pub fn read_dense(&self, first: usize, out: &mut [f64]) -> Result<(), String> {
        let offset = (first as u64).saturating_mul(8 * self.width as u64);
        read_at(&self.file, offset.saturating_add(self.start), bytemuck::cast_slice_mut(out))?;
        swap_unless_little_endian(out);
        Ok(())
    }
}

fn swap_unless_little_endian(values: &mut [f64]) {
    if cfg!(target_endian = "big") {
        values.iter_mut().for_each(|value| *value = f64::from_bits(value.to_bits().swap_bytes()));
    }
}

pub(crate) fn damaged(fault: &str) -> String {
    format!("the converted table is damaged: {fault}; convert it again")
}

fn unreadable(error: io::Error) -> String {
    format!("the converted table cannot be read: {error}")
}

pub(crate) fn read_at(file: &File, position: u64, out: &mut [u8]) -> Result<(), String> {
    Positioned { file, position }.read_exact(out).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => damaged(CUT_SHORT),
        _ => unreadable(error),
    })
}
