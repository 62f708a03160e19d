//! Parquet files, a few pages of a column at a time.
//!
//! Polars' own reader maps the file and decodes whole row groups, of which pandas writes one for a
//! million rows. Here the pages are only found and read; polars decodes them.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use base64::Engine;
use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit};
use polars_arrow::io::ipc::read::deserialize_schema;
use polars_core::error::{PolarsResult, polars_ensure, polars_err, to_compute_err};
use polars_parquet::parquet::page::split_buffer;
use polars_parquet::parquet::read::PageMetaData;
use polars_parquet::read::schema::{SchemaInferenceOptions, infer_schema_with_options};
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, FileMetadata, PageReader, column_iter_to_arrays,
    read_metadata,
};
use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{Encoding, PageHeader};

use super::Pieces;

/// The pieces of all columns together hold about this many values, if the pages are small enough.
const PIECE_VALUES: usize = 1 << 19;
const HEADER_BYTES: usize = 16 << 20;

struct Parquet {
    file: File,
    metadata: FileMetadata,
    /// As polars decodes them.
    fields: Vec<Field>,
    places: Vec<Place>,
}

/// How far a field has been read.
#[derive(Clone, Default)]
struct Place {
    next_group: usize,
    /// The bytes and the values that are left of the current group's.
    bytes: Range<u64>,
    values: usize,
    dictionary: Option<Page>,
    /// Decoded and not yet given, last first.
    arrays: Vec<ArrayRef>,
}

#[derive(Clone)]
struct Page {
    /// With its header.
    bytes: Range<u64>,
    values: usize,
    is_dictionary: bool,
    uses_dictionary: bool,
    unpacked_bytes: usize,
}

pub(super) fn open(mut file: File) -> PolarsResult<Box<dyn Pieces>> {
    let metadata = read_metadata(&mut file)?;
    // In nanoseconds, Spark's timestamps would overflow outside the years 1678 to 2262.
    let options = SchemaInferenceOptions { int96_coerce_to_timeunit: TimeUnit::Microsecond };
    let schema = infer_schema_with_options(&metadata, &Some(options))?;
    let plain = |field: &Field| {
        let dtype = match field.dtype.to_storage() {
            ArrowDataType::Dictionary(_, values, _) => values,
            other => other,
        };
        Field { dtype: dtype.clone(), ..field.clone() }
    };
    let (fields, places) =
        (schema.iter_values().map(plain).collect(), vec![Place::default(); schema.len()]);
    Ok(Box::new(Parquet { file, metadata, fields, places }))
}

impl Pieces for Parquet {
    /// Polars forgets that a column of numbers was a category, so the writer's schema is read again.
    fn fields(&self) -> Vec<Field> {
        let written = || {
            let mut pairs = self.metadata.key_value_metadata().iter().flatten();
            let text = pairs.find(|pair| pair.key == "ARROW:schema")?.value.as_ref()?;
            let bytes = base64::engine::general_purpose::STANDARD.decode(text).ok()?;
            let message = if bytes.starts_with(&[0xff; 4]) { bytes.get(8..)? } else { &bytes };
            Some(deserialize_schema(message).ok()?.0.iter_values().cloned().collect::<Vec<_>>())
        };
        written().filter(|it| it.len() == self.fields.len()).unwrap_or_else(|| self.fields.clone())
    }

    fn rows(&self) -> Option<usize> {
        Some(self.metadata.num_rows)
    }

    fn next(&mut self, field: usize) -> PolarsResult<Option<ArrayRef>> {
        let wanted = PIECE_VALUES / self.fields.len();
        let (place, field) = (&mut self.places[field], &self.fields[field]);
        while place.arrays.is_empty() {
            let is_new = place.values == 0;
            place.next_group += usize::from(is_new);
            let Some(group) = self.metadata.row_groups.get(place.next_group - 1) else {
                return Ok(None);
            };
            if group.num_rows() == 0 {
                continue;
            }
            let leaves = group.columns_under_root_iter(&field.name);
            let leaves: Vec<_> = leaves.into_iter().flatten().collect();
            let pages = match leaves[..] {
                [leaf] => {
                    if is_new {
                        (place.bytes, place.values) = (leaf.byte_range(), values_of(leaf)?);
                        place.dictionary = None;
                    }
                    vec![place.next_pages(&self.file, leaf, wanted)?]
                }
                // The pages of a record's parts end at different rows.
                _ => leaves
                    .iter()
                    .map(|leaf| whole(&self.file, leaf))
                    .collect::<PolarsResult<_>>()?,
            };
            let types = leaves.iter().map(|leaf| &leaf.descriptor().descriptor.primitive_type);
            place.arrays = column_iter_to_arrays(pages, types.collect(), field.clone(), None)?.0;
            place.arrays.reverse();
        }
        Ok(place.arrays.pop())
    }
}

