//! `LDLᵀ` without pivoting, one panel at a time. Each first takes the updates of those before it
//! (Ng and Peyton 1993).
//!
//! Most panels of a linear or second-order program are a few columns wide. A matrix product takes longer
//! to start than those take in all, so they have loops of their own.

use faer::{MatMut, MatRef};

use super::supernodes::{Supernode, Supernodes};
use crate::backend::{Backend, Shape};
use crate::columns::{self, GROUP, subtract_product, with_count};
use crate::{vector, view, view_mut};

/// With a diagonal near ±1, a smaller pivot is only rounding.
const LOST_PIVOT: f64 = 1e-15;
/// What takes its place: large enough that the rounding in its column is not amplified.
const SPARE_PIVOT: f64 = 1.0;
/// A wider panel is factored in halves, with a matrix product between them.
const NARROW: usize = 16;
/// An update takes a matrix product from this many multiplications on.
const WORTH_A_PRODUCT: usize = 3000;
/// An update of this many consecutive rows is worth vector instructions.
const LEAST_RUN: usize = 12;
/// The columns that one product updates. More would compute more of the unused upper triangle.
const UPDATED_AT_ONCE: usize = 128;

#[derive(Clone)]
pub(super) struct Factoring {
    /// Each row's place in the current panel.
    places: Vec<u32>,
    /// Some rows of `LD`, and a product with them.
    weights: Vec<f64>,
    product: Vec<f64>,
    pub(super) lost_pivots: usize,
}

/// The panel that is being updated.
struct Target<'a> {
    panel: &'a mut [f64],
    node: &'a Supernode,
}

impl Target<'_> {
    #[inline(always)]
    fn column(&mut self, column: u32) -> &mut [f64] {
        let height = self.node.height();
        &mut self.panel[(column as usize - self.node.columns.start) * height..][..height]
    }
}

/// A finished panel from one of its rows down, of which the first `count` are the target's columns.
#[derive(Clone, Copy)]
struct Source<'a> {
    values: &'a [f64],
    stride: usize,
    pivots: &'a [f64],
    rows: &'a [u32],
    count: usize,
}

impl Source<'_> {
    #[inline(always)]
    fn is_worth_a_product(&self) -> bool {
        self.count >= GROUP && self.count * self.rows.len() * self.pivots.len() >= WORTH_A_PRODUCT
    }
}

impl Factoring {
    pub(super) fn new(order: usize) -> Self {
        Self { places: vec![0; order], weights: Vec::new(), product: Vec::new(), lost_pivots: 0 }
    }

    /// Turns the panels of the matrix into those of `L`, and writes `D`. `signs` are the pivots'.
    pub(super) fn run(
        &mut self,
        nodes: &Supernodes,
        signs: &[f64],
        [factor, pivots]: [&mut [f64]; 2],
    ) {
        self.lost_pivots = 0;
        for (number, node) in nodes.all.iter().enumerate() {
            let (finished, rest) = factor.split_at_mut(node.start);
            let panel = &mut rest[..node.height() * node.columns.len()];
            self.update(nodes, number, (finished, pivots), Target { panel, node });
            let (signs, pivots) = (&signs[node.columns.clone()], &mut pivots[node.columns.clone()]);
            self.factor_panel((panel, node.height()), 0, signs, pivots);
        }
    }

    #[inline(always)]
    fn update(
        &mut self,
        nodes: &Supernodes,
        number: usize,
        (finished, pivots): (&[f64], &[f64]),
        mut target: Target<'_>,
    ) {
        let (updates, own) = (nodes.updates_of(number), target.node.columns.clone());
        if updates.is_empty() {
            return;
        }
        let rows = own.chain(nodes.below(target.node).iter().map(|&row| row as usize));
        rows.enumerate().for_each(|(place, row)| self.places[row] = place as u32);
        for update in updates {
            let (node, first) = (&nodes.all[update.source as usize], update.rows.start as usize);
            let source = Source {
                values: &finished[node.start + node.columns.len() + first..],
                stride: node.height(),
                pivots: &pivots[node.columns.clone()],
                rows: &nodes.below(node)[first..],
                count: update.rows.len(),
            };
            let (width, rows) = (source.pivots.len(), source.rows);
            let [top, bottom] =
                [0, rows.len() - 1].map(|at| self.places[rows[at] as usize] as usize);
            if rows.len() >= LEAST_RUN && bottom - top + 1 == rows.len() {
                self.subtract_in_place(&mut target, source, top);
            } else if width <= GROUP {
                with_count!(width, subtract_narrow(&mut target, source, &self.places));
            } else {
                self.subtract_wide(&mut target, source);
            }
        }
    }

    /// For a source whose rows are all those of the target from `top` on, up to some row.
    #[inline(always)]
    fn subtract_in_place(&mut self, target: &mut Target<'_>, source: Source<'_>, top: usize) {
        let Source { values, stride, pivots, rows, count } = source;
        if pivots.len() > 2 * GROUP && source.is_worth_a_product() {
            let (height, weights) = (target.node.height(), &mut self.weights);
            let out = view_mut(&mut target.panel[top * height..][..count * height], height, count);
            return subtract_lower(
                out.subrows_mut(top, rows.len()),
                (values, stride),
                pivots,
                weights,
            );
        }
        for at in 0..count {
            let weights = weighted(&mut self.weights, (&values[at..], stride), 1, pivots);
            let column = &mut target.column(rows[at])[top + at..top + rows.len()];
            subtract_product(column, (&values[at..], stride), weights);
        }
    }

