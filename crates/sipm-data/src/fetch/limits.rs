//! Bounds on the time and space that fetching takes.
//!
//! `--data auto` takes the impatient ones. Every URL of a set that is begun gets its first try, so
//! when no source answers it gives up after 6 s in all, or up to 9 s with a mirror's URL, where a
//! set has up to three names.

use std::time::Duration;

/// Time-outs, retries and size caps. Start from [`Limits::default`] or [`Limits::impatient`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The longest wait for a connection.
    pub connect_timeout: Duration,
    /// The longest wait for the response to start, and then for more of it.
    pub stall_timeout: Duration,
    /// The longest that one download may go on.
    pub download_timeout: Duration,
    /// Once failed downloads have taken this long since the last good one, a store retries nothing
    /// and begins no other set. Each URL of the set at hand still gets its first try.
    pub patience: Duration,
    /// How many more times a URL is tried after a failure that may pass.
    pub retries: u32,
    /// The pause before the first retry; it doubles for each later one.
    pub retry_delay: Duration,
    /// The cap on a download or a mirror's file.
    pub max_download_bytes: u64,
    /// The cap on a file taken from an archive or from the cache.
    pub max_unpacked_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connect_timeout: Duration::from_secs(10),
            stall_timeout: Duration::from_secs(20),
            download_timeout: Duration::from_secs(600),
            patience: Duration::from_secs(120),
            retries: 2,
            retry_delay: Duration::from_secs(1),
            max_download_bytes: 64 << 20,
            max_unpacked_bytes: 64 << 20,
        }
    }
}

impl Limits {
    /// For a caller that has other data to fall back on.
    ///
    /// When no source answers, a store gives up after three seconds for each URL of its first set,
    /// and at once for the other sets.
    pub fn impatient() -> Self {
        Self {
            connect_timeout: Duration::from_secs(3),
            stall_timeout: Duration::from_secs(3),
            download_timeout: Duration::from_secs(30),
            patience: Duration::from_secs(2),
            retries: 1,
            retry_delay: Duration::from_millis(250),
            ..Self::default()
        }
    }
}
