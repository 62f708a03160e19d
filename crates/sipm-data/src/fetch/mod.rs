//! Tries a set's sources in turn until one gives the pinned file.
//!
//! Each set has a current URL and an older one, and both are tried before either is retried.
//! Retries follow a 5xx, 408 or 429 status, a stall, a broken connection, a damaged archive or a
//! wrong checksum. If all fail, the error lists each source with its cause.

mod failure;
mod http;
mod limits;
mod source;
mod unpack;

use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::registry::PinnedFile;
use crate::{Entry, Error, SourceFailure, cache};
use failure::Failure;
pub use limits::Limits;
pub use source::Mirror;
use source::Source;

/// What a fetch is doing. A set that is sound in the cache causes no event.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A cached file failed its checksum and will not be used.
    Damaged {
        /// The file.
        path: &'a Path,
    },
    /// A try at a source begins.
    Started {
        /// The URL or path.
        location: &'a str,
        /// 1 for the first try at this source.
        attempt: u32,
    },
    /// More of the current download has come.
    Received {
        /// The bytes so far.
        bytes: u64,
        /// The full size, if the server gave it.
        total: Option<u64>,
    },
    /// The current try failed. That is routine in a mirror, where several names are tried.
    Failed(&'a SourceFailure),
}

pub(crate) struct Fetched<'a> {
    pub file: &'a PinnedFile,
    pub bytes: Vec<u8>,
    pub location: String,
}

#[derive(Debug, Default)]
pub(crate) struct Fetcher {
    pub mirror: Option<Mirror>,
    pub limits: Limits,
    /// Time lost to failed downloads since the last good one.
    wasted: Mutex<Duration>,
}

impl Fetcher {
    /// Every source is tried once before any is retried, so a fallback is reached without a pause.
    /// A set that is begun gets that whole round: one slow source says nothing of the next.
    pub fn fetch<'a>(
        &self,
        entry: &'a Entry,
        progress: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Fetched<'a>, Error> {
        let sources = match &self.mirror {
            Some(mirror) => mirror.sources(entry)?,
            None => Source::published(entry),
        };
        let untried = |source: &Source| SourceFailure {
            location: source.to_string(),
            cause: Failure::OutOfPatience.to_string(),
        };
        let mut failures: Vec<_> = sources.iter().map(untried).collect();
        let mut pending: Vec<_> = sources.iter().zip(&mut failures).collect();
        let mut delay = self.limits.retry_delay;
        let is_begun = self.has_patience();
        for attempt in 1..=self.limits.retries.saturating_add(1) {
            if attempt > 1 {
                if pending.is_empty() || !self.pause(delay) {
                    break;
                }
                delay = delay.saturating_mul(2);
            }
            for (source, report) in std::mem::take(&mut pending) {
                let is_remote = matches!(source, Source::Url(_));
                let may_download = if attempt == 1 { is_begun } else { self.has_patience() };
                if is_remote && !may_download {
                    continue;
                }
                progress(Progress::Started { location: &report.location, attempt });
                let start = Instant::now();
                let failure = match self.try_source(source, entry, progress) {
                    Ok((file, bytes)) => {
                        *self.wasted() = Duration::ZERO;
                        return Ok(Fetched { file, bytes, location: source.to_string() });
                    }
                    Err(failure) => failure,
                };
                *self.wasted() += start.elapsed();
                report.cause = failure.to_string();
                progress(Progress::Failed(report));
                if is_remote && failure.may_pass() {
                    pending.push((source, report));
                }
            }
        }
        Err(Error::Unavailable { name: entry.name.clone(), failures })
    }

    fn try_source<'a>(
        &self,
        source: &Source,
        entry: &'a Entry,
        progress: &mut dyn FnMut(Progress<'_>),
    ) -> Result<(&'a PinnedFile, Vec<u8>), Failure> {
        let bytes = match source {
            Source::Path(path) => read_file(path, self.limits.max_download_bytes)?,
            Source::Url(url) => http::download(url, &self.limits, &mut |bytes, total| {
                progress(Progress::Received { bytes, total })
            })?,
        };
        let name = source.file_name().unwrap_or_default();
        unpack::verified(name, bytes, &entry.files, self.limits.max_unpacked_bytes)
    }

    /// Sleeps, unless that would use up the patience that is left.
    fn pause(&self, delay: Duration) -> bool {
        let is_affordable = self.wasted().saturating_add(delay) < self.limits.patience;
        if is_affordable {
            *self.wasted() += delay;
            thread::sleep(delay);
        }
        is_affordable
    }

    fn has_patience(&self) -> bool {
        *self.wasted() < self.limits.patience
    }

    fn wasted(&self) -> MutexGuard<'_, Duration> {
        self.wasted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn read_file(path: &Path, max_bytes: u64) -> Result<Vec<u8>, Failure> {
    match cache::open_regular(path).and_then(|file| unpack::read_capped(file, max_bytes)) {
        Ok(bytes) => bytes.ok_or(Failure::TooLarge(max_bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Err(Failure::Absent),
        Err(error) => Err(Failure::Unreadable(error)),
    }
}