    #[inline(always)]
    fn subtract_wide(&mut self, target: &mut Target<'_>, source: Source<'_>) {
        let Source { values, stride, pivots, rows, count } = source;
        let is_large = source.is_worth_a_product();
        let at_once = if is_large { UPDATED_AT_ONCE } else { 1 };
        for first in (0..count).step_by(at_once) {
            let (values, rows, count) =
                (&values[first..], &rows[first..], at_once.min(count - first));
            let weights = weighted(&mut self.weights, (values, stride), count, pivots);
            let product = room(&mut self.product, count * rows.len());
            if is_large {
                let left = strided((values, stride), rows.len(), pivots.len());
                let right = view(weights, count, pivots.len()).transpose();
                let out = (view_mut(product, rows.len(), count), Shape::Full);
                Backend::multiply(out, false, -1.0, (left, Shape::Full), (right, Shape::Full));
            } else {
                product.fill(0.0);
                subtract_product(product, (values, stride), weights);
            }
            for (at, changes) in product.chunks_exact(rows.len()).enumerate() {
                let column = target.column(rows[at]);
                for (&row, change) in rows[at..].iter().zip(&changes[at..]) {
                    column[self.places[row as usize] as usize] += change;
                }
            }
        }
    }

    /// Factors some columns, whose first pivot lies in the row `top`.
    #[inline(always)]
    fn factor_narrow(
        &mut self,
        (panel, height): (&mut [f64], usize),
        top: usize,
        signs: &[f64],
        pivots: &mut [f64],
    ) {
        let mut weights = [0.0; NARROW];
        for (at, &sign) in signs.iter().enumerate() {
            let (earlier, rest) = panel.split_at_mut(at * height);
            let column = &mut rest[top + at..height];
            if at > 0 {
                let earlier = &earlier[top + at..];
                (0..at).for_each(|other| weights[other] = earlier[other * height] * pivots[other]);
                subtract_product(column, (earlier, height), &weights[..at]);
            }
            let is_lost = sign * column[0] <= LOST_PIVOT;
            self.lost_pivots += usize::from(is_lost);
            pivots[at] = if is_lost { sign * SPARE_PIVOT } else { column[0] };
            vector::scale(&mut column[1..], pivots[at].recip());
        }
    }

    /// The same for any number of columns.
    fn factor_panel(
        &mut self,
        (panel, height): (&mut [f64], usize),
        top: usize,
        signs: &[f64],
        pivots: &mut [f64],
    ) {
        if signs.len() <= NARROW {
            return self.factor_narrow((panel, height), top, signs, pivots);
        }
        let half = (signs.len() / 2).next_multiple_of(NARROW / 2);
        let ((left, right), (early, late)) =
            (panel.split_at_mut(half * height), pivots.split_at_mut(half));
        self.factor_panel((left, height), top, &signs[..half], early);

        let top = top + half;
        let out = view_mut(right, height, late.len()).subrows_mut(top, height - top);
        subtract_lower(out, (&left[top..], height), early, &mut self.weights);
        self.factor_panel((right, height), top, &signs[half..], late);
    }
}

/// Subtracts the first columns of `LDLᵀ` from `out`, on and below its diagonal.
fn subtract_lower(
    out: MatMut<'_, f64>,
    columns: (&[f64], usize),
    pivots: &[f64],
    buffer: &mut Vec<f64>,
) {
    let (height, count) = out.shape();
    let weights = view(weighted(buffer, columns, count, pivots), count, pivots.len()).transpose();
    let (square, below) = out.split_at_row_mut(count);
    let rows = strided(columns, height, pivots.len()).split_at_row(count);
    for (out, rows) in [((square, Shape::Lower), rows.0), ((below, Shape::Full), rows.1)] {
        Backend::multiply(out, true, -1.0, (rows, Shape::Full), (weights, Shape::Full));
    }
}

#[inline(always)]
fn subtract_narrow<const K: usize>(target: &mut Target<'_>, source: Source<'_>, places: &[u32]) {
    let Source { values, stride, pivots, rows, count } = source;
    let own = columns::first::<K>(values, stride, rows.len());
    for at in 0..count {
        let (column, mut weights) = (target.column(rows[at]), [0.0; K]);
        (0..K).for_each(|number| weights[number] = own[number][at] * pivots[number]);
        for row in at..rows.len() {
            column[places[rows[row] as usize] as usize] -= columns::mix(&own, &weights, row);
        }
    }
}

/// The first `count` rows of some columns, each column times its pivot.
#[inline(always)]
fn weighted<'a>(
    buffer: &'a mut Vec<f64>,
    (values, stride): (&[f64], usize),
    count: usize,
    pivots: &[f64],
) -> &'a [f64] {
    let out = room(buffer, count * pivots.len());
    for (number, pivot) in pivots.iter().enumerate() {
        for row in 0..count {
            out[number * count + row] = pivot * values[number * stride + row];
        }
    }
    out
}

#[inline(always)]
fn room(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    &mut buffer[..length]
}

fn strided((values, stride): (&[f64], usize), rows: usize, columns: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice_with_stride(values, rows, columns, stride)
}
