//! Text in UTF-8, unless it is markup or no text at all.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::lines::Lines;
use super::signature::refusal;
use super::stream::{Stream, peek};
use crate::charset;
use crate::table::message::{describe, quote};
use crate::table::request::Request;

const HEAD: u64 = 4096;
/// How other kinds of text start, in lower case.
const MARKUP: [(&str, &str); 13] = [
    ("<!doctype html", "an HTML page"),
    ("<html", "an HTML page"),
    ("<table", "an HTML table"),
    ("<meta", "an HTML page"),
    ("<head>", "an HTML page"),
    ("<style", "an HTML page"),
    ("<div", "an HTML page"),
    ("mime-version:", "an HTML page (MHTML)"),
    ("<?xml", "an XML document"),
    ("<!doctype", "an XML document"),
    ("\\begin{tab", "a LaTeX table"),
    ("create table ", "an SQL script"),
    ("version https://git-lfs", "a Git LFS pointer to a file that was not fetched"),
];

pub(crate) struct Text<'a> {
    pub lines: Lines<'a>,
    pub fallback: Fallback,
}

/// Decodes the fields that prove not to be UTF-8.
#[derive(Default)]
pub(crate) struct Fallback {
    /// That of a model's file. Without one, Windows-1252 is a guess.
    remembered: Option<&'static Encoding>,
    /// The first such text, and its line.
    guessed: Option<(usize, String)>,
}

impl Fallback {
    #[inline]
    pub fn decode<'b>(&mut self, field: &'b [u8], line: usize) -> Cow<'b, str> {
        str::from_utf8(field).map(Cow::Borrowed).unwrap_or_else(|_| {
            let text = self.remembered.unwrap_or(WINDOWS_1252).decode_without_bom_handling(field).0;
            self.guessed.get_or_insert_with(|| (line, quote(&text)));
            text
        })
    }

    pub fn notices(&self) -> Vec<String> {
        let notice = |(line, text): &(usize, String)| {
            format!(
                "line {line} is not UTF-8 and was read as Windows-1252: {text}; if that looks \
                 wrong, give --encoding"
            )
        };
        self.guessed.iter().filter(|_| self.remembered.is_none()).map(notice).collect()
    }
}

impl<'a> Text<'a> {
    /// A second look at some lines that have been decoded.
    pub fn of_lines(lines: &'a [u8]) -> Self {
        Self { lines: Lines::new(Box::new(lines)), fallback: Fallback::default() }
    }

    /// Converts a given, evident or remembered encoding. Anything else passes through.
    pub(super) fn open(mut stream: Stream<'a>, request: Request) -> Result<Self, String> {
        let head = peek(&mut stream, HEAD)?;
        if charset::utf32(&head).is_some() {
            return Err("its encoding is UTF-32, which is not supported; save it as UTF-8".into());
        }
        let given = request.format.encoding.as_deref().map(by_label).transpose()?;
        let remembered = request.remembered().and_then(|it| by_label(it.encoding.as_ref()?).ok());
        let remembered = remembered.filter(|it| it.is_ascii_compatible() && *it != UTF_8);
        let is_utf8 = str::from_utf8(&head).map_or_else(|it| it.error_len().is_none(), |_| true);
        let encoding = (charset::by_mark(&head).or(given).or(charset::utf16(&head)))
            .or(remembered.filter(|_| !is_utf8))
            .filter(|encoding| *encoding != UTF_8);
        if encoding.is_some() {
            stream = Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(stream));
        }
        let head = peek(&mut stream, HEAD)?;
        refuse_other_content(&head)?;
        if head.starts_with(b"\xef\xbb\xbf") {
            stream.read_exact(&mut [0; 3]).map_err(describe)?;
        }
        Ok(Self { lines: Lines::new(stream), fallback: Fallback { remembered, guessed: None } })
    }
}

fn refuse_other_content(head: &[u8]) -> Result<(), String> {
    let controls = head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=30)).count();
    if controls > head.len() / 100 {
        return Err(
            "it holds binary data of no known format; if it is text, give --encoding".into()
        );
    }
    let start = String::from_utf8_lossy(head).to_ascii_lowercase();
    let start = start.trim_start_matches('\u{feff}').trim_start();
    let markup = MARKUP.iter().find(|(mark, _)| start.starts_with(mark));
    markup.map_or(Ok(()), |(_, what)| Err(refusal(what)))
}

fn by_label(label: &str) -> Result<&'static Encoding, String> {
    let plain = label.to_ascii_lowercase().replace("latin-", "latin").replace("-sig", "");
    [plain.clone(), format!("windows-{}", plain.trim_start_matches("cp"))]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            let known = "utf-8, utf-16le, windows-1250 to windows-1258, macintosh, shift_jis, gbk";
            format!("unknown --encoding {}; the usual ones are {known}", quote(label))
        })
}
