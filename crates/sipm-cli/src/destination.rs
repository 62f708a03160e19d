//! Files that a command writes: checked before the work, and replaced in one step after it.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::failure::Failure;

pub(crate) struct Destination {
    /// As the user gave it.
    pub path: PathBuf,
    /// With links followed, so that a link is written through and not replaced.
    resolved: PathBuf,
    /// A device or a pipe, which is written in place.
    is_special: bool,
}

impl Destination {
    /// Proves that `path` can be written, and that it is none of `inputs`.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Self, Failure> {
        let refuse =
            |cause: &str| Failure::BadInput(format!("cannot write {}: {cause}", path.display()));
        let found = path.metadata().ok();
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(refuse("it is a folder; name a file"));
        }
        if path == Path::new("-") {
            return Err(refuse("name a file; results go to standard output by themselves"));
        }
        if found.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self { path: path.into(), resolved: path.into(), is_special: true });
        }
        if inputs.iter().any(|input| is_same_file(path, input)) {
            return Err(refuse("it is an input of this command; choose another name"));
        }
        if found.is_some_and(|found| found.permissions().readonly()) {
            return Err(refuse("it is read-only"));
        }
        let resolved = resolve(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => refuse("its folder does not exist"),
            _ => refuse(&error.to_string()),
        })?;
        let destination = Self { path: path.into(), resolved, is_special: false };
        tempfile::tempfile_in(destination.folder()).map_err(|error| refuse(&error.to_string()))?;
        Ok(destination)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.resolved == other.resolved
    }

    pub fn write(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let fill_file = |file: &File| {
            let mut writer = BufWriter::new(file);
            fill(&mut writer)?;
            writer.flush()
        };
        let attempt = || {
            if self.is_special {
                return fill_file(&File::options().write(true).open(&self.resolved)?);
            }
            // Opened as an ordinary file, it gets the user's usual permissions.
            let file =
                tempfile::Builder::new().make_in(self.folder(), |new| File::create_new(new))?;
            if let Ok(old) = self.resolved.metadata() {
                file.as_file().set_permissions(old.permissions())?;
            }
            fill_file(file.as_file())?;
            file.as_file().sync_all()?;
            file.persist(&self.resolved).map(drop).map_err(|failure| failure.error)
        };
        attempt()
            .map_err(|e| Failure::NotDone(format!("cannot write {}: {e}", self.path.display())))
    }

    /// A folder for temporary files, on the same disk if there is one.
    pub fn scratch(&self) -> PathBuf {
        if self.is_special { std::env::temp_dir() } else { self.folder().into() }
    }

    fn folder(&self) -> &Path {
        self.resolved.parent().unwrap_or(Path::new("."))
    }
}

fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let path = std::path::absolute(path)?;
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(error)?;
        Ok(folder.canonicalize()?.join(name))
    })
}

fn is_same_file(path: &Path, input: &Path) -> bool {
    use same_file::Handle;
    // Opening a named pipe would wait for its writer, and then cut it off.
    let input = match input == Path::new("-") {
        true => Handle::stdin().ok(),
        false => input.is_file().then(|| Handle::from_path(input).ok()).flatten(),
    };
    input.is_some_and(|input| Handle::from_path(path).is_ok_and(|output| output == input))
}
