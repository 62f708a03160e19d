//! The last job's note of the results that it wrote.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::lag;
use super::request::{self, FINISHED, PROGRAM};
use crate::Error;
use crate::store::{hash_file, hex};

const FORMAT_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Finished {
    version: u32,
    results: Vec<PathBuf>,
    /// With their hashes, as another machine may still see those of an earlier experiment.
    files: Vec<(PathBuf, String)>,
}

/// Notes where the results went, and drops the copy of the program.
pub(super) fn mark(folder: &Path, results: Vec<PathBuf>) -> Result<(), Error> {
    let mut files = Vec::new();
    for path in &results {
        let unreadable =
            |cause: io::Error| Error::Read { path: path.clone(), cause: cause.to_string() };
        files.extend(data_files(path).map_err(unreadable)?);
    }
    request::write_json(folder, FINISHED, &Finished { version: FORMAT_VERSION, results, files })?;
    let _ = fs::remove_file(folder.join(PROGRAM));
    Ok(())
}

/// Whether this machine sees the note.
pub(super) fn is_marked(folder: &Path) -> bool {
    request::read_json::<Finished>(folder, FINISHED).is_some()
}

/// The folders of results, if the last job ran to its end and this machine sees what it wrote.
pub(super) fn results(folder: &Path) -> Option<Vec<PathBuf>> {
    let Finished { version, results, files } = request::read_json(folder, FINISHED)?;
    results.iter().for_each(|folder| lag::refresh(folder));
    let is_current = |(path, noted): &(PathBuf, String)| hash(path).is_ok_and(|now| now == *noted);
    (version == FORMAT_VERSION && files.iter().all(is_current)).then_some(results)
}

/// The files that results are loaded from. Others in the folder may be the user's, and change.
fn data_files(folder: &Path) -> io::Result<Vec<(PathBuf, String)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|it| it == "json" || it == "parquet") && path.is_file() {
            files.extend(hash(&path).ok().map(|hash| (path, hash)));
        }
    }
    Ok(files)
}

fn hash(path: &Path) -> io::Result<String> {
    Ok(hex(&hash_file(File::open(path)?)?))
}
