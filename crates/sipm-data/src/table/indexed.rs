//! The columns of a LIBSVM file, and their roles.

use super::message::quote;
use super::schema::Reading;
use super::{Column, Format, Schema, Selection, limits, names};

/// The label's position.
pub(crate) const LABEL: usize = 0;
const LABEL_NAME: &str = "label";

/// The label, then a feature for each index up to the largest.
#[derive(Clone)]
pub(crate) struct Columns {
    pub first_index: usize,
    /// For each position, whether the rows hold it. A conversion may have left some out.
    pub is_kept: Vec<bool>,
}

impl Columns {
    /// The columns that a schema uses, or `None` if it cannot be that of a LIBSVM file.
    pub fn of(schema: &Schema) -> Option<Self> {
        let first_index = schema.first_index.filter(|first| *first <= 1)?;
        let widths = 1..=limits::INDEX as usize + 2;
        let mut is_kept = widths.contains(&schema.width).then(|| vec![false; schema.width])?;
        for column in schema.required().chain(&schema.target) {
            *is_kept.get_mut(column.position).filter(|_| column.levels.is_empty())? = true;
        }
        Some(Self { first_index, is_kept })
    }

    pub fn width(&self) -> usize {
        self.is_kept.len()
    }

    pub fn slot(&self, position: usize) -> usize {
        if position == LABEL { 0 } else { position + self.first_index }
    }

    /// The position of a slot, unless its index is outside these columns.
    pub fn position(&self, slot: usize) -> Option<usize> {
        let feature = || slot.checked_sub(self.first_index).filter(|position| *position != LABEL);
        if slot == 0 { Some(LABEL) } else { feature().filter(|position| *position < self.width()) }
    }

    pub fn name(&self, position: usize) -> String {
        if position == LABEL { LABEL_NAME.into() } else { format!("x{}", self.slot(position) - 1) }
    }

    pub fn column(&self, position: usize) -> Column {
        Column::numeric(&self.name(position), position)
    }

    /// The features' names, for a message.
    pub fn span(&self) -> String {
        match self.width() - 1 {
            0 => "no features".into(),
            last => format!("the features `{}` to `{}`", self.name(1), self.name(last)),
        }
    }

    /// The position of a name, else of a number from 1. There may be millions of names, so it is
    /// worked out and not searched for.
    pub fn find(&self, wanted: &str) -> Result<usize, String> {
        let name = names::fold(wanted);
        let whole = |digits: &str| digits.parse::<u32>().ok().map(|number| number as usize);
        let position = match name.strip_prefix('x') {
            _ if name == LABEL_NAME => Some(LABEL),
            Some(index) => whole(index).and_then(|index| self.position(index + 1)),
            None => whole(&name).and_then(|number| number.checked_sub(1)),
        };
        position.filter(|position| *position < self.width()).ok_or_else(|| {
            let (wanted, features) = (quote(wanted), self.span());
            format!("there is no column {wanted}; this LIBSVM file has `label` and {features}")
        })
    }

    /// Refuses a column that a conversion left out.
    pub fn check_kept(&self, position: usize) -> Result<(), String> {
        match self.is_kept[position] {
            true => Ok(()),
            false => Err(names::left_out_by_conversion(&self.name(position))),
        }
    }

    /// Gives each column its role. Constant features stay, so that indices keep their places.
    pub fn select(&self, selection: &Selection) -> Result<Schema, String> {
        let find_kept = |wanted: &[String]| -> Result<Vec<Column>, String> {
            let positions = wanted.iter().map(|name| self.find(name));
            let column = |position| self.check_kept(position).map(|()| self.column(position));
            positions.map(|position| column(position?)).collect()
        };
        let target = find_kept(selection.target.as_slice())?.pop();
        let (keys, numbers) = (find_kept(&selection.keys)?, find_kept(&selection.numbers)?);
        let mut has_role = vec![false; self.width()];
        for name in &selection.ignore {
            has_role[self.find(name)?] = true;
        }
        for column in target.iter().chain(&keys) {
            if std::mem::replace(&mut has_role[column.position], true) {
                return Err(names::two_roles(&column.name));
            }
        }
        let features = (LABEL + 1..self.width()).filter(|&at| self.is_kept[at] && !has_role[at]);
        Ok(Schema {
            inputs: features.map(|position| self.column(position)).collect(),
            target,
            keys,
            numbers,
            first_index: Some(self.first_index),
            width: self.width(),
            header: true,
            missing: Vec::new(),
            reading: Some(Reading::default()),
        })
    }
}

/// Refuses the options that would otherwise have no effect.
pub(crate) fn check_options(format: &Format, selection: &Selection) -> Result<(), String> {
    if !format.missing.is_empty() {
        Err("a LIBSVM file has no missing values, so --missing does not apply".into())
    } else if !selection.categorical.is_empty() {
        Err("a LIBSVM file's features are numbers, so --categorical does not apply".into())
    } else {
        Ok(())
    }
}
