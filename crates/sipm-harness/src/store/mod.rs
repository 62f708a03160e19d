//! Finished work, kept under the hash of all that it depends on, so that none is done twice.
//!
//! It holds tuning trials, final runs, the solves along a stream and reference optima. An entry's
//! key is the SHA-256 of:
//!
//! | Part | Holds |
//! |---|---|
//! | Instance | its name, problem settings, batch sizes, seed and the SHA-256 of its data |
//! | Run | the method's name, hyperparameters, budget, checkpoints and seed |
//! | Code version | the SHA-256 of the running executable, which covers methods from other crates |
//!
//! So the order of methods, instances, grid keys and grid values does not matter. A new grid value
//! changes the draw of points; those drawn before are reused.
//!
//! An entry is written under a temporary name and then renamed. It is not synced: one that a power
//! cut has damaged fails its checksum, and is redone. Processes take no locks, so two may solve the
//! same run. The first entry that cannot be written stops the runs in progress.

mod entry;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::Error;

type Hash = [u8; 32];

/// A folder with one file for each entry. Any number of processes may use it at once.
pub(crate) struct RunStore {
    /// The subfolder of this build, so that those of old builds are easy to delete.
    folder: PathBuf,
    code: Hash,
    damaged: AtomicUsize,
}

impl RunStore {
    /// Opens the store in `folder`, which it creates if need be.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let store = Self::at(folder)?;
        store.create()?;
        Ok(store)
    }

    /// The store in `folder`, with nothing written yet.
    pub fn at(folder: &Path) -> Result<Self, Error> {
        let code = code_version()?;
        Ok(Self { folder: folder.join(hex(&code[..8])), code, damaged: AtomicUsize::new(0) })
    }

    /// Makes its folder, and hides that from git. The folder above may hold the user's files.
    pub fn create(&self) -> Result<(), Error> {
        let ignore = self.folder.join(".gitignore");
        if ignore.exists() {
            return Ok(());
        }
        replace(&ignore, b"*\n").map_err(|cause| Error::Store { path: self.folder.clone(), cause })
    }

    /// The value that was written for `subject`, if it is whole.
    pub fn read<T: DeserializeOwned>(&self, subject: &impl Serialize) -> Option<T> {
        let key = self.key(subject).ok()?;
        let value = entry::decode(&key, &fs::read(self.path(&key)).ok()?);
        if value.is_none() {
            self.damaged.fetch_add(1, Relaxed);
        }
        value
    }

    /// Keeps `value` for `subject`, which must hold a word that tells its kind from the others.
    pub fn write(&self, subject: &impl Serialize, value: &impl Serialize) -> Result<(), Error> {
        let attempt = || {
            let key = self.key(subject)?;
            replace(&self.path(&key), &entry::encode(&key, value).map_err(io::Error::other)?)
        };
        attempt().map_err(|cause| Error::Store { path: self.folder.clone(), cause })
    }

    /// How many reads have met a damaged entry.
    pub fn damaged(&self) -> usize {
        self.damaged.load(Relaxed)
    }

    /// Fields have a fixed order and maps are sorted, so the JSON of a subject is canonical.
    fn key(&self, subject: &impl Serialize) -> io::Result<Hash> {
        let hash = Sha256::new_with_prefix(self.code).chain_update(serde_json::to_vec(subject)?);
        Ok(hash.finalize().into())
    }

    fn path(&self, key: &Hash) -> PathBuf {
        let name = hex(key);
        self.folder.join(&name[..2]).join(&name[2..])
    }
}

/// Puts a whole file at `path` by a rename, which is atomic on network file systems too.
///
/// A sync would cost more than a small run. What a power cut truncates fails its checksum.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().ok_or(ErrorKind::InvalidInput)?;
    // Opened as an ordinary file, it gets the usual permissions, so a group can share the store.
    let create = || tempfile::Builder::new().make_in(folder, |path| File::create_new(path));
    let mut file = create().or_else(|_| fs::create_dir_all(folder).and_then(|()| create()))?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file.into_temp_path().persist(path)?)
}

/// The hash of the running executable, which covers methods from other crates too.
pub(crate) fn code_version() -> Result<Hash, Error> {
    static VERSION: OnceLock<Result<Hash, String>> = OnceLock::new();
    let hash = || hash_file(open_program()?);
    let version = VERSION.get_or_init(|| hash().map_err(|error| error.to_string())).clone();
    version.map_err(|cause| Error::Read { path: "this program's own file".into(), cause })
}

/// The running executable. On Linux it is that even after a build has replaced it.
pub(crate) fn open_program() -> io::Result<File> {
    File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))
}

pub(crate) fn hash_file(mut file: File) -> io::Result<Hash> {
    let (mut hash, mut block) = (Sha256::new(), vec![0; 1 << 18]);
    loop {
        match file.read(&mut block)? {
            0 => return Ok(hash.finalize().into()),
            length => hash.update(&block[..length]),
        }
    }
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}
