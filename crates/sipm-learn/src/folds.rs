//! Cross-validation: each row is predicted once, by a fit that has not seen it.

use std::time::Instant;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use sipm_core::{Event, Monitor, SolveOptions, Status};

use crate::accuracy::Pair;
use crate::split::Split;
use crate::{Error, Score};

const MAX_FOLDS: usize = 1000;

/// Each row's fold. Every run of as many rows as there are folds is dealt among them at random, so
/// each fold has its share of every task and of every part of a sorted file.
pub(crate) struct Folds {
    of_row: Vec<u16>,
    count: u16,
}

/// A fold's notices would repeat those of the whole fit.
struct Quiet<'a>(&'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn event(&self, event: Event<'_>) {
        if !matches!(event, Event::Notice(_)) {
            self.0.event(event);
        }
    }

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

impl Folds {
    pub fn new(count: usize, rows: usize, is_validated: bool, seed: u64) -> Result<Self, Error> {
        let fault = if is_validated {
            "--folds and --validate exclude each other".into()
        } else if !(2..=MAX_FOLDS).contains(&count) {
            format!("--folds is {count}, but must be from 2 to {MAX_FOLDS}")
        } else if count > rows || rows - rows.div_ceil(count) < 2 {
            format!(
                "--folds is {count}, but {rows} rows do not give each fold one, and 2 to train on"
            )
        } else {
            let (count, random) = (count as u16, &mut ChaCha8Rng::seed_from_u64(seed));
            let mut of_row: Vec<_> = (0..count).cycle().take(rows).collect();
            of_row.chunks_mut(count.into()).for_each(|run| run.shuffle(random));
            return Ok(Self { of_row, count });
        };
        Err(Error::Input(fault))
    }

    /// Holds out the rows of a fold, among `rows` rows from the `first` on.
    pub fn split(&self, fold: u16, first: usize, rows: usize) -> Split {
        Split::of(rows, |row, _| self.of_row[first + row] == fold)
    }

    /// `predict` fits without a fold, and predicts it. The time limit counts from `started`.
    pub fn score(
        &self,
        (solving, started): (&SolveOptions, Instant),
        monitor: &dyn Monitor,
        predict: impl Fn(u16, &SolveOptions, &dyn Monitor) -> Result<(Vec<Pair>, Status), Error>,
    ) -> Result<Option<Score>, Error> {
        let (mut pairs, mut unfinished) = (Vec::new(), 0);
        for fold in 0..self.count {
            let left = solving.after_time(started.elapsed());
            if monitor.should_stop() || left.time_limit.is_some_and(|time| time.is_zero()) {
                let notice = format!(
                    "cross-validation ended after {fold} of {} folds, so it has no result",
                    self.count
                );
                monitor.event(Event::Notice(&notice));
                return Ok(None);
            }
            let in_fold = |error| Error::Input(format!("without fold {}: {error}", fold + 1));
            let (own, status) = predict(fold, &left, &Quiet(monitor)).map_err(in_fold)?;
            unfinished += usize::from(status != Status::Converged);
            pairs.push(own);
        }
        if unfinished > 0 {
            let notice = format!(
                "{unfinished} of the {} fits of cross-validation did not converge",
                self.count
            );
            monitor.event(Event::Notice(&notice));
        }
        Ok(Score::of(&pairs))
    }
}
