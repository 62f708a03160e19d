//! What a row of data looks like in this table, and what becomes of one that does not.

use super::Role;
use super::profile::{Profile, Shapes};
use crate::table::cells::core::{is_sentence, span, usual};
use crate::table::cells::{Cell, Row};
use crate::table::spelling::Missing;

/// The rows that show what the columns hold.
const SHOWING_ROWS: usize = 200;

/// On a row that does not fit.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// What it is if data follows it. `None` if it has too many fields.
    pub within: Option<Role>,
    /// Whether it reads as the start of notes.
    pub is_remark: bool,
}

pub(super) struct Outline {
    pub width: usize,
    /// The fields of a sound line. It may end after them, since the later ones are often empty.
    least_length: usize,
    /// The fields of a line that is written in full.
    full_length: usize,
    shapes: Shapes,
    /// The columns of numbers or dates that are seldom empty.
    steady: Vec<usize>,
    header: Vec<String>,
}

impl Outline {
    pub fn new(
        sample: &[Row],
        header: &[String],
        delimiter: Option<u8>,
        missing: &Missing,
    ) -> Result<Self, String> {
        let core = &sample[span(sample, missing)];
        let (usual_length, _) = usual(core.iter().map(Row::len));
        let longest =
            |rows: &mut dyn Iterator<Item = &Row>| rows.map(Row::extent).max().unwrap_or(0);
        let width = match delimiter {
            None => header.len().max(longest(&mut sample.iter())),
            Some(_) if header.is_empty() => {
                longest(&mut core.iter().filter(|row| row.len() == usual_length))
            }
            // A full line of a sheet that was saved as text may have cells beside the table.
            Some(_) => {
                let beside =
                    |row: &&Row| row.len() == usual_length && row.get(header.len()).is_empty();
                header.len().max(longest(&mut sample.iter().filter(beside)))
            }
        };
        if let Some(row) = core.first().filter(|_| delimiter == Some(b' '))
            && core.iter().all(|row| row.len() < header.len())
        {
            return Err(format!(
                "line {} has {} fields where the header has {}; a name with a space needs quotes",
                row.number,
                row.len(),
                header.len()
            ));
        }
        let is_steady = |position: usize| {
            let gaps = core.iter().filter(|row| row.get(position).is_empty()).count();
            gaps < core.len() && (gaps < 2 || 10 * gaps <= core.len())
        };
        let shapes = Shapes::of(&core[..core.len().min(SHOWING_ROWS)], missing);
        let steady =
            (0..shapes.0.len().min(width)).filter(|&at| shapes.0[at].is_value() && is_steady(at));
        let last_steady = (0..width).rfind(|&position| is_steady(position));
        Ok(Self {
            width,
            least_length: last_steady.filter(|_| delimiter.is_some()).map_or(0, |last| last + 1),
            full_length: if delimiter.is_some() { header.len() } else { 0 },
            steady: steady.collect(),
            shapes,
            header: header.to_vec(),
        })
    }

    #[inline]
    pub fn ends_early(&self, row: &Row) -> bool {
        row.len() < self.full_length
    }

    /// `None` for a row that fits. After one that does not, a row must show that it does.
    #[inline]
    pub fn judge(&self, row: &Row, is_in_doubt: bool, missing: &Missing) -> Option<Verdict> {
        let has_length = row.len() >= self.least_length
            && (row.len() <= self.width || row.extent() <= self.width);
        let looks_sound = match (self.steady.first(), self.steady.last()) {
            (Some(&first), Some(&last)) => {
                !matches!(row.get(first), Cell::Text(text) if text.starts_with(char::is_alphabetic))
                    && !row.get(last).is_empty()
                    && (last > 0 || self.width == 1 || row.extent() > 1)
            }
            _ => self.width == 1 || row.extent() > 1,
        };
        if has_length && looks_sound && !is_in_doubt {
            return None;
        }
        self.examine(row, is_in_doubt, missing)
    }

    fn examine(&self, row: &Row, is_in_doubt: bool, missing: &Missing) -> Option<Verdict> {
        let Profile { filled, words, values } = self.shapes.profile(row, missing);
        let caption = row.caption();
        let is_phrase =
            matches!(row.filled().next(), Some(Cell::Text(_))) && caption.contains([' ', ':', '`']);
        let is_sentence = is_phrase && is_sentence(&caption);
        let is_header = values == 0 && filled > 1 && self.repeats_header(row);
        let is_lone = filled == 1 && self.width > 1;
        let is_note = is_header || values == 0 && words > 0 && (is_lone || is_sentence);
        let is_short = row.len() < self.least_length;
        let is_long = row.extent() > self.width;
        let is_poor = 2 * values <= self.steady.len() && !self.steady.is_empty();
        let is_remark = is_note
            || values == 0 && (is_sentence && (is_lone || is_poor) || is_phrase && is_short)
            || is_phrase && words > 0 && (is_short || is_sentence);
        let within = match () {
            () if is_note => Some(Role::Note),
            () if is_long => None,
            () if is_short => Some(Role::Short),
            () => Some(Role::Data),
        };
        let is_unfit =
            within != Some(Role::Data) || is_remark || words > 0 || is_in_doubt && is_poor;
        is_unfit.then_some(Verdict { within, is_remark })
    }

    fn repeats_header(&self, row: &Row) -> bool {
        let is_same = |(at, name): (usize, &String)| row.get(at) == Cell::Text(name);
        !self.header.is_empty() && self.header.iter().enumerate().all(is_same)
    }
}
