use std::sync::Arc;

use sipm_linalg::{OuterSum, SparseLdlt, vector};

use super::layout::{Border, Layout};
use super::woodbury::Woodbury;
use super::{Metric, Shape, Weights};
use crate::Error;
use crate::cone::Structure;

/// The relative shift of every diagonal entry: just above rounding, so that no pivot is exactly 0.
const OWN_SHIFT: f64 = 2e-15;
/// The same for the rows, where a cone fills a block of more than this many. Their sums round more.
const DENSE_SHIFT: f64 = 1e-13;
const DENSE_ROWS: usize = 100;
/// A row's diagonal also gains this much of what its borders would add to it.
const BORDER_SHIFT: f64 = 1e-13;
/// The diagonal of a row or a variable that has no entry at all.
const EMPTY_DIAGONAL: f64 = 1e-200;

/// Shifts of the diagonal, which make the matrix quasi-definite, so that it can be factored in any
/// order without pivoting. Refinement takes them out again.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Regularisation {
    /// The least `C` of a kept variable.
    floor: f64,
    /// A row's diagonal gains `share·B²/max(C, unit)` from each kept variable. That keeps its pivot from
    /// swamping `P`, or from being 0. Where neither can happen, the slight share takes fewer refinements.
    share: f64,
    slight_share: f64,
    unit: f64,
    /// The least `P` of a condensed variable, which is not taken out again. One with a larger `H` would swamp
    /// the others in its rows, and those rows could no longer be met.
    proximal: f64,
    /// The least and the largest residual to refine to, relative to the local norm of `d`.
    pub(super) accuracy: [f64; 2],
}

impl Regularisation {
    /// For data in any units, where every variable has curvature. Iterates must stay feasible over
    /// many thousands of steps, so the projection is exact to rounding.
    pub(crate) const RELATIVE: Self = Self {
        floor: 0.0,
        share: 1e-11,
        slight_share: 1e-11,
        unit: 0.0,
        proximal: 0.0,
        accuracy: [1e-14; 2],
    };
    /// For equilibrated data. The root of the rounding error balances the shifts' own error against
    /// the growth that small pivots cause.
    pub(crate) const EQUILIBRATED: Self = Self {
        floor: 1e-8,
        share: 1e-8,
        slight_share: 1e-14,
        unit: 1.0,
        proximal: 0.0,
        accuracy: [1e-13, 1e-8],
    };
    /// The same where the variables, too, are known to be near 1.
    pub(crate) const PROXIMAL: Self = Self { proximal: 1e-10, ..Self::EQUILIBRATED };
}

/// The reduced system's matrix: regularised, scaled to a unit diagonal, and factored.
#[derive(Debug, Clone)]
pub(super) struct Assembly {
    pub(super) layout: Arc<Layout>,
    pub(super) regularisation: Regularisation,
    matrix: SparseLdlt,
    woodbury: Woodbury,
    /// What each node is multiplied by.
    pub(super) scales: Vec<f64>,
    /// `Θ` of each kept variable, and the weight of `P`.
    pub(super) thetas: Vec<f64>,
    pub(super) weight: f64,
    caution: f64,
    row_shift: f64,
    pub(super) work: f64,
    /// The diagonal part of `H`, and its rank-one terms.
    parts: [Vec<f64>; 3],
    block: Vec<f64>,
    /// One column of `AHAᵀ` while it is summed, and otherwise zeros.
    sums: Vec<f64>,
    filled: Option<OuterSum>,
    /// The rows that have nothing but their shift for a pivot.
    is_bare: Vec<bool>,
}

impl Assembly {
    pub(super) fn new(layout: Layout, regularisation: Regularisation) -> Result<Self, Error> {
        let pattern = Arc::new(layout.pattern()?);
        let matrix = SparseLdlt::new(pattern.clone());
        let largest = layout.dense.iter().map(|meeting| meeting.rows.len()).max().unwrap_or(0);
        let woodbury = Woodbury::new(&layout, matrix.order())?;
        let mut is_bare = pattern.leaders();
        let in_cones = layout.dense.iter().flat_map(|meeting| meeting.rows.iter().copied());
        let condensed = layout.separable.iter().chain(&layout.low_rank_diagonal);
        in_cones
            .chain(condensed.flat_map(|&it| layout.columns.row(it)).map(|it| it.0))
            .for_each(|it| is_bare[it] = false);
        Ok(Self {
            is_bare,
            filled: (!layout.filled.is_empty()).then(|| OuterSum::new(layout.row_count())),
            regularisation,
            work: pattern.work() + woodbury.work(),
            woodbury,
            scales: vec![0.0; matrix.order()],
            matrix,
            thetas: vec![0.0; layout.kept.len()],
            weight: 1.0,
            caution: 1.0,
            row_shift: if largest > DENSE_ROWS { DENSE_SHIFT } else { OWN_SHIFT },
            parts: [(); 3].map(|()| vec![0.0; layout.columns.rows()]),
            block: vec![0.0; largest * largest],
            sums: vec![0.0; layout.row_count()],
            layout: Arc::new(layout),
        })
    }

