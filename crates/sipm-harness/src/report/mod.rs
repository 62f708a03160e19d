//! The report over a folder of stored results: `index.html` and `verdicts.md`. Nothing is solved.

mod evidence;
mod introduction;
mod overview;
mod page;
mod sections;
mod settings;
mod stored;
mod verdict;
mod winners;

use std::path::{Path, PathBuf};

use sipm_render::table::Table;

use crate::Error;
use crate::results::folder;
use stored::Stored;

const PAGE: &str = "index.html";
const VERDICTS: &str = "verdicts.md";

/// A report that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The self-contained HTML file.
    pub page: PathBuf,
    /// The verdict on each of the paper's claims, as plain text for a terminal.
    pub verdicts: String,
    /// The subfolders that were left out, each with the reason.
    pub warnings: Vec<String>,
}

impl Report {
    /// Writes `index.html` and `verdicts.md` into `folder`, which holds a subfolder for each
    /// experiment or is one experiment's folder. Equal results give equal files. Files of
    /// those names that no report wrote are an error, and are kept.
    pub fn write(folder: &Path) -> Result<Self, Error> {
        let (stored, warnings) = Stored::find(folder)?;
        ensure_replaceable(&folder.join(PAGE), page::GENERATOR)?;
        ensure_replaceable(&folder.join(VERDICTS), overview::CAPTION)?;
        let verdicts = verdict::verdicts(&stored);
        let tables = overview::tables(&verdicts);
        let text = |format: fn(&Table) -> String| tables.each_ref().map(format).join("\n");
        folder::write(folder, PAGE, sections::page(&stored, &verdicts, &warnings))?;
        folder::write(folder, VERDICTS, text(Table::to_markdown))?;
        Ok(Self { page: folder.join(PAGE), verdicts: text(Table::to_text), warnings })
    }
}

/// Refuses a file at `path` that has content, but not `mark`.
fn ensure_replaceable(path: &Path, mark: &str) -> Result<(), Error> {
    let held = std::fs::read(path).unwrap_or_default();
    match held.is_empty() || String::from_utf8_lossy(&held).contains(mark) {
        true => Ok(()),
        false => Err(Error::ForeignFile { path: path.into() }),
    }
}
