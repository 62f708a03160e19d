//! What the stages know before they see a file.

use super::schema::Reading;
use super::{Format, Schema, Selection};

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub format: &'a Format,
    pub purpose: Purpose<'a>,
    /// The table is not to be held in memory, so little may be decoded ahead.
    pub spares_memory: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// To find an encoding. Rows that are of no use are left out.
    Learn(&'a Selection),
    /// To apply one. Every row keeps its place.
    Apply(&'a Schema),
}

impl<'a> Request<'a> {
    pub fn new(format: &'a Format, purpose: Purpose<'a>) -> Self {
        Self { format, purpose, spares_memory: false }
    }

    pub fn model(self) -> Option<&'a Schema> {
        match self.purpose {
            Purpose::Learn(_) => None,
            Purpose::Apply(schema) => Some(schema),
        }
    }

    /// How the model's file was read.
    pub fn remembered(self) -> Option<&'a Reading> {
        self.model()?.reading.as_ref()
    }

    /// Whether the model is one of the first release, which read some cells differently.
    pub fn is_for_first_release(self) -> bool {
        self.model().is_some_and(|schema| schema.reading.is_none())
    }

    /// The names that the header must hold.
    pub fn expected_names(self) -> Vec<&'a str> {
        let named = self.model().filter(|schema| schema.header);
        named.into_iter().flat_map(Schema::required).map(|column| column.name.as_str()).collect()
    }

    /// Whether the user or the model spells a column exactly so.
    pub fn mentions(self, name: &str) -> bool {
        match self.purpose {
            Purpose::Apply(_) => self.expected_names().contains(&name),
            Purpose::Learn(it) => {
                let lists = [&it.keys, &it.ignore, &it.categorical, &it.numeric, &it.numbers];
                lists.into_iter().flatten().chain(&it.target).any(|given| given == name)
            }
        }
    }

    /// The user's markers of missing values, and the model's.
    pub fn markers(self) -> Vec<String> {
        let stored = self.model().into_iter().flat_map(|schema| &schema.missing);
        self.format.missing.iter().chain(stored).cloned().collect()
    }
}