    /// `H` on the separable variables.
    pub(super) fn compliance(&self) -> &[f64] {
        &self.parts[0]
    }

    pub(super) fn factor(&mut self, metric: &mut dyn Metric, weights: Weights) -> Option<()> {
        (self.weight, self.caution) = (weights.quadratic, weights.caution);
        self.matrix.clear();
        self.add_dense_cones(metric);
        self.add_diagonal_parts(metric);
        self.write_rest(weights.free)?;
        if self.scales.is_empty() {
            return Some(());
        }
        self.matrix.factor()?;
        self.woodbury.factor(&self.layout, &self.matrix, &self.scales, self.weight)
    }

    /// Solves for the image of a known vector. Factors that miss it by its own length are spoilt.
    pub(super) fn is_stable(&mut self) -> bool {
        let known: Vec<_> = vector::scattered(self.scales.len()).collect();
        let mut solved = self.matrix.product(&known);
        self.matrix.solve(&mut solved);
        vector::norm(&vector::difference(&solved, &known)) <= vector::norm(&known)
    }

    /// For a layout of free variables and no rows: whether `P` is positive definite.
    pub(super) fn is_definite(&mut self) -> bool {
        self.write_rest(0.0).is_some() && self.matrix.is_negative_definite()
    }

    /// Writes all but `AHAᵀ`, then shifts and scales the whole.
    fn write_rest(&mut self, free_theta: f64) -> Option<()> {
        // Until the rows are scaled, their places in `scales` gather their shifts.
        self.scales.fill(0.0);
        self.write_kept(free_theta)?;
        self.write_borders();
        for row in 0..self.layout.row_count() {
            let diagonal = self.matrix.column(row).1.last_mut()?;
            // Rounding can leave a cone's share below 0.
            *diagonal = diagonal.abs();
            *diagonal +=
                self.caution * self.row_shift * *diagonal + self.scales[row] + EMPTY_DIAGONAL;
            self.scales[row] = diagonal.sqrt().recip();
        }
        for (column, own) in self.scales.iter().enumerate() {
            let (rows, values) = self.matrix.column(column);
            values.iter_mut().zip(rows).for_each(|(value, &row)| *value *= own * self.scales[row]);
        }
        Some(())
    }

    /// Solves in place, in the scaled nodes.
    pub(super) fn solve(&mut self, side: &mut [f64]) {
        self.matrix.solve(side);
        self.woodbury.correct(&self.layout, &mut self.matrix, (&self.scales, self.weight), side);
    }

    fn add_dense_cones(&mut self, metric: &mut dyn Metric) {
        for meeting in self.layout.dense.iter().filter(|meeting| !meeting.rows.is_empty()) {
            let (range, count) = (&self.layout.shapes[meeting.block].range, meeting.rows.len());
            let ([first, second, _], out) = (&mut self.parts, &mut self.block[..count * count]);
            let scratch = [first, second].map(|part| &mut part[range.clone()]);
            metric.schur_complement(meeting.block, &meeting.entries, scratch, out);
            for (place, (&column, values)) in meeting.rows.iter().zip(out.chunks(count)).enumerate()
            {
                let terms = meeting.rows[..=place].iter().copied().zip(values.iter().copied());
                self.matrix.add_to_column(column, terms);
            }
        }
    }

    fn add_diagonal_parts(&mut self, metric: &mut dyn Metric) {
        let layout = &self.layout;
        let shapes = layout.shapes.iter().enumerate();
        let diagonal = shapes.filter(|it| it.1.structure == Structure::Diagonal).map(|it| it.0);
        for block in diagonal.chain(layout.low_rank.iter().map(|meeting| meeting.block)) {
            let Shape { range, .. } = &layout.shapes[block];
            metric.parts(block, self.parts.each_mut().map(|part| &mut part[range.clone()]));
        }
        for &variable in &layout.separable {
            let curvature = self.weight * layout.curvatures[0][variable];
            let inverse = &mut self.parts[0][variable];
            *inverse = match layout.is_free[variable] {
                true => curvature.recip(),
                false => *inverse / (1.0 + *inverse * curvature.max(self.regularisation.proximal)),
            };
        }
        self.add_condensed();
        self.add_filled();
    }

