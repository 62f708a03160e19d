//! Collects the coefficients of a file, and refuses any that is given twice.

use super::instance::{Block, Format, Instance, dimension};
use super::lines::Lines;
use super::{Error, limits};

/// As a row, the objective; as a column, the constant term.
const OUTSIDE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Coefficients(Vec<Coefficient>);

struct Coefficient {
    place: (u32, u32),
    value: f64,
    line: u32,
    is_upper: bool,
}

impl Coefficients {
    /// No `row` means the objective, no `column` the constant. `is_upper` tells the triangle of a
    /// symmetric matrix in which the file gave the value.
    pub fn push(
        &mut self,
        lines: &Lines<'_>,
        [row, column]: [Option<usize>; 2],
        value: f64,
        is_upper: bool,
    ) -> Result<(), Error> {
        lines.within(self.0.len() + 1, limits::ENTRIES, "entries")?;
        self.0.try_reserve(1).map_err(|_| lines.error("out of memory"))?;
        let [row, column] = [row, column].map(|index| index.map_or(OUTSIDE, |index| index as u32));
        self.0.push(Coefficient {
            place: (row, column),
            value,
            line: lines.number as u32,
            is_upper,
        });
        Ok(())
    }

    /// The program that minimises. A value may stand in both triangles if it is the same in both.
    pub fn finish(
        mut self,
        lines: &Lines<'_>,
        format: Format,
        [variables, constraints]: [Vec<Block>; 2],
    ) -> Result<Instance, Error> {
        self.0.sort_unstable_by_key(|entry| (entry.place, entry.line));
        let scalar_counts = [dimension(&variables), dimension(&constraints)];
        let [mut cost, mut constants] = scalar_counts.map(|count| vec![0.0; count]);
        let (mut offset, mut entries) = (0.0, Vec::new());
        entries.try_reserve_exact(self.0.len()).map_err(|_| lines.error("out of memory"))?;
        for given in self.0.chunk_by(|left, right| left.place == right.place) {
            let Coefficient { place, value, line, is_upper } = given[0];
            let is_mirror =
                |other: &Coefficient| other.is_upper != is_upper && other.value == value;
            if let [_, others @ .., last] = given
                && !(others.is_empty() && is_mirror(last))
            {
                let cause = format!("this entry was given on line {line} already");
                return Err(lines.error_at(last.line as usize, cause));
            }
            match place {
                (OUTSIDE, OUTSIDE) => offset = value,
                (OUTSIDE, column) => cost[column as usize] = value,
                (row, OUTSIDE) => constants[row as usize] = value,
                _ if value == 0.0 => {}
                (row, column) => entries.push((row as usize, column as usize, value)),
            }
        }
        Ok(Instance {
            format,
            maximises: false,
            variables,
            constraints,
            scalar_counts,
            cost,
            offset,
            entries,
            constants,
            notices: Vec::new(),
        })
    }
}
