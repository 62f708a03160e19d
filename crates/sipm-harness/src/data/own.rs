//! Reading the user's own files.

use std::path::Path;

use sha2::{Digest, Sha256};
use sipm_data::table;

use super::{DataFacts, Set, TableSettings};
use crate::store::{hash_file, hex};
use crate::{Event, Listener};

/// Where an experiment's paths start, and who hears of what is odd in its files.
pub(crate) struct Folder<'a> {
    pub path: &'a Path,
    pub listener: &'a Listener<'a>,
}

impl Folder<'_> {
    /// Each message starts with the key of `settings` that it is about.
    pub fn table(&self, name: &str, settings: &TableSettings) -> Result<Set, String> {
        let about_file = |cause: String| format!("file: {cause}");
        let facts = self.facts(&settings.file).map_err(about_file)?;
        let path = self.path.join(&settings.file);
        let mut read = table::read(&path, &settings.format()?, &settings.selection())
            .map_err(|error| about_file(error.to_string()))?;
        read.notices.iter().for_each(|notice| self.warn(&settings.file, notice));
        self.warn_of_dropped(&settings.file, read.dropped);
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
            facts: DataFacts { name: name.into(), ..facts },
        })
    }

    pub fn facts(&self, file: &Path) -> Result<DataFacts, String> {
        let path = self.path.join(file);
        let sha256 = checksum(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        let name = file.file_name().unwrap_or_default().to_string_lossy().into();
        Ok(DataFacts { name, file: file.display().to_string(), sha256, credit: String::new() })
    }

    pub fn warn(&self, file: &Path, notice: &str) {
        (self.listener)(Event::Warning(&format!("{}: {notice}", self.path.join(file).display())));
    }

    pub fn warn_of_dropped(&self, file: &Path, rows: usize) {
        if rows > 0 {
            self.warn(file, &format!("dropped {rows} of its rows for missing values"));
        }
    }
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