    fn add_filled(&mut self) {
        let (layout, Some(products)) = (&self.layout, &mut self.filled) else { return };
        for &variable in &layout.filled {
            let (dense, root) = (products.next_row(), self.parts[0][variable].sqrt());
            dense.fill(0.0);
            layout.columns.row(variable).iter().for_each(|&(row, value)| dense[row] = root * value);
        }
        let (lower, count) = (products.lower(), layout.row_count());
        for column in 0..count {
            let (rows, values) = self.matrix.column(column);
            values
                .iter_mut()
                .zip(rows)
                .for_each(|(value, row)| *value += lower[row * count + column]);
        }
        lower.fill(0.0);
    }

    fn add_condensed(&mut self) {
        let layout = &self.layout;
        for column in 0..layout.row_count() {
            let meetings = layout.condensed.row(column);
            for &(variable, value) in meetings {
                let factor = self.parts[0][variable] * value;
                let above = layout.columns.row(variable).iter().take_while(|it| it.0 <= column);
                above.for_each(|&(row, other)| self.sums[row] += factor * other);
            }
            if !meetings.is_empty() {
                let (rows, values) = self.matrix.column(column);
                for (value, &row) in values.iter_mut().zip(rows) {
                    *value += std::mem::take(&mut self.sums[row]);
                }
            }
        }
    }

    fn write_kept(&mut self, free_theta: f64) -> Option<()> {
        let (layout, Regularisation { floor, share, slight_share, unit, .. }) =
            (&self.layout, self.regularisation);
        for term in layout.quadratic.terms.iter().filter(|term| term.rank.is_none()) {
            let factor = -self.weight * term.weight;
            for (place, (variable, values)) in term.columns().enumerate() {
                let above = term.coordinates[..place].iter().zip(values);
                let terms = above.map(|(&other, value)| (layout.nodes[other], factor * value));
                self.matrix.add_to_column(layout.nodes[variable], terms);
            }
        }
        for (&variable, theta) in layout.kept.iter().zip(&mut self.thetas) {
            let (node, entries) = (layout.nodes[variable], layout.columns.row(variable));
            let above = layout.quadratic.sparse.row(variable).iter().filter(|it| it.0 < variable);
            let above = above.map(|&(other, value)| (layout.nodes[other], -self.weight * value));
            self.matrix.add_to_column(node, entries.iter().copied().chain(above));

            let [held, whole] = layout.curvatures.each_ref().map(|it| self.weight * it[variable]);
            *theta = match layout.is_free[variable] {
                true if whole > 0.0 => 0.0,
                true => free_theta,
                false => self.parts[0][variable].recip(),
            };
            // Woodbury's formula loses as many digits as the sparse part is smaller than the whole.
            let least = (self.caution * floor)
                .max(f64::EPSILON.sqrt() * (whole - held))
                .max(EMPTY_DIAGONAL);
            let corner = ((held + *theta) * (1.0 + OWN_SHIFT)).max(least);
            *self.matrix.column(node).1.last_mut()? = -corner;
            self.scales[node] = (corner + whole - held).sqrt().recip();
            for &(row, value) in entries {
                let share = if whole > 0.0 || self.is_bare[row] { share } else { slight_share };
                self.scales[row] += self.caution * share * value * value / corner.max(unit);
            }
        }
        Some(())
    }

    fn write_borders(&mut self) {
        let (layout, [diagonal, added, subtracted]) = (&self.layout, &self.parts);
        for (column, &border) in (layout.row_count() + layout.kept.len()..).zip(&layout.borders) {
            let (rows, values) = self.matrix.column(column);
            let Some((corner, values)) = values.split_last_mut() else { continue };
            let is_subtracted = matches!(border, Border::Subtracted(_));
            *corner = if is_subtracted { 1.0 } else { -1.0 };
            self.scales[column] = 1.0;
            match border {
                Border::Crowded(variable) => {
                    let (root, entries) = (diagonal[variable].sqrt(), layout.columns.row(variable));
                    values.iter_mut().zip(entries).for_each(|(value, it)| *value = root * it.1);
                }
                Border::Added(cone) | Border::Subtracted(cone) => {
                    let meeting = &layout.low_rank[cone];
                    let term = if is_subtracted { subtracted } else { added };
                    let term = &term[layout.shapes[meeting.block].range.clone()];
                    for (value, entries) in values.iter_mut().zip(&meeting.entries) {
                        *value = entries.iter().map(|&(place, entry)| entry * term[place]).sum();
                    }
                }
            }
            for (&row, value) in rows.iter().zip(&*values) {
                self.scales[row] += BORDER_SHIFT * value * value;
            }
        }
    }
}
