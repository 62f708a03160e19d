//! Files in the cache folder: verified when read, and written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::registry::PinnedFile;

/// A file in the cache that has its pinned checksum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CachedFile {
    /// The file's name, which tells the two Covertype files apart.
    pub name: String,
    /// Where it is.
    pub path: PathBuf,
    /// Its hexadecimal SHA-256.
    pub sha256: String,
    /// The URL or mirror file that it has just come from; `None` if it was already cached.
    pub fetched_from: Option<String>,
}

impl CachedFile {
    pub(crate) fn new(folder: &Path, pinned: &PinnedFile, fetched_from: Option<String>) -> Self {
        Self {
            name: pinned.name.clone(),
            path: folder.join(&pinned.name),
            sha256: pinned.sha256.clone(),
            fetched_from,
        }
    }
}

/// The folder `sipm` in the user's cache folder, or `None` if the user has no home.
pub fn default_cache_dir() -> Option<PathBuf> {
    dirs::cache_dir().map(|folder| folder.join("sipm"))
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Opens only regular files, because opening a pipe can block for ever.
pub(crate) fn open_regular(path: &Path) -> io::Result<File> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("not a regular file"));
    }
    File::open(path)
}

pub(crate) fn read_verified(file: &CachedFile, max_bytes: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    open_regular(&file.path).ok()?.take(max_bytes).read_to_end(&mut bytes).ok()?;
    (sha256(&bytes) == file.sha256).then_some(bytes)
}

/// Each writer renames a temporary file of its own, and all write the same bytes, so none locks.
pub(crate) fn write_atomically(folder: &Path, file: &CachedFile, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    // Created like any other file, so that the umask decides who may share the cache.
    let mut partial = tempfile::Builder::new()
        .prefix(".partial-")
        .make_in(folder, |path| File::create_new(path))?;
    partial.write_all(bytes)?;
    partial.as_file().sync_all()?;
    match partial.persist(&file.path) {
        Ok(_) => Ok(()),
        // Windows may refuse to replace the copy that another process has just written and opened.
        Err(_) if read_verified(file, bytes.len() as u64 + 1).is_some() => Ok(()),
        Err(failure) => Err(failure.error),
    }
}
