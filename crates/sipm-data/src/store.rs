//! The way in to real data: a cache folder, filled on demand.

use std::path::{Path, PathBuf};

use crate::cache::{self, CachedFile};
use crate::fetch::Fetcher;
use crate::{Dataset, Entry, Error, Limits, Mirror, Origin, Progress, entry, parse};

/// A cache folder, and the sources that fill it.
///
/// Use one store for all the sets of a command: [`Limits::patience`] is spent across its calls.
/// Several stores, in any processes, may share a folder.
#[derive(Debug)]
pub struct Store {
    folder: PathBuf,
    fetcher: Fetcher,
}

impl Store {
    /// A store that downloads from the registry's URLs. The folder is made on the first write.
    pub fn new(cache_dir: impl Into<PathBuf>) -> Self {
        Self { folder: cache_dir.into(), fetcher: Fetcher::default() }
    }

    /// Takes a [`Mirror`] or an `Option` of one. With a mirror, no other source is tried.
    #[must_use]
    pub fn with_mirror(mut self, mirror: impl Into<Option<Mirror>>) -> Self {
        self.fetcher.mirror = mirror.into();
        self
    }

    /// Replaces the default time-outs, retries and size caps.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.fetcher.limits = limits;
        self
    }

    /// The cache folder.
    pub fn cache_dir(&self) -> &Path {
        &self.folder
    }

    /// Makes sure that the cache holds a verified file of the named set.
    pub fn fetch(
        &self,
        name: &str,
        mut progress: impl FnMut(Progress<'_>),
    ) -> Result<CachedFile, Error> {
        Ok(self.obtain(entry(name)?, &mut progress)?.0)
    }

    /// Reads the named set, fetching it first if it is absent or damaged.
    pub fn load(
        &self,
        name: &str,
        mut progress: impl FnMut(Progress<'_>),
    ) -> Result<Dataset, Error> {
        let entry = entry(name)?;
        let (file, bytes) = self.obtain(entry, &mut progress)?;
        let values = parse::read(&bytes, &entry.layout)
            .map_err(|cause| Error::Malformed { path: file.path, cause })?;
        Ok(Dataset {
            name: entry.name.clone(),
            feature_names: entry.layout.feature_names(),
            features: values.features,
            target_name: entry.layout.target.clone(),
            target: values.target,
            file: file.name,
            sha256: file.sha256,
            credit: entry.citation(),
            origin: Origin::Real,
        })
    }

    /// Returns the very bytes that were verified, as the file may change before a second read.
    pub(crate) fn obtain(
        &self,
        entry: &Entry,
        progress: &mut dyn FnMut(Progress<'_>),
    ) -> Result<(CachedFile, Vec<u8>), Error> {
        for pinned in &entry.files {
            let file = CachedFile::new(&self.folder, pinned, None);
            match cache::read_verified(&file, self.fetcher.limits.max_unpacked_bytes) {
                Some(bytes) => return Ok((file, bytes)),
                None if file.path.exists() => progress(Progress::Damaged { path: &file.path }),
                None => {}
            }
        }
        let fetched = self.fetcher.fetch(entry, progress)?;
        let file = CachedFile::new(&self.folder, fetched.file, Some(fetched.location));
        match cache::write_atomically(&self.folder, &file, &fetched.bytes) {
            Ok(()) => Ok((file, fetched.bytes)),
            Err(cause) => Err(Error::Cache { path: file.path, cause }),
        }
    }
}
