//! Parquet files, a few pages of a column at a time.
//!
//! Polars' own reader maps the file and decodes whole row groups, of which pandas writes one for a
//! million rows. So the pages are found here, and handed to its decoders in short runs.

mod chunk;
mod flat;
mod hybrid;

use std::sync::Arc;

use base64::Engine;
use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit};
use polars_arrow::io::ipc::read::deserialize_schema;
use polars_error::PolarsResult;
use polars_parquet::read::schema::{SchemaInferenceOptions, infer_schema_with_options};
use polars_parquet::read::{FileMetadata, column_iter_to_arrays, read_metadata};

use super::pieces::{Piece, Pieces};
use chunk::{Chunk, File};
use flat::{Flat, Scratch};

/// The runs of all columns together hold about this many values, if the pages are small enough.
const RUN_VALUES: usize = 1 << 19;

struct Parquet {
    file: Arc<File>,
    metadata: Arc<FileMetadata>,
    /// As polars decodes them.
    fields: Vec<Field>,
    places: Vec<Place>,
    scratch: Scratch,
}

/// How far a field has been read.
#[derive(Default)]
struct Place {
    next_group: usize,
    /// What is left of the current group's leaves.
    chunks: Vec<Chunk>,
    flat: Option<Flat>,
    /// Decoded and not yet given, last first.
    arrays: Vec<ArrayRef>,
}

pub(super) fn open(mut file: std::fs::File) -> PolarsResult<Box<dyn Pieces>> {
    let metadata = read_metadata(&mut file)?;
    // In nanoseconds, Spark's timestamps would overflow outside the years 1678 to 2262.
    let options = SchemaInferenceOptions { int96_coerce_to_timeunit: TimeUnit::Microsecond };
    let schema = infer_schema_with_options(&metadata, &Some(options))?;
    let fields: Vec<_> = schema.iter_values().map(as_stored).collect();
    let places = fields.iter().map(|_| Place::default()).collect();
    let file = Arc::new(File { length: file.metadata()?.len(), handle: file });
    Ok(Box::new(Parquet {
        file,
        metadata: metadata.into(),
        fields,
        places,
        scratch: Scratch::default(),
    }))
}

/// The writer's type, where the file holds another: a category's values, or milliseconds for a time
/// of day in seconds, which polars would not scale.
fn as_stored(field: &Field) -> Field {
    fn mend_times(dtype: &mut ArrowDataType) {
        match dtype {
            ArrowDataType::Time32(unit) => *unit = TimeUnit::Millisecond,
            ArrowDataType::Struct(parts) => {
                parts.iter_mut().for_each(|it| mend_times(&mut it.dtype))
            }
            _ => {}
        }
    }
    let mut dtype = match field.dtype.to_storage() {
        ArrowDataType::Dictionary(_, values, _) => (**values).clone(),
        other => other.clone(),
    };
    mend_times(&mut dtype);
    Field { dtype, ..field.clone() }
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

    fn hand_over(&mut self, fields: &[usize]) -> Option<Box<dyn Pieces>> {
        let mut places: Vec<_> = self.places.iter().map(|_| Place::default()).collect();
        fields.iter().for_each(|&at| std::mem::swap(&mut places[at], &mut self.places[at]));
        let (file, metadata, fields) =
            (self.file.clone(), self.metadata.clone(), self.fields.clone());
        Some(Box::new(Self { file, metadata, fields, places, scratch: Scratch::default() }))
    }

    fn next(&mut self, field: usize, wanted: usize) -> PolarsResult<Option<Piece>> {
        let (file, width) = (&self.file, self.fields.len());
        let (place, field) = (&mut self.places[field], &self.fields[field]);
        loop {
            if let Some(array) = place.arrays.pop() {
                return Ok(Some(Piece::Array(array)));
            } else if let Some(flat) = &mut place.flat {
                match flat.next(file, wanted, &mut self.scratch)? {
                    None => place.chunks.extend(place.flat.take().map(|flat| flat.chunk)),
                    piece => return Ok(piece),
                }
            } else if place.chunks.iter().any(|chunk| chunk.values > 0) {
                // The pages of a record's leaves end at different rows, so those are read whole.
                let wanted = if place.chunks.len() == 1 { RUN_VALUES / width } else { usize::MAX };
                let runs = place.chunks.iter_mut().map(|chunk| chunk.next_run(file, wanted));
                let runs = runs.collect::<PolarsResult<_>>()?;
                let types = place.chunks.iter().map(|it| &it.described.descriptor.primitive_type);
                place.arrays = column_iter_to_arrays(runs, types.collect(), field.clone(), None)?.0;
                place.arrays.reverse();
            } else {
                let Some(group) = self.metadata.row_groups.get(place.next_group) else {
                    return Ok(None);
                };
                place.next_group += 1;
                let leaves = group.columns_under_root_iter(&field.name).into_iter().flatten();
                place.chunks.clear();
                for leaf in leaves {
                    place.flat = Flat::of(field, leaf)?;
                    place.chunks.extend(place.flat.is_none().then_some(Chunk::of(leaf)?));
                }
            }
        }
    }
}
