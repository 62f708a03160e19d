//! The one loader of model files and experiment files.

mod explain;
mod guard;
mod link;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::charset;
pub use explain::located;

const MAX_BYTES: usize = 1 << 20;
const TOO_LARGE: &str =
    "the file is larger than the limit of 1 MiB; large tables belong in files of their own";

fn head(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A file's text, whose encoding is UTF-8, UTF-16, UTF-32 or else Windows-1252. A file that
/// stands for a symbolic link gives the text of its target.
pub fn read(path: &Path) -> Result<String, String> {
    link::follow(path, own_text)
}

fn own_text(path: &Path) -> Result<String, String> {
    let bytes = head(path).map_err(|error| error.to_string())?;
    if bytes.len() > MAX_BYTES { Err(TOO_LARGE.into()) } else { Ok(charset::decode(&bytes)) }
}

/// Whether a file is YAML by its name, or else by starting with a key, as `version: 1` does.
pub fn is_at(path: &Path) -> bool {
    let starts_with_key = |text: String| {
        let first =
            text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
        let first = first.unwrap_or_default();
        let is_key =
            |(key, _): (&str, &str)| key.len() > 1 && key.bytes().all(|it| it.is_ascii_lowercase());
        ["---", "%YAML"].iter().any(|mark| first.starts_with(mark))
            || first.split_once(':').is_some_and(is_key)
            || first.starts_with('{') && text.contains("version")
    };
    // A pipe cannot be looked into without using it up.
    has_extension(path)
        || path.is_file() && head(path).is_ok_and(|bytes| starts_with_key(charset::decode(&bytes)))
}

fn has_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    matches!(extension.to_str(), Some("yaml" | "yml"))
}

/// Parses a document of this `version`.
pub fn parse<T: DeserializeOwned>(text: &str, version: u32) -> Result<T, String> {
    let has_version = check(text, version)?;
    // A misspelt `version` is better reported as an unknown key.
    match serde_yaml::from_str(text).map_err(explain::reading) {
        Err(cause) if cause.contains("unknown field") => Err(cause),
        _ if !has_version => Err(format!("the version is missing; add `version: {version}`")),
        parsed => parsed,
    }
}

/// Returns whether there is a version. It comes first: a newer file should not be blamed for its
/// new keys.
fn check(text: &str, known: u32) -> Result<bool, String> {
    #[derive(Deserialize)]
    #[serde(expecting = "an experiment or a model, which starts with a key such as `version: 1`")]
    struct Header {
        version: Option<u64>,
    }

    if text.len() > MAX_BYTES {
        return Err(TOO_LARGE.into());
    }
    guard::refuse(text)?;
    match serde_yaml::from_str::<Header>(text).map_err(explain::reading)?.version {
        Some(found) if found != u64::from(known) => {
            Err(format!("version: this program reads version {known}, not {found}"))
        }
        found => Ok(found.is_some()),
    }
}
