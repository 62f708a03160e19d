//! Conic programs from files in the Conic Benchmark Format (CBF) or the sparse SDPA format.
//!
//! Memory grows with what a file holds, never with what its header claims.
//!
//! Both formats may have a byte-order mark, CRLF, and Fortran exponents such as `1D+3`. Comments
//! start with `#`. In SDPA they may also start with `"` or `*`, or follow the numbers, as in
//! `2 = mDIM`; braces, parentheses and commas count as spaces; and the block sizes and costs may
//! span lines.
//!
//! Neither format marks its end, so not every cut can be seen. A file is refused if it ends inside
//! a section or a gzip stream, if a CBF file ends before its constraints' coefficients, or if the
//! last matrix of an SDPA file has no entry (an explicit 0 counts). A last line without a line
//! break gets a notice.

mod cbf;
mod cbf_cones;
mod coefficients;
mod instance;
pub mod limits;
mod lines;
mod sdpa;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
pub use instance::{Block, Domain, Format, Instance};
use lines::Lines;

/// Why a file is not a conic program that can be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// The file's name.
    pub file: String,
    /// The line, from 1, unless the file could not be opened.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

/// Reads a file, or standard input for `-`. Format and compression are told from the content.
pub fn read(path: &Path) -> Result<Instance, Error> {
    if path == Path::new("-") {
        return parse(io::stdin().lock(), "standard input");
    }
    let name = path.display().to_string();
    parse(File::open(path).map_err(|error| unreadable(&name, &error))?, &name)
}

/// Like [`read`], from any source. Errors call it `name`.
pub fn parse(source: impl Read, name: &str) -> Result<Instance, Error> {
    let mut lines = Lines::new(unpacked(source).map_err(|error| unreadable(name, &error))?, name);
    let mut instance = match detect(&mut lines)? {
        Format::Cbf => cbf::read(&mut lines)?,
        Format::Sdpa => sdpa::read(&mut lines)?,
    };
    instance.notices.extend(lines.open_end());
    Ok(instance)
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error { file: name.into(), line: None, cause: format!("cannot be read: {error}") }
}

fn unpacked<'a>(mut source: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let mut magic = Vec::new();
    source.by_ref().take(2).read_to_end(&mut magic)?;
    let is_gzip = magic == [0x1f, 0x8b];
    let whole = BufReader::new(Cursor::new(magic).chain(source));
    Ok(if is_gzip { Box::new(BufReader::new(MultiGzDecoder::new(whole))) } else { Box::new(whole) })
}

/// Looks at the first line that is not a comment, and leaves it to be read again.
fn detect(lines: &mut Lines<'_>) -> Result<Format, Error> {
    if !sdpa::advance(lines)? {
        return Err(lines.error("the file holds no program"));
    }
    let format = match lines.words().next() {
        Some("VER") => Format::Cbf,
        _ if sdpa::starts_with_number(lines.text()) => Format::Sdpa,
        _ => return Err(lines.expected("VER, as in CBF, or the number of variables, as in SDPA")),
    };
    lines.repeat();
    Ok(format)
}
