//! A table that is a folder of files, as pandas, polars, Dask and Spark write it.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::signature::{self, Kind, Typed, refusal};
use crate::table::limits;
use crate::table::message::{describe, quote};

const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// One file of the table.
pub(crate) struct Partition {
    path: PathBuf,
    /// Its path within the table.
    pub name: String,
    /// The columns that its folders `name=value` give. A null is empty.
    pub keys: Vec<(String, String)>,
}

impl Partition {
    pub fn open(&self) -> Result<(Typed, File), String> {
        let (mut file, mut head) = (File::open(&self.path).map_err(describe)?, Vec::new());
        (&file).take(signature::LENGTH).read_to_end(&mut head).map_err(describe)?;
        file.rewind().map_err(describe)?;
        match signature::of(&head) {
            Ok(Kind::Typed(typed)) => Ok((typed, file)),
            _ => Err("it is neither Parquet nor Arrow, which all files in a folder must be; \
                      name a single file instead"
                .into()),
        }
    }
}

pub(super) fn partitions(folder: &Path) -> Result<Vec<Partition>, String> {
    // Its files include rows that have since been deleted.
    if folder.join("_delta_log").exists() {
        return Err(refusal("a Delta Lake table"));
    }
    let partition = |path: PathBuf| {
        let inner = path.strip_prefix(folder).unwrap_or(&path);
        let folders = inner.parent().into_iter().flatten();
        let keys = folders.filter_map(|name| key(&name.to_string_lossy())).collect();
        Partition { name: inner.display().to_string(), keys, path }
    };
    Ok(files(folder)?.into_iter().map(partition).collect())
}

fn key(folder: &str) -> Option<(String, String)> {
    let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let (name, value) = folder.split_once('=')?;
    Some((decode(name), if value == NULL { String::new() } else { decode(value) }))
}

/// The files that make up the table, in the order of its rows.
pub(crate) fn files(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    gather(folder, 0, &mut files)?;
    if files.is_empty() {
        return Err("it is a folder that holds no files of a table".into());
    }
    Ok(files)
}

fn gather(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<(), String> {
    if depth > limits::FOLDER_DEPTH {
        return Err(format!("its folders nest over {} deep", limits::FOLDER_DEPTH));
    }
    let entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries =
        entries.map_err(|error| format!("{}: {error}", quote(&folder.to_string_lossy())))?;
    let mut named: Vec<_> = entries
        .iter()
        .map(|it| (it.file_name().to_string_lossy().into_owned(), it.path()))
        .collect();
    // Writers keep their own records under such names.
    named.retain(|(name, _)| !name.starts_with(['.', '_']) || name.contains('='));
    named.sort_by_cached_key(|(name, _)| natural_key(name));
    for (_, path) in named {
        if path.is_dir() {
            gather(&path, depth + 1, files)?;
        } else if path.is_file() {
            files.push(path);
        } else {
            return Err(format!("{} is not an ordinary file", quote(&path.to_string_lossy())));
        }
    }
    Ok(())
}

/// Sorts `part.2` before `part.10`.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}
