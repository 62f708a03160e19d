//! Finding the experiments in a folder of results.
//!
//! A damaged or foreign subfolder is left out with a warning; `local` and hidden folders are passed
//! over without one. A folder with no results is an error.

use std::path::Path;

use crate::results::holds_results;
use crate::{Error, Results};

/// The default home of local runs, which sits inside the committed results.
const LOCAL: &str = "local";

/// One experiment's results, and the name of their folder.
pub(super) struct Stored {
    pub folder: String,
    pub results: Results,
}

impl Stored {
    /// The experiments in the subfolders of `folder`, or else the one in `folder` itself, with a
    /// warning for each subfolder that is left out.
    pub fn find(folder: &Path) -> Result<(Vec<Self>, Vec<String>), Error> {
        let paths = std::fs::read_dir(folder).and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
        });
        let mut paths =
            paths.map_err(|cause| Error::Read { path: folder.into(), cause: cause.to_string() })?;
        paths.sort();
        let (mut found, mut warnings) = (Vec::new(), Vec::new());
        for path in paths.iter().filter(|path| path.is_dir()) {
            let name = name_of(path);
            if holds_results(path) {
                match Results::load_for_report(path) {
                    Ok(results) => found.push(Self { folder: name, results }),
                    // The page names no path, as it is meant to be published.
                    Err(Error::Read { path, cause }) => {
                        warnings.push(format!(
                            "{name} is left out: cannot read {}: {cause}",
                            name_of(&path)
                        ));
                    }
                    Err(error) => return Err(error),
                }
            } else if name != LOCAL && !name.starts_with('.') {
                warnings.push(format!("{name} is left out: it holds no manifest.json"));
            }
        }
        if found.is_empty() && holds_results(folder) {
            let results = Results::load_for_report(folder)?;
            let folder = results.manifest.settings.name.clone();
            return Ok((vec![Self { folder, results }], Vec::new()));
        }
        if found.is_empty() {
            return Err(Error::NoResults { path: folder.into(), left_out: warnings });
        }
        // Tables come before figures, and the folder that bears an experiment's name before copies.
        found.sort_by_cached_key(|own| {
            (
                !own.name().starts_with("table"),
                own.name().to_owned(),
                own.standing(),
                own.folder != own.name(),
            )
        });
        Ok((found, warnings))
    }

    pub fn name(&self) -> &str {
        &self.results.manifest.settings.name
    }

    /// Those of the best standing, and of each name only the first. A part counts only in the
    /// absence of all else, as it repeats runs of its whole.
    pub fn best<'a>(all: impl Iterator<Item = &'a Self> + Clone) -> Vec<&'a Self> {
        let is_part = |own: &Self| own.results.manifest.settings.is_part();
        let only_parts = all.clone().all(is_part);
        let all = all.filter(move |own| only_parts || !is_part(own));
        let standing = all.clone().map(Self::standing).min();
        let mut best: Vec<&Self> = Vec::new();
        for own in all.filter(|own| Some(own.standing()) == standing) {
            if best.iter().all(|earlier| earlier.name() != own.name()) {
                best.push(own);
            }
        }
        best
    }

    /// Least for a full run on the real data.
    fn standing(&self) -> (bool, bool) {
        (self.results.manifest.builtin_data, self.results.manifest.quick)
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
