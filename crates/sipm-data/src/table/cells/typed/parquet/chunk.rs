//! The pages of one leaf column in one row group.

use std::io::{BufReader, Cursor, Read};
use std::ops::Range;

use polars_error::{PolarsResult, polars_ensure, polars_err, to_compute_err};
use polars_parquet::parquet::page::split_buffer;
use polars_parquet::parquet::read::PageMetaData;
use polars_parquet::read::{BasicDecompressor, ColumnChunkMetadata, PageReader};
use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{Encoding, PageHeader};

use crate::table::positioned::Positioned;

const HEADER_BYTES: usize = 16 << 20;

/// The file, which threads share.
pub(super) struct File {
    pub handle: std::fs::File,
    pub length: u64,
}

pub(super) struct Chunk {
    pub described: PageMetaData,
    /// Where the next page starts.
    position: u64,
    /// In the pages from there on.
    pub values: usize,
    dictionary: Option<Page>,
}

#[derive(Clone)]
pub(super) struct Page {
    pub header: PageHeader,
    start: u64,
    /// What follows the header.
    pub body: Range<u64>,
    pub unpacked_bytes: usize,
    pub values: usize,
    /// That of the values. A dictionary has none.
    pub encoding: Option<Encoding>,
}

pub(super) fn size(declared: impl Into<i64>) -> PolarsResult<usize> {
    usize::try_from(declared.into()).map_err(|_| polars_err!(ComputeError: "a size is negative"))
}

/// Refuses a size that would abort the program when it was asked for.
fn reserve(bytes: &mut Vec<u8>, more: usize) -> PolarsResult<()> {
    let refusal =
        |_| polars_err!(ComputeError: "a page of {} MB does not fit in memory", more >> 20);
    bytes.try_reserve(more).map_err(refusal)
}

pub(super) fn resize(bytes: &mut Vec<u8>, length: usize) -> PolarsResult<()> {
    reserve(bytes, length.saturating_sub(bytes.len())).map(|()| bytes.resize(length, 0))
}

/// Replaces all but the first `kept` bytes by a part of the file.
pub(super) fn read(
    file: &File,
    part: &Range<u64>,
    kept: usize,
    bytes: &mut Vec<u8>,
) -> PolarsResult<()> {
    polars_ensure!(part.end <= file.length, ComputeError: "a page lies past the end");
    resize(bytes, kept + (part.end - part.start) as usize)?;
    Ok(Positioned { file: &file.handle, position: part.start }.read_exact(&mut bytes[kept..])?)
}

impl Page {
    fn at(file: &File, start: u64) -> PolarsResult<Self> {
        let mut reader =
            BufReader::with_capacity(512, Positioned { file: &file.handle, position: start });
        let mut protocol = TCompactInputProtocol::new(&mut reader, HEADER_BYTES);
        let header = PageHeader::read_from_in_protocol(&mut protocol).map_err(to_compute_err)?;
        let data = (header.data_page_header.as_ref().map(|it| (it.num_values, it.encoding)))
            .or(header.data_page_header_v2.as_ref().map(|it| (it.num_values, it.encoding)));
        let entries = header.dictionary_page_header.as_ref().map(|it| it.num_values);
        let body = reader.get_ref().position - reader.buffer().len() as u64;
        Ok(Self {
            start,
            body: body..body + size(header.compressed_page_size)? as u64,
            unpacked_bytes: size(header.uncompressed_page_size)?,
            values: size(data.map(|it| it.0).or(entries).unwrap_or(-1))?,
            encoding: data.map(|it| it.1),
            header,
        })
    }

    pub fn uses_dictionary(&self) -> bool {
        matches!(self.encoding, Some(Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY))
    }
}

impl Chunk {
    pub fn of(leaf: &ColumnChunkMetadata) -> PolarsResult<Self> {
        let (position, values) = (leaf.byte_range().start, size(leaf.num_values())?);
        Ok(Self { described: leaf.into(), position, values, dictionary: None })
    }

    pub fn peek(&self, file: &File) -> PolarsResult<Page> {
        Page::at(file, self.position)
    }

    pub fn pass(&mut self, page: &Page) -> PolarsResult<()> {
        if page.encoding.is_none() {
            self.dictionary = Some(page.clone());
        }
        let values = if page.encoding.is_some() { page.values } else { 0 };
        polars_ensure!(values <= self.values, ComputeError: "a column has more values than it declares");
        (self.position, self.values) = (page.body.end, self.values - values);
        Ok(())
    }

    /// Whole pages with at least `wanted` values, after the dictionary if they need it.
    pub fn next_run(&mut self, file: &File, wanted: usize) -> PolarsResult<BasicDecompressor> {
        let (mut pages, mut values, mut dictionary) = (Vec::new(), 0, None::<Page>);
        while self.values > 0 {
            let page = self.peek(file)?;
            // Decoding the dictionary again should not cost more than the pages do.
            let is_enough = values >= wanted.max(dictionary.as_ref().map_or(1, |it| it.values));
            if is_enough && self.starts_row(file, &page)? {
                break;
            }
            self.pass(&page)?;
            if page.encoding.is_none() {
                continue;
            } else if page.uses_dictionary() {
                dictionary.clone_from(&self.dictionary);
            }
            values += page.values;
            pages.push(page);
        }
        pages.splice(..0, dictionary);
        self.decompressor(file, &pages, values)
    }

    /// A list may go on from one page to the next. Its first repetition level then is not 0.
    fn starts_row(&self, file: &File, page: &Page) -> PolarsResult<bool> {
        let deepest = self.described.descriptor.max_rep_level;
        if deepest == 0 {
            return Ok(true);
        }
        let mut pages = self.decompressor(file, std::slice::from_ref(page), page.values)?;
        let Some(page) = pages.next().transpose()? else { return Ok(false) };
        let page = page.decompress(&mut pages)?;
        // A run of levels starts with a varint, and its first level is in the next byte's low bits.
        let first =
            split_buffer(&page)?.rep.iter().skip_while(|byte| **byte >= 0x80).nth(1).copied();
        Ok(first.is_some_and(|byte| u32::from(byte).trailing_zeros() > deepest.ilog2()))
    }

    fn decompressor(
        &self,
        file: &File,
        pages: &[Page],
        values: usize,
    ) -> PolarsResult<BasicDecompressor> {
        let (mut bytes, mut room) = (Vec::new(), Vec::new());
        for page in pages {
            reserve(&mut Vec::new(), 16 * page.values.max(values))?;
            read(file, &(page.start..page.body.end), bytes.len(), &mut bytes)?;
        }
        // Unoptimised, polars would take longer to zero this than to fill it.
        let largest = pages.iter().map(|page| page.unpacked_bytes).max().unwrap_or(0);
        resize(&mut room, largest)?;
        let described = PageMetaData { num_values: values as i64, ..self.described.clone() };
        let pages = PageReader::new_with_page_meta(
            Cursor::new(bytes.into()),
            described,
            Vec::new(),
            usize::MAX,
        );
        Ok(BasicDecompressor::new(pages, room))
    }
}
