//! The fast path, for a column of plain floats or integers in the two usual encodings.
//!
//! Polars decodes these too, but ten times slower unless it is optimised, which would add an eighth
//! to the build. It also decodes a page at once, and a page of small integers may hold a million.

use polars_arrow::array::PrimitiveArray;
use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_error::{PolarsError, PolarsResult, polars_ensure, polars_err};
use polars_parquet::parquet::compression::{Compression, DecompressionContext, decompress};
use polars_parquet::read::{ColumnChunkMetadata, PhysicalType};
use polars_parquet_format::Encoding;

use super::chunk::{Chunk, File, Page, read, resize, size};
use super::hybrid::Hybrid;
use crate::table::cells::typed::pieces::Piece;

/// What all columns share.
pub(super) struct Scratch {
    packed: Vec<u8>,
    dictionary: Vec<u8>,
    context: DecompressionContext,
    levels: Vec<u32>,
    indices: Vec<u32>,
    /// The bits of the values that are not null.
    stored: Vec<u64>,
}

impl Default for Scratch {
    fn default() -> Self {
        let (packed, dictionary, levels, indices, stored) = Default::default();
        Self { packed, dictionary, context: DecompressionContext::Unset, levels, indices, stored }
    }
}

impl Scratch {
    /// Replaces `bytes` by the page's body, of which the first `bare` bytes are not compressed.
    fn unpack(
        &mut self,
        file: &File,
        page: &Page,
        codec: Compression,
        bare: usize,
        bytes: &mut Vec<u8>,
    ) -> PolarsResult<()> {
        if codec == Compression::Uncompressed {
            return read(file, &page.body, 0, bytes);
        }
        read(file, &page.body, 0, &mut self.packed)?;
        resize(bytes, page.unpacked_bytes)?;
        let (levels, packed) = self.packed.split_at_checked(bare).ok_or_else(cut_short)?;
        let (start, rest) = bytes.split_at_mut_checked(bare).ok_or_else(cut_short)?;
        start.copy_from_slice(levels);
        if !rest.is_empty() {
            decompress(codec, packed, rest, &mut self.context)?;
        }
        Ok(())
    }
}

pub(super) struct Flat {
    pub chunk: Chunk,
    physical: PhysicalType,
    dictionary: Vec<u64>,
    /// The current page, unpacked, and the rows that are left in it.
    page: Vec<u8>,
    rows: usize,
    /// 1 for a value and 0 for a null, unless the column cannot have any.
    levels: Option<Hybrid>,
    /// Into the dictionary. Without them, the next value is at `position`.
    indices: Option<Hybrid>,
    position: usize,
}

fn cut_short() -> PolarsError {
    polars_err!(ComputeError: "a page does not hold the values that it declares")
}

impl Flat {
    pub fn of(field: &Field, leaf: &ColumnChunkMetadata) -> PolarsResult<Option<Self>> {
        use ArrowDataType::{Float32, Float64, Int8, Int16, Int32, Int64, UInt8, UInt16};
        let physical = leaf.physical_type();
        let is_plain = matches!(
            (physical, &field.dtype),
            (PhysicalType::Double, Float64)
                | (PhysicalType::Float, Float32)
                | (PhysicalType::Int64, Int64)
                | (PhysicalType::Int32, Int8 | Int16 | Int32 | UInt8 | UInt16)
        );
        if !is_plain {
            return Ok(None);
        }
        let (dictionary, page, rows, levels, indices, position) = Default::default();
        Ok(Some(Self {
            chunk: Chunk::of(leaf)?,
            physical,
            dictionary,
            page,
            rows,
            levels,
            indices,
            position,
        }))
    }

    /// About `wanted` rows. `None` at the end, or at a page in another encoding.
    pub fn next(
        &mut self,
        file: &File,
        wanted: usize,
        scratch: &mut Scratch,
    ) -> PolarsResult<Option<Piece>> {
        while self.rows == 0 {
            if self.chunk.values == 0 {
                return Ok(None);
            }
            let page = self.chunk.peek(file)?;
            if !page.uses_dictionary() && page.encoding.is_some_and(|it| it != Encoding::PLAIN) {
                return Ok(None);
            }
            self.chunk.pass(&page)?;
            self.open(file, &page, scratch)?;
        }
        // A large dictionary must serve many rows while it is in the cache.
        let rows = wanted.max(self.dictionary.len().min(1 << 15)).min(self.rows);
        self.rows -= rows;
        let present = self.take(rows, scratch).ok_or_else(cut_short)?;
        let (stored, levels) = (std::mem::take(&mut scratch.stored), &scratch.levels);
        let mut numbers: Vec<_> = match self.physical {
            PhysicalType::Double => stored.into_iter().map(f64::from_bits).collect(),
            PhysicalType::Float => {
                stored.into_iter().map(|it| f32::from_bits(it as u32).into()).collect()
            }
            PhysicalType::Int32 => stored.into_iter().map(|it| (it as i32).into()).collect(),
            _ if stored.iter().fold(0, |all, it| all | (*it as i64).unsigned_abs()) < 1 << 53 => {
                stored.into_iter().map(|it| it as i64 as f64).collect()
            }
            // These would lose digits as floats.
            _ => {
                let wholes = stored.iter().map(|it| Some(*it as i64)).collect();
                let wholes = if present < rows { spread(wholes, levels, None) } else { wholes };
                return Ok(Some(Piece::Array(PrimitiveArray::from(wholes).boxed())));
            }
        };
        if present < rows {
            numbers = spread(numbers, levels, f64::NAN);
        }
        Ok(Some(Piece::Numbers(numbers)))
    }

