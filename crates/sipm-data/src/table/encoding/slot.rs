//! Collects one column as a number a row, and decides at the end what it is good for.

use super::faults::Faults;
use super::packing::Packing;
use crate::table::cells::{Defect, Row};
use crate::table::columns::{Kind, Labels, Prospect, Reader, not_a_number};
use crate::table::layout::Body;
use crate::table::limits;
use crate::table::message::quote;
use crate::table::spelling::{Shape, number};

pub(super) struct Slot {
    pub position: usize,
    pub kind: Kind,
    /// The user has named it, so it is not left out for its gaps or its many categories.
    pub is_demanded: bool,
    /// It may well be left out for its gaps, so its faults can wait.
    pub has_many_gaps: bool,
    pub disguise: Option<String>,
    pub labels: Labels,
    pub faults: Faults,
    /// Among the cells of a column of labels.
    numbers: usize,
    words: usize,
    first_word: Option<(usize, String)>,
}

pub(super) fn leave_out(body: &mut Body, position: usize, reason: &str) {
    let reason = match body.source().defect(position) {
        Some(Defect::Formulas) => FORMULAS,
        Some(Defect::Ragged) => "it is part of lists of different lengths",
        None => reason,
    };
    body.notices.push(format!("left out the column {}: {reason}", quote(&body.names[position])));
}

/// What to say of a column that must be used, if it has formulas with no stored value.
pub(super) fn doubt(body: &Body, position: usize) -> Option<String> {
    (body.source().defect(position) == Some(Defect::Formulas))
        .then(|| format!("the column {} may be wrong: {FORMULAS}", quote(&body.names[position])))
}

pub(super) const FORMULAS: &str =
    "it has formulas with no stored value; open the file in a spreadsheet program and save it";

impl Slot {
    pub fn demanded(reader: &mut Reader, prospect: Prospect, kind: Kind) -> Self {
        Self { is_demanded: true, ..Self::offered(reader, prospect.taken_as(kind)) }
    }

    pub fn offered(reader: &mut Reader, prospect: Prospect) -> Self {
        reader.prepare(&prospect);
        let Prospect { position, kind, has_many_gaps, disguise, .. } = prospect;
        let (labels, faults, numbers, words, first_word) = Default::default();
        // A converted table's columns have been chosen once already.
        let is_demanded = reader.body.source().original().is_some() && kind == Kind::Categories;
        Self {
            position,
            kind,
            is_demanded,
            has_many_gaps,
            disguise,
            labels,
            faults,
            numbers,
            words,
            first_word,
        }
    }

    /// The number, the category's code, or NaN where the value is missing.
    pub fn read(
        &mut self,
        reader: &mut Reader,
        row: &Row,
        label: &mut String,
        packing: Packing,
    ) -> Result<f64, String> {
        if self.kind == Kind::Unknown {
            match row.get(self.position).shape(&reader.body.missing) {
                Shape::Missing => return Ok(f64::NAN),
                Shape::Number => self.kind = Kind::Numbers,
                Shape::Word | Shape::Date => {
                    self.kind = Kind::Words;
                    reader.prepare_for(self.position, self.kind);
                }
            }
        }
        if self.kind == Kind::Numbers {
            return reader.number(row, self.position);
        }
        if !reader.label(row, self.position, label) {
            return Ok(f64::NAN);
        }
        if self.kind == Kind::Words && number::read(label).is_some() && !number::is_address(label) {
            self.numbers += 1;
        } else {
            self.words += 1;
            self.first_word.get_or_insert_with(|| (row.number, label.clone()));
        }
        // One past the limit is enough to know that it is passed.
        let limit = if self.kind == Kind::Categories {
            packing.level_limit()
        } else {
            limits::FORCED_LEVELS
        };
        Ok(if self.labels.len() <= limit { self.labels.code(label) as f64 } else { 0.0 })
    }

    /// Why a column that is not constant cannot give features, if it cannot.
    pub fn objection(&self, body: &Body, packing: Packing) -> Result<Option<String>, String> {
        let (levels, cells) = (self.labels.len(), self.numbers + self.words);
        if self.kind == Kind::Numbers {
            return Ok(None);
        } else if self.is_demanded {
            return packing.check_levels(&body.names[self.position], levels).map(|()| None);
        }
        let distinct_words =
            self.labels.iter().filter(|label| number::read(label).is_none()).count();
        if let Some((row, word)) = &self.first_word
            && self.numbers > 0
            && (self.numbers >= self.words || distinct_words == 1)
        {
            return Err(with_ways_out(body.at(*row, self.position, &not_a_number(word))));
        }
        let is_declared = self.kind == Kind::Categories;
        let limit = if is_declared { packing.level_limit() } else { limits::LEVELS };
        let are_identifiers =
            levels == cells && cells > 2 || !is_declared && levels > 20 && 2 * levels > cells;
        Ok(match &self.disguise {
            _ if !are_identifiers && levels <= limit => None,
            Some(content) => Some(format!("it holds {content}{}", self.ways_in())),
            None if are_identifiers => {
                Some("it holds identifiers or free text; --categorical would encode it".into())
            }
            None => Some(format!(
                "it has over {limit} different texts; --categorical allows {}",
                packing.level_limit()
            )),
        })
    }

    /// The flag that would make numbers of a disguised column, if one would.
    pub fn ways_in(&self) -> &'static str {
        if self.kind == Kind::Words { "" } else { "; --numeric would read it as numbers" }
    }
}

pub(super) fn with_ways_out(cause: String) -> String {
    format!("{cause} (--ignore leaves a column out, and --categorical makes categories of it)")
}
