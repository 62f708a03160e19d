//! Zip archives: workbooks, and tables that were packed.
//!
//! In an archive of tables, a README, a licence and hidden files are passed over.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use zip::ZipArchive;

use super::signature::refusal;
use super::stream::{Stream, Unpacking};
use crate::table::message::list;
use crate::table::{limits, names};

/// A member that tells what an archive is, if that is not a table.
const FOREIGN: [(&str, &str); 4] = [
    ("xl/workbook.bin", "a binary Excel workbook (xlsb)"),
    ("word/document.xml", "a Word document"),
    ("ppt/presentation.xml", "a PowerPoint presentation"),
    ("Index/Document.iwa", "an Apple Numbers document"),
];
/// The starts of the names, and the extensions, of what comes with a table and is none.
const COMPANIONS: [&str; 4] = ["readme", "license", "licence", "citation"];
const DOCUMENTS: [&str; 9] = ["md", "pdf", "html", "png", "jpg", "docx", "names", "py", "r"];

pub(crate) enum Book {
    Xlsx { file: File, has_merged_cells: bool },
    Ods { file: File, has_merged_cells: bool },
    Xls(File),
}

pub(super) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    names: Vec<String>,
}

fn damaged(error: impl std::fmt::Display) -> String {
    format!("the workbook or zip archive is damaged or cut short: {error}")
}

impl Archive {
    pub fn open(file: File) -> Result<Self, String> {
        let mut zip = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        let count = zip.len();
        let name = |index| {
            let member = zip.by_index_raw(index).map_err(damaged)?;
            Ok(String::from_utf8_lossy(member.name_raw()).into_owned())
        };
        let names = (0..count).map(name).collect::<Result<_, String>>()?;
        Ok(Self { zip, names })
    }

    fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    pub fn is_workbook(&mut self) -> Result<bool, String> {
        if let Some((_, what)) = FOREIGN.iter().find(|(name, _)| self.has(name)) {
            return Err(refusal(what));
        } else if self.names.iter().any(|name| name.ends_with(".npy")) {
            return Err(refusal("a set of NumPy arrays (npz)"));
        }
        let mut kind = String::new();
        if let Ok(part) = self.zip.by_name("mimetype") {
            part.take(100).read_to_string(&mut kind).map_err(damaged)?;
        }
        if kind.contains("opendocument") && !kind.contains("spreadsheet") {
            return Err(refusal("an OpenDocument file other than a spreadsheet"));
        }
        Ok(self.has("[Content_Types].xml") || kind.contains("opendocument"))
    }

    /// Measures what the parts unpack to, since the sizes that an archive declares may be false.
    pub fn into_book(mut self, unpacking: &Unpacking) -> Result<Book, String> {
        let is_xlsx = self.has("[Content_Types].xml");
        let (held, mark) = match is_xlsx {
            true => ("xl/sharedStrings.xml", "mergeCells"),
            false => ("content.xml", "number-rows-spanned"),
        };
        if self.zip.by_name(held).is_ok_and(|part| part.size() > limits::WORKBOOK_PART) {
            return Err(
                "the workbook holds more than the limit of 1 GB of text; save it as CSV".into()
            );
        }
        let (mut unpacked, mut search) = (0_u64, Search::new(mark));
        for index in 0..self.zip.len() {
            let part = self.zip.by_index(index).map_err(damaged)?;
            let declared = part.size();
            unpacked = unpacked.saturating_add(declared);
            unpacking.check(unpacked)?;
            if io::copy(&mut part.take(declared + 1), &mut search).map_err(damaged)? > declared {
                return Err(damaged("a part is larger than it declares"));
            }
        }
        let (directory, has_merged_cells) = (self.zip.central_directory_start(), search.is_found);
        let is_consistent = self.zip.validate_header_consistency().is_ok();
        let mut file = self.zip.into_inner().into_inner();
        if !is_consistent {
            file = with_agreeing_times(&file, directory).map_err(damaged)?;
        }
        Ok(match is_xlsx {
            true => Book::Xlsx { file, has_merged_cells },
            false => Book::Ods { file, has_merged_cells },
        })
    }

    /// The one table in the archive, or the `wanted` one of several. With it comes `wanted`, if
    /// that was not needed here.
    pub fn table<'w>(
        &mut self,
        wanted: Option<&'w str>,
    ) -> Result<(Stream<'_>, Option<&'w str>), String> {
        let indices: Vec<_> =
            (0..self.names.len()).filter(|&at| may_be_table(&self.names[at])).collect();
        let tables: Vec<_> = indices.iter().map(|&at| self.names[at].clone()).collect();
        let (chosen, unused) = match (tables.len(), wanted) {
            (0, _) => return Err("the zip archive holds no table".into()),
            (1, Some(name)) if name == tables[0] => (0, None),
            (1, _) => (0, wanted),
            (_, Some(name)) => (names::find(&tables, name, "member")?, None),
            (count, None) => {
                let tables = list(&tables);
                return Err(format!(
                    "the zip archive holds {count} files, {tables}; --sheet picks one"
                ));
            }
        };
        let member = self.zip.by_index(indices[chosen]).map_err(|error| {
            format!("the zip archive cannot be unpacked here ({error}); unpack it first")
        })?;
        Ok((Box::new(member), unused))
    }
}

fn may_be_table(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    !(name.is_empty()
        || name.starts_with('.')
        || COMPANIONS.iter().any(|start| name.starts_with(start))
        || DOCUMENTS.contains(&extension))
}

/// A copy in which each member has the time that the directory gives it. Some programs write two
/// different times, for which calamine refuses the workbook.
fn with_agreeing_times(mut file: &File, directory: u64) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    file.rewind()?;
    io::copy(&mut file, &mut copy)?;
    let mut records = BufReader::new(file);
    records.seek(SeekFrom::Start(directory))?;
    // The offsets are those of sections 4.3.7 and 4.3.12 of the format's APPNOTE.
    let mut record = [0; 46];
    while records.read_exact(&mut record).is_ok() && record.starts_with(b"PK\x01\x02") {
        let short = |at: usize| u16::from_le_bytes([record[at], record[at + 1]]);
        let member = u64::from(short(42)) | u64::from(short(44)) << 16;
        if member < directory {
            copy.seek(SeekFrom::Start(member + 10))?;
            copy.write_all(&record[12..16])?;
        }
        records.seek_relative([28, 30, 32].map(|at| i64::from(short(at))).iter().sum())?;
    }
    Ok(copy)
}

/// Looks for a mark in whatever is written to it.
struct Search {
    mark: &'static [u8],
    /// The end of what came before, where the mark may have begun.
    window: Vec<u8>,
    is_found: bool,
}

impl Search {
    fn new(mark: &'static str) -> Self {
        Self { mark: mark.as_bytes(), window: Vec::new(), is_found: false }
    }
}

impl Write for Search {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.window.extend_from_slice(bytes);
        let is_mark = |text: &[u8]| text[0] == self.mark[0] && text == self.mark;
        self.is_found = self.is_found || self.window.windows(self.mark.len()).any(is_mark);
        self.window.drain(..self.window.len().saturating_sub(self.mark.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
