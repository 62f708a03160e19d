//! The embedded list of data sets.

use std::sync::LazyLock;

use serde::Deserialize;

use crate::Error;
use crate::builtin::StandIn;
use crate::layout::Layout;

const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Registry {
    version: u32,
    sets: Vec<Entry>,
}

// The text is fixed at compile time and the tests read it, so no input reaches these panics.
static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let registry: Registry = serde_yaml::from_str(include_str!("../registry.yaml"))
        .expect("the embedded registry is valid");
    assert_eq!(registry.version, FORMAT_VERSION);
    registry
});

/// One data set in the registry.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Entry {
    /// The name that commands and experiment files use.
    pub name: String,
    /// The name for people.
    pub title: String,
    /// Who made the data.
    pub credit: String,
    /// Its digital object identifier.
    pub doi: String,
    /// The terms of use.
    pub licence: String,
    /// Where it is published, in the order tried.
    pub urls: Vec<String>,
    pub(crate) group: Option<String>,
    /// Any one of these gives the same rows.
    pub(crate) files: Vec<PinnedFile>,
    pub(crate) layout: Layout,
    pub(crate) stand_in: StandIn,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinnedFile {
    pub name: String,
    pub sha256: String,
}

impl Entry {
    /// The number of rows that loading gives.
    pub fn rows(&self) -> usize {
        self.layout.rows
    }

    /// The number of features that loading gives, for the stand-in too.
    pub fn feature_count(&self) -> usize {
        self.layout.feature_names().len()
    }

    pub(crate) fn citation(&self) -> String {
        format!("{}: {}, doi:{}, {}", self.title, self.credit, self.doi, self.licence)
    }
}

/// Every registered data set.
pub fn entries() -> &'static [Entry] {
    &REGISTRY.sets
}

/// The data set with this name.
pub fn entry(name: &str) -> Result<&'static Entry, Error> {
    entries().iter().find(|entry| entry.name == name).ok_or_else(|| unknown(name))
}

/// The sets that a user's list of names means, in the registry's order and without repeats.
///
/// An empty list means all of them, and `wine` means both wines.
pub fn select(names: &[impl AsRef<str>]) -> Result<Vec<&'static Entry>, Error> {
    let means =
        |name: &str, entry: &Entry| entry.name == name || entry.group.as_deref() == Some(name);
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    if let Some(name) = names.iter().find(|name| !entries().iter().any(|entry| means(name, entry)))
    {
        return Err(unknown(name));
    }
    let is_wanted =
        |entry: &&Entry| names.is_empty() || names.iter().any(|name| means(name, entry));
    Ok(entries().iter().filter(is_wanted).collect())
}

fn unknown(name: &str) -> Error {
    Error::UnknownSet {
        name: name.to_owned(),
        known: entries().iter().map(|entry| entry.name.clone()).collect(),
    }
}