impl Place {
    /// Whole pages with at least `wanted` values, after the dictionary if they need it.
    fn next_pages(
        &mut self,
        file: &File,
        leaf: &ColumnChunkMetadata,
        wanted: usize,
    ) -> PolarsResult<BasicDecompressor> {
        let (mut start, mut values, mut dictionary) = (self.bytes.start, 0, None::<Page>);
        while values < self.values {
            let page = Page::at(file, &self.bytes)?;
            // Decoding the dictionary again should not cost more than the pages do.
            let is_enough = values >= wanted.max(dictionary.as_ref().map_or(1, |it| it.values));
            if is_enough && page.starts_row(file, leaf)? {
                break;
            }
            self.bytes.start = page.bytes.end;
            if page.is_dictionary {
                (start, self.dictionary) = (page.bytes.end, Some(page));
                continue;
            } else if page.uses_dictionary {
                dictionary.clone_from(&self.dictionary);
            }
            values += page.values;
        }
        polars_ensure!(values <= self.values, ComputeError: "a column has more values than it declares");
        self.values -= values;
        let parts =
            dictionary.map(|page| page.bytes).into_iter().chain(Some(start..self.bytes.start));
        decompressor(file, &parts.collect::<Vec<_>>(), leaf, values)
    }
}

impl Page {
    fn at(mut file: &File, rest: &Range<u64>) -> PolarsResult<Self> {
        file.seek(SeekFrom::Start(rest.start))?;
        let mut reader = BufReader::with_capacity(512, file);
        let mut protocol = TCompactInputProtocol::new(&mut reader, HEADER_BYTES);
        let header = PageHeader::read_from_in_protocol(&mut protocol).map_err(to_compute_err)?;
        let data = (header.data_page_header.map(|it| (it.num_values, it.encoding)))
            .or(header.data_page_header_v2.map(|it| (it.num_values, it.encoding)));
        let values = data.map(|it| it.0).or(header.dictionary_page_header.map(|it| it.num_values));
        let size = |size: i32| usize::try_from(size).map_err(to_compute_err);
        let end = reader.stream_position()? + size(header.compressed_page_size)? as u64;
        let page = Self {
            bytes: rest.start..end,
            values: size(values.unwrap_or(-1))?,
            is_dictionary: data.is_none(),
            uses_dictionary: data.is_some_and(|it| {
                [Encoding::PLAIN_DICTIONARY, Encoding::RLE_DICTIONARY].contains(&it.1)
            }),
            unpacked_bytes: size(header.uncompressed_page_size)?,
        };
        reserve(page.unpacked_bytes.max(16 * page.values))?;
        Ok(page)
    }

    /// A list may go on from one page to the next. Its first repetition level then is not 0.
    fn starts_row(&self, file: &File, leaf: &ColumnChunkMetadata) -> PolarsResult<bool> {
        let deepest = leaf.descriptor().descriptor.max_rep_level;
        if deepest == 0 {
            return Ok(true);
        }
        let mut pages = decompressor(file, std::slice::from_ref(&self.bytes), leaf, self.values)?;
        let Some(page) = pages.next().transpose()? else { return Ok(false) };
        let page = page.decompress(&mut pages)?;
        // Each run of levels starts with a varint, and its first level is in the next byte's low bits.
        let first =
            split_buffer(&page)?.rep.iter().skip_while(|byte| **byte >= 0x80).nth(1).copied();
        Ok(first.is_some_and(|byte| u32::from(byte).trailing_zeros() > deepest.ilog2()))
    }
}

fn values_of(leaf: &ColumnChunkMetadata) -> PolarsResult<usize> {
    usize::try_from(leaf.num_values()).map_err(to_compute_err)
}

fn whole(file: &File, leaf: &ColumnChunkMetadata) -> PolarsResult<BasicDecompressor> {
    let (bytes, values) = (leaf.byte_range(), values_of(leaf)?);
    Place { bytes, values, ..Place::default() }.next_pages(file, leaf, usize::MAX)
}

/// Refuses a size that would abort the program when polars asked for it.
fn reserve(bytes: usize) -> PolarsResult<Vec<u8>> {
    let mut room = Vec::new();
    let refused =
        |_| polars_err!(ComputeError: "a page of {} MB does not fit in memory", bytes >> 20);
    room.try_reserve_exact(bytes).map_err(refused)?;
    Ok(room)
}

fn decompressor(
    mut file: &File,
    parts: &[Range<u64>],
    leaf: &ColumnChunkMetadata,
    values: usize,
) -> PolarsResult<BasicDecompressor> {
    let size = file.metadata()?.len();
    polars_ensure!(parts.iter().all(|part| part.end <= size), ComputeError: "a page lies past the end");
    let mut bytes = reserve(parts.iter().map(|part| (part.end - part.start) as usize).sum())?;
    for part in parts {
        file.seek(SeekFrom::Start(part.start))?;
        file.take(part.end - part.start).read_to_end(&mut bytes)?;
    }
    let described = PageMetaData { num_values: values as i64, ..leaf.into() };
    let pages = PageReader::new_with_page_meta(
        Cursor::new(bytes.into()),
        described,
        Vec::new(),
        usize::MAX,
    );
    Ok(BasicDecompressor::new(pages, Vec::new()))
}
