//! Choosing a results folder, and writing into it without ever leaving half a file.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::{MANIFEST, holds_results};
use crate::Error;
use crate::error::Cause;

/// What makes results worth less than a full run on the real data.
#[derive(Clone, Copy, Debug, Default, serde::Deserialize)]
pub(crate) struct Standing {
    pub builtin_data: bool,
    pub quick: bool,
}

impl Standing {
    /// Why results like these must not go into `folder`, if they must not.
    fn conflict(self, folder: &Path) -> Option<&'static str> {
        if !holds_results(folder) {
            return None;
        }
        // Results that cannot be identified get the most protection.
        let manifest = std::fs::read(folder.join(MANIFEST)).unwrap_or_default();
        let held: Self = serde_json::from_slice(&manifest).unwrap_or_default();
        if self.builtin_data && !held.builtin_data {
            Some("results from the real data")
        } else {
            (self.quick && !held.quick).then_some("full results")
        }
    }

    /// `out/name`, unless that holds better results. Then another folder, with the reason.
    pub fn folder(self, out: &Path, name: &str) -> (PathBuf, Option<String>) {
        let usual = out.join(name);
        let Some(held) = self.conflict(&usual) else {
            return (usual, None);
        };
        let builtin = if self.builtin_data { "-builtin" } else { "" };
        let quick = if self.quick { "-quick" } else { "" };
        let mut other = out.join(format!("{name}{builtin}{quick}"));
        let mut number = 1;
        while self.conflict(&other).is_some() {
            number += 1;
            other = out.join(format!("{name}{builtin}{quick}-{number}"));
        }
        let notice =
            format!("{} holds {held}, so these go to {}", usual.display(), other.display());
        (other, Some(notice))
    }
}

/// Creates `folder` and proves that it takes files, before any time goes into solving.
pub(crate) fn ensure_writable(folder: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(folder)
        .and_then(|()| tempfile::tempfile_in(folder))
        .map(drop)
        .map_err(|cause| Error::Folder { path: folder.into(), cause })
}

/// Like [`write`], for content that may have failed to encode.
pub(crate) fn write_encoded(
    folder: &Path,
    name: &str,
    bytes: Result<Vec<u8>, Cause>,
) -> Result<(), Error> {
    write(folder, name, bytes.map_err(|cause| Error::write(&folder.join(name), cause))?)
}

/// Replaces `folder/name` with `bytes` in one step.
pub(crate) fn write(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = folder.join(name);
    let attempt = || -> std::io::Result<()> {
        // Opened as an ordinary file, it gets the user's usual permissions.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(bytes.as_ref())?;
        file.as_file().sync_all()?;
        file.persist(&path)?;
        Ok(())
    };
    attempt().map_err(|error| Error::write(&path, error))
}
