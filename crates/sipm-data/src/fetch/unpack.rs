//! Finds the pinned file in what a source gave.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::Failure;
use crate::cache::sha256;
use crate::registry::PinnedFile;

/// `bytes` is one of `files`, or a zip archive that holds one. Archives are not pinned themselves,
/// as publishers repack them.
pub(super) fn verified<'a>(
    source_name: &str,
    bytes: Vec<u8>,
    files: &'a [PinnedFile],
    max_bytes: u64,
) -> Result<(&'a PinnedFile, Vec<u8>), Failure> {
    if is_html(&bytes) {
        return Err(Failure::Html);
    }
    let (file, bytes) = match files.iter().find(|file| file.name == source_name) {
        Some(file) => (file, bytes),
        None => extract(&bytes, files, max_bytes)?,
    };
    match sha256(&bytes) {
        found if found == file.sha256 => Ok((file, bytes)),
        found => {
            Err(Failure::Checksum { file: file.name.clone(), found, expected: file.sha256.clone() })
        }
    }
}

/// `None` if the input is longer than `max_bytes`, whatever size it claims.
pub(super) fn read_capped(input: impl Read, max_bytes: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    input.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= max_bytes).then_some(bytes))
}

/// A member's name is only compared, never used as a path.
fn extract<'a>(
    bytes: &[u8],
    files: &'a [PinnedFile],
    max_bytes: u64,
) -> Result<(&'a PinnedFile, Vec<u8>), Failure> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    for index in 0..archive.len() {
        let name = archive.by_index_raw(index).map_err(damaged)?.name_raw().to_owned();
        let base_name = name.rsplit(|&byte| byte == b'/').next();
        if let Some(file) = files.iter().find(|file| Some(file.name.as_bytes()) == base_name) {
            let member = archive.by_index(index).map_err(damaged)?;
            let content = read_capped(member, max_bytes).map_err(damaged)?;
            return Ok((file, content.ok_or(Failure::UnpacksTooLarge(max_bytes))?));
        }
    }
    let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
    Err(Failure::NoMember(names.join(" or ")))
}

fn damaged(error: impl ToString) -> Failure {
    Failure::BadArchive(error.to_string())
}

fn is_html(bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(512)]).to_lowercase();
    let start = start.trim_start_matches('\u{feff}').trim_start();
    start.starts_with('<') && start.contains("html")
}
