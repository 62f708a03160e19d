//! Streams, and their unpacking under one cap.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::rc::Rc;

use super::signature::Codec;
use crate::table::limits;
use crate::table::message::describe;

/// The strongest preset of xz needs 65 MB.
const XZ_KILOBYTES: u32 = 256 << 10;

pub(crate) type Stream<'a> = Box<dyn Read + 'a>;

/// The first bytes, which stay in the stream.
pub(super) fn peek(stream: &mut Stream, count: u64) -> Result<Vec<u8>, String> {
    let mut head = Vec::new();
    stream.take(count).read_to_end(&mut head).map_err(describe)?;
    let rest = std::mem::replace(stream, Box::new(io::empty()));
    *stream = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

pub(super) struct Input<'a> {
    pub stream: Stream<'a>,
    /// The same bytes, if they are an ordinary file.
    file: Option<File>,
}

impl<'a> Input<'a> {
    pub fn of_stream(stream: Stream<'a>) -> Self {
        Self { stream, file: None }
    }

    pub fn of_file(file: File) -> io::Result<Self> {
        let stream = Box::new(file.try_clone()?);
        Ok(Self { stream, file: file.metadata()?.is_file().then_some(file) })
    }

    /// Some formats are read from their end, so a stream goes to a temporary file.
    pub fn into_file(mut self) -> Result<File, String> {
        let copy = || {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut self.stream, &mut copy).map(|_| copy)
        };
        let mut file = self.file.map_or_else(copy, Ok).map_err(describe)?;
        file.rewind().map_err(describe)?;
        Ok(file)
    }
}

/// Holds every layer to a multiple of the outermost size, so that layers do not multiply the cap.
#[derive(Clone)]
pub(super) struct Unpacking {
    /// The size of the file, or what a pipe has given so far.
    packed: Rc<Cell<u64>>,
}

impl Unpacking {
    pub fn begin(input: Input) -> (Input, Self) {
        let size = input.file.as_ref().and_then(|file| file.metadata().ok()).map(|it| it.len());
        let packed = Rc::new(Cell::new(size.unwrap_or(0)));
        let input = match size {
            Some(_) => input,
            None => Input::of_stream(Box::new(Counted(input.stream, packed.clone()))),
        };
        (input, Self { packed })
    }

    pub fn check(&self, unpacked: u64) -> Result<(), String> {
        limits::check_expansion(self.packed.get(), unpacked)
    }

    pub fn decode<'a>(&self, codec: Codec, packed: Stream<'a>) -> Result<Input<'a>, String> {
        Ok(match codec {
            Codec::Gzip => self.capped("gzip", Box::new(flate2::read::MultiGzDecoder::new(packed))),
            Codec::Bzip2 => {
                self.capped("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(packed)))
            }
            Codec::Xz => {
                let packed = BufReader::new(packed);
                let decoder = lzma_rust2::XzReader::new_mem_limit(packed, true, XZ_KILOBYTES);
                self.capped("xz", Box::new(decoder))
            }
            Codec::Zstd => {
                self.capped("zstd", Box::new(zstd::Decoder::new(packed).map_err(describe)?))
            }
        })
    }

    pub fn capped<'a>(&self, codec: &'static str, decoder: Stream<'a>) -> Input<'a> {
        Input::of_stream(Box::new(Capped { codec, decoder, unpacked: 0, cap: self.clone() }))
    }
}

struct Counted<'a>(Stream<'a>, Rc<Cell<u64>>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.set(self.1.get() + *count as u64))
    }
}

struct Capped<'a> {
    codec: &'static str,
    decoder: Stream<'a>,
    unpacked: u64,
    cap: Unpacking,
}

impl Read for Capped<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::other(format!("the {} data is damaged or cut short: {error}", self.codec))
        })?;
        self.unpacked += count as u64;
        self.cap.check(self.unpacked).map_err(io::Error::other)?;
        Ok(count)
    }
}
