//! Arrow files and streams, a batch at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::io::BufReader;

use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::{ArrowSchema, Field};
use polars_arrow::io::ipc::read::{
    FileReader, StreamReader, StreamState, read_file_metadata, read_stream_metadata,
};
use polars_arrow::record_batch::RecordBatch;
use polars_error::{PolarsResult, polars_bail};

use super::fields::unreadable;
use super::pieces::{Piece, Pieces};
use crate::table::bytes::Typed;

type Batches = Box<dyn Iterator<Item = PolarsResult<RecordBatch>> + Send>;

struct Arrow {
    fields: Vec<Field>,
    batches: Batches,
    /// The fields that the batches hold.
    readable: Vec<usize>,
    /// For each field that is read, the pieces that came with another field's.
    waiting: Vec<Option<VecDeque<ArrayRef>>>,
}

pub(super) fn open_file(file: File) -> PolarsResult<Box<dyn Pieces>> {
    let mut file = BufReader::new(file);
    let metadata = read_file_metadata(&mut file)?;
    let schema = metadata.schema.clone();
    Ok(pieces(&schema, Box::new(FileReader::new(file, metadata, Some(readable(&schema)), None))))
}

pub(super) fn open_stream(file: File) -> PolarsResult<Box<dyn Pieces>> {
    let mut file = BufReader::new(file);
    let metadata = read_stream_metadata(&mut file)?;
    let schema = metadata.schema.clone();
    let batch = |state: PolarsResult<StreamState>| match state? {
        StreamState::Some(batch) => Ok(batch),
        StreamState::Waiting => polars_bail!(ComputeError: "the stream has no end"),
    };
    Ok(pieces(
        &schema,
        Box::new(StreamReader::new(file, metadata, Some(readable(&schema))).map(batch)),
    ))
}

fn readable(schema: &ArrowSchema) -> Vec<usize> {
    let fields = schema.iter_values().enumerate();
    fields.filter(|it| unreadable(it.1, Typed::ArrowFile).is_none()).map(|it| it.0).collect()
}

fn pieces(schema: &ArrowSchema, batches: Batches) -> Box<dyn Pieces> {
    let fields = schema.iter_values().cloned().collect();
    let waiting = vec![Some(VecDeque::new()); schema.len()];
    Box::new(Arrow { fields, batches, readable: readable(schema), waiting })
}

impl Pieces for Arrow {
    fn fields(&self) -> Vec<Field> {
        self.fields.clone()
    }

    fn next(&mut self, field: usize, _: usize) -> PolarsResult<Option<Piece>> {
        while self.waiting[field].as_ref().is_some_and(VecDeque::is_empty) {
            let Some(batch) = self.batches.next().transpose()? else { break };
            let pieces = batch.into_arrays().into_iter().zip(&self.readable);
            for (piece, &at) in pieces.filter(|(piece, _)| !piece.is_empty()) {
                self.waiting[at].iter_mut().for_each(|queue| queue.push_back(piece.clone()));
            }
        }
        Ok(self.waiting[field].as_mut().and_then(VecDeque::pop_front).map(Piece::Array))
    }

    fn pass_over(&mut self, field: usize) {
        self.waiting[field] = None;
    }
}
