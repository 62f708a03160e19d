//! Finds a later file's label among a model's.

use std::cell::OnceCell;
use std::collections::HashMap;

use super::labels::{ends_in_zeros, number_label};
use crate::table::spelling::number;
use crate::table::{Decimal, Key, names};

/// Finds a label exactly, else without its letter case or as a number, where that leaves one.
pub(crate) struct Levels<'a> {
    exact: HashMap<&'a str, usize>,
    /// Folding is slow, and most files never need it.
    folded: OnceCell<HashMap<String, Option<usize>>>,
    /// Whether the later file shows that its zeros are meant, by having `1.2` beside `1.10`.
    has_versions: bool,
}

impl<'a> Levels<'a> {
    /// `found` are some of the later file's labels.
    pub fn new<'b>(
        known: impl Iterator<Item = &'a str>,
        mut found: impl Iterator<Item = &'b str>,
    ) -> Self {
        let has_versions =
            found.any(|label| label.split_once('.').is_some_and(|(_, it)| it.len() == 1));
        Self { exact: known.zip(0..).collect(), folded: OnceCell::new(), has_versions }
    }

    pub fn find(&self, label: &str) -> Option<usize> {
        let is_own_code = || self.has_versions && ends_in_zeros(label, Decimal::Point);
        let folded = || *self.folded.get_or_init(|| self.fold()).get(&fold(label))?;
        self.exact.get(label).copied().or_else(|| folded().filter(|_| !is_own_code()))
    }

    fn fold(&self) -> HashMap<String, Option<usize>> {
        let mut folded = HashMap::new();
        for (level, &index) in &self.exact {
            folded.entry(fold(level)).and_modify(|old| *old = None).or_insert(Some(index));
        }
        folded
    }
}

/// A spreadsheet drops the zeros of `0.50` and of `007`.
fn fold(label: &str) -> String {
    let is_plain =
        label.len() <= 15 && label.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let value = is_plain.then(|| number::parse(label, Decimal::Point)).flatten();
    value.map_or_else(|| names::fold(label), number_label)
}

impl Key {
    /// For each label, its place among a model's, as categories are found: exactly, else without
    /// letter case or as a number.
    pub fn places_among<'a>(&self, known: impl IntoIterator<Item = &'a str>) -> Vec<Option<usize>> {
        let levels = Levels::new(known.into_iter(), self.labels.iter().map(String::as_str));
        self.labels.iter().map(|label| levels.find(label)).collect()
    }
}
