//! Stage 4: what each column holds, and so what a cell means in it.

mod labels;
mod levels;
mod marks;
mod survey;

use super::cells::{Cell, Declared, Row, Rows};
use super::layout::Body;
use super::message::{flag, quote};
use super::request::Request;
use super::schema::Reading;
use super::spelling::number::{self, Hint};
use super::spelling::{Missing, Shape, unit};
use super::{Column, Decimal, Format};
pub(crate) use labels::{ABSENT, Labels, lookalikes, number_label};
pub(crate) use levels::Levels;
use marks::Marks;
use survey::Survey;
pub(crate) use survey::{Kind, Prospect};

/// How one column's cells are written.
#[derive(Clone, Default)]
struct Style {
    unit: Option<String>,
    /// Whether the numbers leave the model's unit out.
    is_bare: bool,
    /// The usual markers of missing values that are values here.
    not_missing: Vec<String>,
    /// The format declares text, so nothing in it is a number or a marker.
    is_literal: bool,
    /// It is read as labels, which need its text as written.
    is_labelled: bool,
}

/// Reads a table's cells as numbers or as labels.
pub(crate) struct Reader<'a> {
    pub body: Body<'a>,
    request: Request<'a>,
    marks: Marks,
    styles: Vec<Style>,
    has_percent: bool,
    has_zero_dash: bool,
}

impl<'a> Reader<'a> {
    /// No column is in use until it is prepared.
    pub fn open(rows: &'a mut dyn Rows, request: Request<'a>) -> Result<Self, String> {
        let mut body = Body::open(rows, request)?;
        let style = |position| Style {
            is_literal: matches!(body.declared(position), Declared::Text | Declared::Category)
                && !request.is_for_first_release(),
            ..Style::default()
        };
        let styles = (0..body.names.len()).map(style).collect();
        body.hints.fill(Hint::Unused);
        let marks = Marks::new(&body, request);
        Ok(Self { body, request, marks, styles, has_percent: false, has_zero_dash: false })
    }

