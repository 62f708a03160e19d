//! A smaller problem whose feasible set contains that of the whole.
//!
//! A row that is taken to be on one side of its kink has its *own* slope there, and the *other* one
//! beyond. Summed over a group of rows, these give two affine functions `O` and `T`. The group's sum is at
//! least `max(O, T)`, and exactly `O` if all rows are where they were taken to be. With `O − T = p − q` and
//! `p, q ≥ 0`, that maximum is `O + q`, so a group costs one equality.
//!
//! There are two groups: the rows whose own slope is the steeper, and the rest. For a hinge, `O` or `T` is
//! then 0, which keeps the relaxation bounded.

use sipm_linalg::SparseRows;
use sipm_linalg::vector::{self, add_scaled, dot};

use super::term::{AffineMap, AffineRows, Kink, RowTerm};
use crate::Error;
use crate::program::extension::Extension;
use crate::program::{Found, Program};

/// Where a row's residual is taken to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
    /// The row is kept as it is.
    Unknown,
}

pub(super) struct Relaxation<'a> {
    pub(super) program: Program,
    parts: Vec<Part<'a>>,
}

/// What is left of one term.
struct Part<'a> {
    whole: &'a dyn AffineRows,
    /// `None` if all rows are kept.
    kept: Option<Box<dyn AffineRows>>,
    map: AffineMap,
    groups: Vec<Group>,
}

/// Merged rows. Its sums are slopes in the term's argument.
struct Group {
    row: usize,
    /// `O − T`, times the factor that its row has.
    difference: Vec<f64>,
    /// `O`.
    own: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    /// Each term needs a row that is kept.
    pub(super) fn new(
        program: &Program,
        terms: &[RowTerm<'a>],
        sides: &[&[Side]],
    ) -> Result<Self, Error> {
        let mut extension = Extension::new(program);
        let parts =
            terms.iter().zip(sides).map(|(term, sides)| Part::new(term, sides, &mut extension));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
        for AffineMap { matrix, .. } in parts.iter_mut().map(|part| &mut part.map) {
            let entries = matrix.entries().collect();
            *matrix = SparseRows::from_entries(matrix.rows(), extension.dimension(), entries);
        }
        Ok(Self { program: extension.finish()?, parts })
    }

    pub(super) fn terms(&self) -> Vec<RowTerm<'_>> {
        let terms = self.parts.iter();
        terms
            .map(|it| RowTerm { rows: it.kept.as_deref().unwrap_or(it.whole), map: it.map.clone() })
            .collect()
    }

    /// From its own solution to one of the `whole` program.
    pub(super) fn restore(&self, mut found: Found, whole: &Program) -> Found {
        for (part, pull) in self.parts.iter().zip(&mut found.pulls) {
            let Some((on_bound, pull)) = pull.split_last_mut() else { continue };
            for Group { row, difference, own } in &part.groups {
                add_scaled(pull, -found.y[*row], difference);
                add_scaled(pull, -*on_bound, own);
            }
        }
        found.within(whole)
    }
}

impl<'a> Part<'a> {
    fn new(
        term: &RowTerm<'a>,
        sides: &[Side],
        extension: &mut Extension<'_>,
    ) -> Result<Self, Error> {
        let (kinks, last) = (term.rows.kinks(), term.rows.dimension());
        let mut part =
            Self { whole: term.rows, kept: None, map: term.map.clone(), groups: Vec::new() };
        let numbers: Vec<_> = (0..sides.len()).filter(|&row| sides[row] == Side::Unknown).collect();
        if numbers.len() == sides.len() {
            return Ok(part);
        }
        part.kept =
            Some(term.rows.select(&numbers, numbers.iter().map(|&row| kinks[row]).collect())?);
        let mut entries: Vec<_> = term.map.matrix.entries().collect();
        let factors = |row: usize| factors(sides[row], kinks[row]);
        let mut constants = [0.0; 4];
        (0..sides.len())
            .for_each(|row| add_scaled(&mut constants, kinks[row].constant, &factors(row)));
        // Each sum over a group: its slopes in the argument and in `x`, and its constant.
        let sums = term.rows.transposed_products(&factors).into_iter().zip(constants);
        let mut sums = sums.map(|(slopes, own)| {
            let mut in_x = vec![0.0; term.map.matrix.columns()];
            term.map.matrix.add_transposed(&slopes, &mut in_x);
            let constant = own + dot(&slopes, &term.map.constants[..last]);
            (slopes, in_x, constant)
        });
        while let Some(((mut difference, in_x, constant), of_own)) = sums.next().zip(sums.next()) {
            let size = vector::largest_magnitude(in_x.iter().copied().chain([constant]));
            // Its `p` and `q` are in this unit, so that they are near 1 like the other variables.
            let size = if size.is_normal() { size } else { 1.0 };
            let row = extension.add_row(-constant / size);
            in_x.iter().enumerate().for_each(|(at, value)| extension.set(row, at, value / size));
            vector::scale(&mut difference, size.recip());
            let parts = [(); 2].map(|()| extension.add_signed());
            extension.set(row, parts[0], -1.0);
            extension.set(row, parts[1], 1.0);

            let (own, in_x, constant) = of_own;
            let used = in_x.iter().enumerate().filter(|entry| *entry.1 != 0.0);
            entries.extend(used.map(|(at, value)| (last, at, -value)));
            entries.push((last, parts[1], -size));
            part.map.constants[last] -= constant;
            part.groups.push(Group { row, difference, own });
        }
        part.map.matrix = SparseRows::from_entries(last + 1, extension.dimension(), entries);
        Ok(part)
    }
}

/// A row's slopes in `O − T` and `O` of the flatter group, and then of the steeper. The sides follow no
/// pattern, so there is no branch on them.
#[inline]
fn factors(side: Side, Kink { slopes, .. }: Kink) -> [f64; 4] {
    let is_above = side == Side::Above;
    let [own, other] = [is_above, !is_above].map(|at| slopes[usize::from(at)]);
    let is_steep = is_above == (slopes[1] >= -slopes[0]);
    let [flat, steep] = [!is_steep, is_steep].map(|it| f64::from(it & (side != Side::Unknown)));
    [flat * (own - other), flat * own, steep * (own - other), steep * own]
}