    fn open(&mut self, file: &File, page: &Page, scratch: &mut Scratch) -> PolarsResult<()> {
        // The second version of pages leaves its levels uncompressed, and gives their length.
        let second = page.header.data_page_header_v2.as_ref();
        let levels = second.map_or(Ok(0), |it| size(it.definition_levels_byte_length))?;
        let is_packed = second.is_none_or(|it| it.is_compressed != Some(false));
        let codec =
            if is_packed { self.chunk.described.compression } else { Compression::Uncompressed };
        if page.encoding.is_none() {
            let mut bytes = std::mem::take(&mut scratch.dictionary);
            scratch.unpack(file, page, codec, 0, &mut bytes)?;
            plain(&bytes, page.values, self.physical, &mut self.dictionary)
                .ok_or_else(cut_short)?;
            scratch.dictionary = bytes;
            return Ok(());
        }
        scratch.unpack(file, page, codec, levels, &mut self.page)?;
        let is_optional = self.chunk.described.descriptor.max_def_level > 0;
        let levels = match page.header.data_page_header.as_ref().filter(|_| is_optional) {
            Some(first) => {
                let is_usual = first.definition_level_encoding == Encoding::RLE;
                polars_ensure!(is_usual, ComputeError: "its nulls have an obsolete encoding");
                4..4 + u32::from_le_bytes(*self.page.first_chunk().ok_or_else(cut_short)?) as usize
            }
            None => 0..levels,
        };
        (self.rows, self.position) = (page.values, levels.end);
        self.levels = Hybrid::new(levels, 1).filter(|_| is_optional);
        if page.uses_dictionary() {
            let width = self.page.get(self.position).copied().unwrap_or(0);
            self.indices =
                Some(Hybrid::new(self.position + 1..self.page.len(), width).ok_or_else(cut_short)?);
        } else {
            // Writers give a dictionary up for good.
            (self.indices, self.dictionary) = (None, Vec::new());
        }
        Ok(())
    }

    /// Fills the scratch with the next rows' levels and values, and returns the number of values.
    fn take(&mut self, rows: usize, scratch: &mut Scratch) -> Option<usize> {
        let mut present = rows;
        if let Some(levels) = &mut self.levels
            && !levels.pass_repeated(&self.page, 1, rows)?
        {
            levels.take(&self.page, rows, &mut scratch.levels)?;
            present = scratch.levels.iter().sum::<u32>() as usize;
        }
        if let Some(indices) = &mut self.indices {
            indices.take(&self.page, present, &mut scratch.indices)?;
            let last = scratch.indices.iter().fold(0, |last, index| last.max(*index)) as usize;
            let entries = Some(&self.dictionary).filter(|it| present == 0 || last < it.len())?;
            // The other columns have pushed it out of the cache, and in order it comes back sooner.
            std::hint::black_box(
                entries.iter().step_by(8).take(present).fold(0, |all, it| all ^ it),
            );
            scratch.stored.clear();
            scratch.stored.extend(scratch.indices.iter().map(|index| entries[*index as usize]));
        } else {
            self.position += plain(
                self.page.get(self.position..)?,
                present,
                self.physical,
                &mut scratch.stored,
            )?;
        }
        Some(present)
    }
}

/// Replaces `stored` by the first `count` values, and returns the bytes that they took.
fn plain(
    bytes: &[u8],
    count: usize,
    physical: PhysicalType,
    stored: &mut Vec<u64>,
) -> Option<usize> {
    stored.clear();
    if matches!(physical, PhysicalType::Double | PhysicalType::Int64) {
        stored.extend(bytes.as_chunks().0.get(..count)?.iter().map(|it| u64::from_le_bytes(*it)));
        Some(8 * count)
    } else {
        stored.extend(
            bytes.as_chunks().0.get(..count)?.iter().map(|it| u64::from(u32::from_le_bytes(*it))),
        );
        Some(4 * count)
    }
}

/// The values with a `null` for each level of 0.
fn spread<T: Copy>(values: Vec<T>, levels: &[u32], null: T) -> Vec<T> {
    let mut values = values.into_iter();
    levels
        .iter()
        .map(|level| if *level == 1 { values.next().unwrap_or(null) } else { null })
        .collect()
}
