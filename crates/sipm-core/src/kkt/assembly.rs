use std::sync::Arc;

use sipm_linalg::SparseLdlt;

use super::layout::{Border, Layout};
use crate::Error;
use crate::cone::{Product, Structure};

/// Relative shifts of the diagonal, which keep the factors stable without pivoting.
const OWN_SHIFT: f64 = 1e-14;
const BORDER_SHIFT: f64 = 1e-12;

/// The matrix `[[AHAᵀ, borders], [bordersᵀ, ∓I]]`, slightly regularised, scaled and factored.
#[derive(Debug, Clone)]
pub(super) struct Assembly {
    pub(super) layout: Arc<Layout>,
    pub(super) matrix: SparseLdlt,
    /// What each row of `A` is multiplied by, for a unit diagonal.
    pub(super) row_scales: Vec<f64>,
    /// The diagonal part of `H`, and its rank-one terms.
    parts: [Vec<f64>; 3],
    block: Vec<f64>,
}

impl Assembly {
    pub(super) fn new(layout: Layout) -> Result<Self, Error> {
        let matrix = SparseLdlt::new(Arc::new(layout.pattern()?));
        let largest = layout.dense.iter().map(|meeting| meeting.rows.len()).max().unwrap_or(0);
        Ok(Self {
            matrix,
            row_scales: vec![0.0; layout.columns.columns()],
            parts: [(); 3].map(|()| vec![0.0; layout.columns.rows()]),
            block: vec![0.0; largest * largest],
            layout: Arc::new(layout),
        })
    }

    /// `cones` is factored at `x`. A row's diagonal gains `free_shift` of its free variables' share.
    pub(super) fn factor(
        &mut self,
        cones: &mut Product,
        x: &[f64],
        free_scale: f64,
        free_shift: f64,
    ) -> Option<()> {
        self.matrix.clear();
        self.add_dense_cones(cones, x);
        self.add_diagonal_cones(cones, x);
        self.row_scales.fill(0.0);
        self.write_borders(cones, free_scale, free_shift);
        for (row, scale) in self.row_scales.iter_mut().enumerate() {
            let diagonal = self.matrix.column(row).1.last_mut()?;
            *diagonal += OWN_SHIFT * *diagonal + *scale + 1e-200;
            *scale = diagonal.sqrt().recip();
        }
        for column in 0..self.matrix.order() {
            let scale_of = |row: usize| self.row_scales.get(row).copied().unwrap_or(1.0);
            let ((rows, values), own) = (self.matrix.column(column), scale_of(column));
            values.iter_mut().zip(rows).for_each(|(value, &row)| *value *= own * scale_of(row));
        }
        self.matrix.factor()
    }

    fn add_dense_cones(&mut self, cones: &mut Product, x: &[f64]) {
        for meeting in self.layout.dense.iter().filter(|meeting| !meeting.rows.is_empty()) {
            let (block, count) = (&mut cones.blocks_mut()[meeting.block], meeting.rows.len());
            let ([first, second, _], out) = (&mut self.parts, &mut self.block[..count * count]);
            let scratch = [first, second].map(|part| &mut part[block.range.clone()]);
            block.cone.schur_complement(&x[block.range.clone()], &meeting.entries, scratch, out);
            for (place, (&column, values)) in meeting.rows.iter().zip(out.chunks(count)).enumerate()
            {
                let terms = meeting.rows[..=place].iter().copied().zip(values.iter().copied());
                self.matrix.add_to_column(column, terms);
            }
        }
    }

    fn add_diagonal_cones(&mut self, cones: &mut Product, x: &[f64]) {
        for block in
            cones.blocks_mut().iter_mut().filter(|block| block.structure != Structure::Dense)
        {
            let parts = self.parts.each_mut().map(|part| &mut part[block.range.clone()]);
            block.cone.inverse_hessian_parts(&x[block.range.clone()], parts);
        }
        for &variable in &self.layout.diagonal {
            let entries = self.layout.columns.row(variable);
            for (place, &(column, value)) in entries.iter().enumerate() {
                let factor = self.parts[0][variable] * value;
                let terms = entries[..=place].iter().map(|&(row, other)| (row, factor * other));
                self.matrix.add_to_column(column, terms);
            }
        }
    }

    /// Also adds up each row's shift in `row_scales`.
    fn write_borders(&mut self, cones: &Product, free_scale: f64, free_shift: f64) {
        let (layout, [diagonal, added, subtracted]) = (&self.layout, &self.parts);
        for (column, &border) in (self.row_scales.len()..).zip(&layout.borders) {
            let (rows, values) = self.matrix.column(column);
            let Some((corner, values)) = values.split_last_mut() else { continue };
            let is_subtracted = matches!(border, Border::Subtracted(_));
            *corner = if is_subtracted { 1.0 } else { -1.0 };
            let is_free = matches!(border, Border::Free(_));
            match border {
                Border::Free(variable) | Border::Crowded(variable) => {
                    let root = if is_free { free_scale } else { diagonal[variable] }.sqrt();
                    let entries = layout.columns.row(variable);
                    values
                        .iter_mut()
                        .zip(entries)
                        .for_each(|(value, entry)| *value = root * entry.1);
                }
                Border::Added(cone) | Border::Subtracted(cone) => {
                    let meeting = &layout.low_rank[cone];
                    let term = if is_subtracted { subtracted } else { added };
                    let term = &term[cones.blocks()[meeting.block].range.clone()];
                    for (value, entries) in values.iter_mut().zip(&meeting.entries) {
                        *value = entries.iter().map(|&(place, entry)| entry * term[place]).sum();
                    }
                }
            }
            let share = if is_free { free_shift } else { BORDER_SHIFT };
            rows.iter()
                .zip(&*values)
                .for_each(|(&row, value)| self.row_scales[row] += share * value * value);
        }
    }
}
