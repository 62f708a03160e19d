//! A tiny data set, and a cache to fetch it into.

use std::fs;
use std::io::{Cursor, Write};
use std::time::Duration;

use tempfile::TempDir;
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::cache::sha256;
use crate::{CachedFile, Entry, Limits, Mirror, Store};

pub const DATA: &[u8] = b"1,2\n3,4\n5,6\n";
pub const HEAD: &[u8] = b"1,2\n3,4\n";

/// A set published under `base` as `new/toy+set.zip` and `old/toy.csv`.
pub fn toy(base: &str) -> Entry {
    let (whole, head) = (sha256(DATA), sha256(HEAD));
    let text = format!(
        "{{name: toy, title: Toy, credit: nobody, doi: none, licence: none,
          urls: ['{base}/new/toy+set.zip', '{base}/old/toy.csv'],
          files: [{{name: toy.csv, sha256: '{whole}'}}, {{name: head.csv, sha256: '{head}'}}],
          layout: {{rows: 2, truncate: true, columns: [a, b], target: b}},
          stand_in: {{kind: regression, seed: 0}}}}"
    );
    serde_yaml::from_str(&text).unwrap()
}

pub fn zipped(name: &str, content: &[u8]) -> Vec<u8> {
    archive_of(&[("README", b"about"), (name, content)])
}

pub fn archive_of(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, content) in members {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn limits() -> Limits {
    Limits {
        retry_delay: Duration::ZERO,
        max_download_bytes: 100_000,
        max_unpacked_bytes: 100_000,
        ..Limits::default()
    }
}

pub struct Cache {
    pub store: Store,
    pub folder: TempDir,
}

impl Cache {
    pub fn new(mirror: Option<Mirror>, limits: Limits) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::new(folder.path()).with_mirror(mirror).with_limits(limits);
        Self { store, folder }
    }

    /// Fetches, and checks that the cache holds `expected` and nothing else.
    #[track_caller]
    pub fn gets(&self, entry: &Entry, expected: &[u8]) -> CachedFile {
        let (file, bytes) = self.store.obtain(entry, &mut |_| {}).unwrap();
        assert_eq!(bytes, expected);
        assert_eq!(fs::read(&file.path).unwrap(), expected);
        assert_eq!(self.file_count(), 1);
        file
    }

    /// Fetches, and checks the error's text and that the cache stays empty.
    #[track_caller]
    pub fn refuses(&self, entry: &Entry, cause: &str) -> String {
        let message = self.store.obtain(entry, &mut |_| {}).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(self.file_count(), 0);
        message
    }

    fn file_count(&self) -> usize {
        fs::read_dir(self.folder.path()).unwrap().count()
    }
}
