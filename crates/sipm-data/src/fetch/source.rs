//! Where a data set may come from.

use std::ffi::OsStr;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use reqwest::Url;

use crate::{Entry, Error};

/// A folder or an HTTP(S) URL that holds the published archives, or the files inside them.
///
/// ```
/// let mirror: sipm_data::Mirror = "https://example.org/uci".parse()?;
/// # Ok::<(), sipm_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mirror(Source);

impl Mirror {
    /// Reads an `http`, `https` or `file` URL, or else a path. A folder is not looked at until a
    /// set has to be fetched from it.
    pub fn new(location: impl AsRef<OsStr>) -> Result<Self, Error> {
        let location = location.as_ref();
        let text = location.to_string_lossy();
        let refuse =
            |cause: &str| Error::BadMirror { mirror: text.to_string(), cause: cause.to_owned() };
        if text.is_empty() {
            return Err(refuse("it is empty"));
        }
        if !text.contains("://") {
            return Ok(Self(Source::Path(location.into())));
        }
        let url = Url::parse(&text).map_err(|error| refuse(&error.to_string()))?;
        match url.scheme() {
            "http" | "https" => Ok(Self(Source::Url(url))),
            "file" => (url.to_file_path())
                .map(|path| Self(Source::Path(path)))
                .map_err(|()| refuse("it names no local folder")),
            _ => Err(refuse("give a folder, or an http or https URL")),
        }
    }

    /// The places in this mirror where the set may be: under the last part of each published URL,
    /// then under its files' own names.
    pub(super) fn sources(&self, entry: &Entry) -> Result<Vec<Source>, Error> {
        if matches!(&self.0, Source::Path(folder) if !folder.is_dir()) {
            return Err(Error::BadMirror {
                mirror: self.to_string(),
                cause: "there is no such folder".to_owned(),
            });
        }
        let published = entry.urls.iter().filter_map(|url| url.rsplit('/').next());
        let mut sources = Vec::new();
        for name in published.chain(entry.files.iter().map(|file| file.name.as_str())) {
            let source = self.0.join(name);
            if !sources.contains(&source) {
                sources.push(source);
            }
        }
        Ok(sources)
    }
}

impl FromStr for Mirror {
    type Err = Error;

    fn from_str(location: &str) -> Result<Self, Error> {
        Self::new(location)
    }
}

impl fmt::Display for Mirror {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Path(PathBuf),
    Url(Url),
}

impl Source {
    pub fn published(entry: &Entry) -> Vec<Self> {
        entry.urls.iter().filter_map(|url| url.parse().ok()).map(Self::Url).collect()
    }

    pub fn file_name(&self) -> Option<&str> {
        match self {
            Self::Path(path) => path.file_name()?.to_str(),
            Self::Url(url) => url.path_segments()?.next_back(),
        }
    }

    fn join(&self, name: &str) -> Self {
        match self {
            Self::Path(folder) => Self::Path(folder.join(name)),
            Self::Url(base) => {
                let mut url = base.clone();
                url.set_path(&format!("{}/{name}", base.path().trim_end_matches('/')));
                Self::Url(url)
            }
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(out),
            Self::Url(url) => {
                // Messages end up in logs. Only a URL with no host, so no password, refuses this.
                let mut shown = url.clone();
                let _ = shown.set_password(None);
                shown.fmt(out)
            }
        }
    }
}
