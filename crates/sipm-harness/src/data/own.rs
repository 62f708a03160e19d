//! Reading the user's own tables and conic files.

use std::path::Path;

use sha2::{Digest, Sha256};
use sipm_data::table;

use super::Set;
use crate::experiment::TableSettings;
use crate::results::DataFacts;
use crate::store::{hash_file, hex};
use crate::{Event, Listener};

/// Each message starts with the key of `settings` that it is about.
pub(super) fn table(
    name: &str,
    settings: &TableSettings,
    folder: &Path,
    listener: &Listener,
) -> Result<Set, String> {
    let about_file = |cause: String| format!("file: {cause}");
    let facts = facts(name, folder, &settings.file).map_err(about_file)?;
    let path = folder.join(&settings.file);
    let mut read = table::read(&path, &settings.format()?, &settings.selection())
        .map_err(|error| about_file(error.to_string()))?;
    let dropped = (read.dropped > 0)
        .then(|| format!("dropped {} of its rows for missing values", read.dropped));
    for notice in read.notices.iter().chain(&dropped) {
        listener(Event::Warning(&format!("{}: {notice}", path.display())));
    }
    let width = read.schema.feature_count();
    if width == 0 || read.rows == 0 {
        return Err(about_file(format!("{} has no usable features", path.display())));
    }
    let rows = || read.values.chunks_exact(width + usize::from(settings.target.is_some()));
    // How a file is read matters as much as what it holds, but where it lies does not.
    let mut reading = settings.clone();
    reading.file.clear();
    let reading = serde_json::to_string(&reading).map_err(|error| error.to_string())?;
    Ok(Set {
        checksum: hex(&Sha256::new_with_prefix(&facts.sha256).chain_update(reading).finalize()),
        features: rows().flat_map(|row| &row[..width]).copied().collect(),
        target: rows().map(|row| row.get(width).copied().unwrap_or(0.0)).collect(),
        tasks: read.keys.pop(),
        width,
        facts,
    })
}

pub(super) fn program(
    file: &Path,
    folder: &Path,
    listener: &Listener,
) -> Result<(DataFacts, sipm_data::conic::Instance), String> {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let (facts, path) = (facts(&name, folder, file)?, folder.join(file));
    let program = sipm_data::conic::read(&path).map_err(|error| error.to_string())?;
    for notice in &program.notices {
        listener(Event::Warning(&format!("{}: {notice}", path.display())));
    }
    Ok((facts, program))
}

fn facts(name: &str, folder: &Path, file: &Path) -> Result<DataFacts, String> {
    let path = folder.join(file);
    let sha256 = checksum(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let (name, file) = (name.into(), file.display().to_string());
    Ok(DataFacts { name, file, sha256, credit: String::new() })
}

/// A partitioned table's covers the paths of its files too, since they hold columns.
fn checksum(path: &Path) -> std::io::Result<String> {
    if path.is_dir() {
        let mut digest = Sha256::new();
        for file in table::files(path).map_err(|error| std::io::Error::other(error.cause))? {
            let folders = file.strip_prefix(path).ok().and_then(Path::parent).into_iter().flatten();
            folders.for_each(|name| digest.update(format!("{}/", name.display())));
            digest.update(checksum(&file)?);
        }
        return Ok(hex(&digest.finalize()));
    } else if !path.metadata()?.is_file() {
        return Err(std::io::Error::other("it must be an ordinary file, to be read again later"));
    }
    Ok(hex(&hash_file(std::fs::File::open(path)?)?))
}
