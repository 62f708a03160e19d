//! Threads that decode a large file's fields, while the caller turns them into rows.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use polars_error::PolarsResult;

use super::pieces::{Piece, Pieces, unwinding};

/// With fewer values, a thread does not pay.
const LARGE_FILE: usize = 1 << 20;
/// More would only wait for the caller.
const MOST_HELPERS: usize = 4;
/// The tiles that are handed over at once. Waking a thread for one would cost what it saves.
const BATCH_TILES: usize = 8;
/// How far a helper may get ahead.
const BATCHES: usize = 2;

/// Pieces, each with its field. The last batch is empty.
type Batch = PolarsResult<Vec<(usize, Piece)>>;

/// A field, and its rows that have been decoded.
type Progress = (usize, usize);

#[derive(Default)]
pub(super) struct Helpers {
    batches: Vec<Receiver<Batch>>,
    /// For each field, its helper if it has one, and the pieces that have come.
    fields: Vec<(Option<usize>, VecDeque<Piece>)>,
}

struct Job {
    pieces: Box<dyn Pieces>,
    progress: Vec<Progress>,
    batch_rows: usize,
}

impl Helpers {
    /// Deals out the fields, which are in order. Those that no thread takes stay with `pieces`.
    pub fn hire(&mut self, pieces: &mut dyn Pieces, progress: &[Progress], tile_rows: usize) {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        if cores == 1 || pieces.rows().unwrap_or(0).saturating_mul(progress.len()) < LARGE_FILE {
            return;
        }
        self.fields.resize_with(progress.last().map_or(0, |last| last.0 + 1), Default::default);
        for share in progress.chunks(progress.len().div_ceil(cores.min(MOST_HELPERS))) {
            let ((give, take), (sender, batches)) =
                (mpsc::channel::<Job>(), mpsc::sync_channel(BATCHES));
            let spawned =
                thread::Builder::new().spawn(move || take.recv().map(|job| job.run(&sender)));
            let fields: Vec<_> = share.iter().map(|it| it.0).collect();
            let Some(pieces) = spawned.ok().and_then(|_| pieces.hand_over(&fields)) else { return };
            // The thread does nothing but wait for this.
            let _ = give.send(Job {
                pieces,
                progress: share.to_vec(),
                batch_rows: BATCH_TILES * tile_rows,
            });
            fields.iter().for_each(|&at| self.fields[at].0 = Some(self.batches.len()));
            self.batches.push(batches);
        }
    }

    pub fn decodes(&self, field: usize) -> bool {
        self.fields.get(field).is_some_and(|it| it.0.is_some())
    }

    pub fn next(&mut self, field: usize) -> PolarsResult<Option<Piece>> {
        while let (Some(helper), waiting) = &self.fields[field]
            && waiting.is_empty()
            && let Ok(batch) = self.batches[*helper].recv()
        {
            batch?.into_iter().for_each(|(field, piece)| self.fields[field].1.push_back(piece));
        }
        Ok(self.fields[field].1.pop_front())
    }
}

impl Job {
    /// Ends with the file, with a fault, or when nobody listens.
    fn run(mut self, sender: &SyncSender<Batch>) {
        loop {
            let batch = unwinding(|| self.batch());
            let is_last = batch.as_ref().map_or(true, Vec::is_empty);
            if sender.send(batch).is_err() || is_last {
                return;
            }
        }
    }

    /// Takes every field a batch's rows beyond the one that is furthest behind.
    fn batch(&mut self) -> Batch {
        let goal = self.progress.iter().map(|it| it.1).min().unwrap_or(0) + self.batch_rows;
        let mut batch = Vec::new();
        for (field, rows) in &mut self.progress {
            while *rows < goal {
                let Some(piece) = self.pieces.next(*field, goal - *rows)? else { break };
                *rows += piece.rows();
                batch.push((*field, piece));
            }
        }
        Ok(batch)
    }
}