    pub fn format(&self) -> &'a Format {
        self.request.format
    }

    pub fn prospect(&self, position: usize) -> Prospect {
        Survey::of(&self.body, position)
            .prospect(|| self.marks.known.contains(&Some(Decimal::Point)))
    }

    /// Prepares a column for [`number`](Self::number) or [`label`](Self::label), as its kind needs.
    pub fn prepare(&mut self, prospect: &Prospect) {
        match prospect.kind {
            // It may yet come to be either.
            Kind::Unknown => self.body.hints[prospect.position] = Hint::Text,
            Kind::Numbers => self.prepare_numbers(prospect),
            _ => self.prepare_labels(prospect),
        }
    }

    /// The same, whatever the column seems to hold.
    pub fn prepare_for(&mut self, position: usize, kind: Kind) {
        self.prepare(&self.prospect(position).taken_as(kind));
    }

    fn prepare_numbers(&mut self, prospect: &Prospect) {
        let position = prospect.position;
        let (style, name) = (&mut self.styles[position], quote(&self.body.names[position]));
        if prospect.has_zero_dashes {
            style.not_missing = vec!["-".into()];
        }
        if let Some(unit) = prospect.unit.as_ref().filter(|_| style.unit.is_none()) {
            let is_duration = self.body.declared(position) == Declared::Duration;
            let what = if is_duration { "durations" } else { "numbers" };
            style.unit = Some(unit.clone());
            self.body
                .notices
                .push(format!("read the column {name} as {what} in the unit {}", quote(unit)));
        }
        self.refresh_hint(position);
    }

    fn prepare_labels(&mut self, &Prospect { position, has_code_na, .. }: &Prospect) {
        if has_code_na && !self.styles[position].is_literal {
            self.styles[position].not_missing = vec!["NA".into()];
            let name = quote(&self.body.names[position]);
            let notice = format!(
                "took `NA` in {name} as a code like the others; --missing NA drops its rows"
            );
            self.body.notices.push(notice);
        }
        self.mark_labelled(position);
    }

    /// Prepares a column to be read as it was for a model.
    pub fn prepare_as(
        &mut self,
        position: usize,
        column: &Column,
        is_labelled: bool,
    ) -> Result<(), String> {
        self.marks.recall(position, column.decimal);
        self.styles[position].not_missing.clone_from(&column.not_missing);
        if is_labelled {
            self.mark_labelled(position);
            return Ok(());
        }
        let survey = Survey::of(&self.body, position);
        let found =
            original(&self.body, position).map_or(survey.unit(), |column| column.unit.as_deref());
        let (name, style) = (quote(&column.name), &mut self.styles[position]);
        let notice = match (column.unit.as_deref(), found) {
            (Some(known), Some(found)) if known != found => {
                return Err(format!(
                    "the column {name} is in {}, but the model's was in {}",
                    quote(found),
                    quote(known)
                ));
            }
            (Some(known), None) if survey.count(Shape::Number) > 0 => {
                style.is_bare = true;
                Some(format!(
                    "took the numbers in {name} to be in the model's unit, {}",
                    quote(known)
                ))
            }
            (None, Some(found)) => Some(format!(
                "the column {name} is in {}, and the model knows no unit for it",
                quote(found)
            )),
            _ => None,
        };
        style.unit = column.unit.clone().or(found.map(str::to_owned));
        self.body.notices.extend(notice);
        self.refresh_hint(position);
        Ok(())
    }

    fn mark_labelled(&mut self, position: usize) {
        (self.styles[position].is_labelled, self.body.hints[position]) = (true, Hint::Text);
    }

    #[inline]
    fn refresh_hint(&mut self, position: usize) {
        let style = &self.styles[position];
        self.body.hints[position] = match self.marks.known[position] {
            _ if style.is_labelled || style.unit.is_some() => Hint::Text,
            Some(decimal) => Hint::Number(decimal),
            None => Hint::Integer,
        };
    }

    /// The number in a cell, or NaN where it is missing. The error has no place yet.
    #[inline]
    pub fn number(&mut self, row: &Row, position: usize) -> Result<f64, String> {
        let cell = row.get(position);
        let value = match cell {
            Cell::Number(value) => value,
            Cell::Text(text) => {
                let parsed = self.parse(text, position);
                self.refresh_hint(position);
                parsed?
            }
        };
        if self.body.missing.has_number(value) {
            Ok(f64::NAN)
        } else if value.is_infinite() {
            Err(infinite(cell))
        } else {
            Ok(value)
        }
    }

    fn parse(&mut self, text: &str, position: usize) -> Result<f64, String> {
        let (style, missing) = (&self.styles[position], &self.body.missing);
        let is_zero_dash =
            text == "-" && style.not_missing.iter().any(|it| it == text) && !missing.is_given(text);
        if !is_zero_dash && missing.has_in_numbers(text) {
            return Ok(f64::NAN);
        } else if is_zero_dash || number::is_accounting_zero(text) {
            if !std::mem::replace(&mut self.has_zero_dash, true) {
                self.body.notices.push("the dashes of the accounting format were read as 0".into());
            }
            return Ok(0.0);
        }
        if text.ends_with('%') && !std::mem::replace(&mut self.has_percent, true) {
            self.body.notices.push("percentages were read as fractions: 5% is 0.05".into());
        }
        let digits = match style.unit.as_deref().filter(|_| !style.is_bare) {
            Some(unit) => text.strip_suffix(unit).map(str::trim_end).ok_or_else(|| {
                format!(
                    "{} is not in {}, the unit of the others; correct it",
                    quote(text),
                    quote(unit)
                )
            })?,
            None => text,
        };
        self.marks.parse(digits, position)?.ok_or_else(|| not_a_number(text))
    }

    /// Writes a cell as a category or key. Returns false where it is missing.
    pub fn label(&self, row: &Row, position: usize, label: &mut String) -> bool {
        let (style, missing) = (&self.styles[position], &self.body.missing);
        label.clear();
        match row.get(position) {
            Cell::Text(text)
                if style.is_literal || style.not_missing.iter().any(|it| it == text) =>
            {
                label.push_str(text);
                !missing.is_given(text)
            }
            Cell::Text(text) if missing.has_in_labels(text) => false,
            cell => {
                let keeps_codes = !self.request.is_for_first_release();
                labels::spell(cell, self.marks.likely(position), keeps_codes, missing, label)
            }
        }
    }

    /// The column as a model stores it, with the `labels` that it proved to have.
    pub fn describe(&self, position: usize, labels: &[String]) -> Column {
        let (style, mut column) =
            (&self.styles[position], Column::numeric(&self.body.names[position], position));
        if let Some(original) = original(&self.body, position) {
            let (unit, not_missing) = (original.unit.clone(), original.not_missing.clone());
            return Column { unit, decimal: original.decimal, not_missing, ..column };
        }
        if style.is_labelled {
            let markers = labels.iter().filter(|label| Missing::default().has_in_labels(label));
            column.not_missing = markers.cloned().collect();
        } else {
            (column.unit, column.not_missing) = (style.unit.clone(), style.not_missing.clone());
        }
        column.decimal = self.marks.known[position];
        column
    }

    /// How the file was read, as a model stores it.
    pub fn reading(&self) -> Option<Reading> {
        let (source, format) = (self.body.source(), self.request.format);
        let own = || Reading {
            delimiter: source.delimiter().map(char::from),
            decimal: format.decimal.or(self.marks.usual()),
            encoding: format.encoding.clone(),
            sheet: format.sheet.clone(),
        };
        source.original().map_or_else(|| Some(own()), |schema| schema.reading.clone())
    }
}

/// What a converted table has stored of a column.
fn original<'a>(body: &'a Body, position: usize) -> Option<&'a Column> {
    let schema = body.source().original()?;
    let input = schema.inputs.binary_search_by_key(&position, |input| input.position);
    let column = input.map_or(schema.target.as_ref(), |at| schema.inputs.get(at));
    column.filter(|it| it.position == position)
}

#[cold]
fn infinite(cell: Cell) -> String {
    let text = cell.to_text();
    format!(
        "{} is infinite; correct it, or drop such rows with {}",
        quote(&text),
        flag("--missing", &text)
    )
}

pub(crate) fn not_a_number(text: &str) -> String {
    let shown = quote(text);
    if [Decimal::Point, Decimal::Comma].into_iter().any(|mark| number::parse(text, mark).is_some())
    {
        return format!(
            "{shown} does not have the decimal mark of the other values; correct it, or give \
             --decimal point or --decimal comma"
        );
    } else if let Some((_, unit)) = unit::split(text) {
        return format!(
            "{shown} has the unit {}, which other values lack; give all one unit, or none",
            quote(unit)
        );
    }
    format!(
        "{shown} is not a number; correct it, or drop such rows with {}",
        flag("--missing", text)
    )
}
