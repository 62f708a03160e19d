//! Stage 1: from a path to content of a known kind, through any compression.

mod archive;
mod folder;
pub(crate) mod lines;
mod signature;
mod stream;
mod text;

use std::fs::File;
use std::io;
use std::path::Path;

use super::limits;
use super::message::describe;
use super::request::Request;
use archive::Archive;
pub(crate) use archive::Book;
pub(crate) use folder::{Partition, files};
use signature::Kind;
pub(crate) use signature::{Typed, refusal};
pub(crate) use stream::Stream;
use stream::{Input, Unpacking};
pub(crate) use text::Text;

pub(crate) enum Content<'a> {
    Text(Text<'a>),
    /// With the sheet that the user asks for.
    Workbook(Book, Option<&'a str>),
    Typed(Typed, File),
    /// The files of a partitioned table.
    Folder(Vec<Partition>),
    Converted(File),
}

/// Where the bytes come from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    /// `-` is standard input.
    Path(&'a Path),
    Memory(&'a [u8]),
}

/// An archive lends its content, so the later stages run inside this one.
type Consumer<'a> = &'a mut dyn FnMut(Content) -> Result<(), String>;

pub(crate) fn open(origin: Origin, request: Request, consume: Consumer) -> Result<(), String> {
    let sheet = request.format.sheet.as_deref();
    let input = match origin {
        Origin::Memory(bytes) => Input::of_stream(Box::new(bytes)),
        Origin::Path(path) if path == Path::new("-") => {
            Input::of_stream(Box::new(io::stdin().lock()))
        }
        Origin::Path(path) if path.is_dir() => {
            refuse_sheet(sheet)?;
            return consume(Content::Folder(folder::partitions(path)?));
        }
        Origin::Path(path) => File::open(path).and_then(Input::of_file).map_err(describe)?,
    };
    let (input, unpacking) = Unpacking::begin(input);
    Layer { request, sheet, unpacking: &unpacking, depth: 0 }.open(input, consume)
}

/// The file, or something that was packed in it.
#[derive(Clone, Copy)]
struct Layer<'a> {
    request: Request<'a>,
    /// The user's choice, unless an outer archive has used it.
    sheet: Option<&'a str>,
    unpacking: &'a Unpacking,
    depth: usize,
}

impl Layer<'_> {
    fn open(self, mut input: Input, consume: Consumer) -> Result<(), String> {
        if self.depth > limits::LAYERS {
            return Err(format!("it is packed over {} times; unpack it first", limits::LAYERS));
        }
        let inner = Self { depth: self.depth + 1, ..self };
        let kind = signature::of(&stream::peek(&mut input.stream, signature::LENGTH)?)?;
        if !matches!(kind, Kind::Packed(_) | Kind::Zip | Kind::OldOffice) {
            refuse_sheet(self.sheet)?;
        }
        match kind {
            Kind::Packed(codec) => inner.open(self.unpacking.decode(codec, input.stream)?, consume),
            Kind::Zip => {
                let mut archive = Archive::open(input.into_file()?)?;
                if archive.is_workbook()? {
                    let book = archive.into_book(self.unpacking)?;
                    return consume(Content::Workbook(book, self.sheet));
                }
                let (member, sheet) = archive.table(self.sheet)?;
                Self { sheet, ..inner }.open(self.unpacking.capped("zip", member), consume)
            }
            Kind::OldOffice => {
                consume(Content::Workbook(Book::Xls(input.into_file()?), self.sheet))
            }
            Kind::Typed(typed) => consume(Content::Typed(typed, input.into_file()?)),
            Kind::Converted => consume(Content::Converted(input.into_file()?)),
            Kind::Text => consume(Content::Text(Text::open(input.stream, self.request)?)),
        }
    }
}

fn refuse_sheet(sheet: Option<&str>) -> Result<(), String> {
    sheet.map_or(Ok(()), |_| Err("--sheet was given, but this is not a workbook".into()))
}
