//! The numbers of a table as they are read: in memory, or with all but the latest in a file.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use crate::table::limits;

/// Room that lets the solver pad the vector without moving it.
pub(super) const SPARE: usize = 8;
/// Numbers moved to or from the file at a time.
const BLOCK: usize = 1 << 15;

#[derive(Default)]
pub(crate) struct Raw {
    pub values: Vec<f64>,
    pub width: usize,
    /// Whether any value may be NaN.
    pub has_gaps: bool,
    spool: Option<File>,
    spooled: usize,
    /// Columns in which a missing value hides the row from [`scan`](Self::scan).
    pub required: Vec<usize>,
    /// The rows that it never shows, in order.
    pub hidden: Vec<usize>,
    /// The fault of the file, as opposed to one of the table.
    pub failure: Option<io::Error>,
}

impl Raw {
    pub fn spooling_to(file: File) -> Self {
        Self { spool: Some(file), ..Self::default() }
    }

    pub fn is_spooled(&self) -> bool {
        self.spool.is_some()
    }

    /// Takes the memory for a number of rows at once, if there is that much.
    pub fn expect(&mut self, rows: usize) {
        let count = rows.saturating_mul(self.width).saturating_add(SPARE);
        if !self.is_spooled() && limits::reserve(&mut self.values, count).is_ok() {
            prefer_huge_pages(&mut self.values);
        }
    }

    /// Moves a full block to the file, if there is one.
    #[inline]
    pub fn spill(&mut self) -> Result<(), String> {
        let Some(file) = self.spool.as_mut().filter(|_| self.values.len() >= BLOCK) else {
            return Ok(());
        };
        let written = file.write_all(bytemuck::cast_slice(&self.values));
        self.spooled += self.values.len();
        self.values.clear();
        self.keep_failure(written)
    }

    /// One column of the numbers that are in memory.
    pub fn column(&self, index: usize) -> Result<Vec<f64>, String> {
        let mut column = Vec::new();
        limits::reserve(&mut column, self.values.len() / self.width)?;
        column.extend(self.values.chunks(self.width).map(|row| row[index]));
        Ok(column)
    }

    /// Shows each row to `visit`, in order.
    pub fn scan(&mut self, mut visit: impl FnMut(&[f64])) -> Result<(), String> {
        self.scan_while(|row| {
            visit(row);
            true
        })
    }

    /// The same for as long as it returns true.
    pub fn scan_while(&mut self, mut visit: impl FnMut(&[f64]) -> bool) -> Result<(), String> {
        let mut is_stopped = false;
        let scanned = self.try_scan(|row| {
            is_stopped = !visit(row);
            if is_stopped { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
        });
        if is_stopped { Ok(()) } else { self.keep_failure(scanned) }
    }

    pub fn try_scan(&self, mut visit: impl FnMut(&[f64]) -> io::Result<()>) -> io::Result<()> {
        let width = self.width.max(1);
        let (mut indices, mut hidden) = (0.., self.hidden.iter().peekable());
        let mut show = |block: &[f64]| {
            let is_shown = |row: &&[f64]| {
                let is_hidden =
                    indices.next().is_some_and(|index| hidden.next_if_eq(&&index).is_some());
                !is_hidden && self.required.iter().all(|&at| !row[at].is_nan())
            };
            block.chunks_exact(width).filter(is_shown).try_for_each(&mut visit)
        };
        if let Some(mut file) = self.spool.as_ref() {
            file.rewind()?;
            let mut block = vec![0.0; BLOCK.next_multiple_of(width)];
            for start in (0..self.spooled).step_by(block.len()) {
                block.truncate(self.spooled - start);
                file.read_exact(bytemuck::cast_slice_mut(&mut block))?;
                show(&block)?;
            }
        }
        show(&self.values)
    }

    fn keep_failure(&mut self, result: io::Result<()>) -> Result<(), String> {
        result.map_err(|error| self.failure.insert(error).to_string())
    }
}

/// Asks for huge pages for the capacity of a large vector. Faults on small ones would double the time
/// for a Parquet file. Text does without: a virtual machine can take longer to supply huge pages than
/// parsing takes.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "the standard library has no way to ask for huge pages")]
pub fn prefer_huge_pages(values: &mut Vec<f64>) {
    const PAGE: usize = 4096;
    let (start, bytes) = (values.as_mut_ptr(), values.capacity() * size_of::<f64>());
    if bytes >= 32 << 20 {
        // From the start of the page, so that the mapping stays one and can still be moved whole.
        let offset = start.addr() % PAGE;
        // SAFETY: this advice changes the content of no memory, and a refusal does no harm.
        unsafe {
            libc::madvise(
                start.wrapping_byte_sub(offset).cast(),
                offset + bytes,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

/// Only Linux has a way to ask.
#[cfg(not(target_os = "linux"))]
pub fn prefer_huge_pages(_: &mut [f64]) {}
