//! Substitution with the panels of `L`, in the factor's own order of rows.

use super::supernodes::{Supernode, Supernodes};
use crate::columns::{self, GROUP, with_count};

/// Solves `LDLᵀx = b` in place. `scratch` is as long as `x`.
pub(super) fn solve(
    nodes: &Supernodes,
    [factor, pivots]: [&[f64]; 2],
    x: &mut [f64],
    scratch: &mut [f64],
) {
    for node in &nodes.all {
        let (panel, below) = (&factor[node.start..], nodes.below(node));
        match node.columns.len() {
            width @ ..=GROUP => with_count!(width, forward(node, panel, below, x)),
            _ => forward_wide(node, panel, below, x, scratch),
        }
    }
    x.iter_mut().zip(pivots).for_each(|(x, pivot)| *x /= pivot);
    for node in nodes.all.iter().rev() {
        let (panel, below) = (&factor[node.start..], nodes.below(node));
        match node.columns.len() {
            width @ ..=GROUP => with_count!(width, backward(node, panel, below, x)),
            _ => backward_wide(node, panel, below, x, scratch),
        }
    }
}

#[inline(always)]
fn forward<const K: usize>(node: &Supernode, panel: &[f64], below: &[u32], x: &mut [f64]) {
    let (own, height) = (&mut x[node.columns.start..].as_chunks_mut::<K>().0[0], K + below.len());
    columns::forward_triangle::<true>(own, panel, height);
    let (own, entries) = (*own, columns::first::<K>(&panel[K..], height, below.len()));
    for (at, &row) in below.iter().enumerate() {
        x[row as usize] -= columns::mix(&entries, &own, at);
    }
}

#[inline(always)]
fn backward<const K: usize>(node: &Supernode, panel: &[f64], below: &[u32], x: &mut [f64]) {
    let (mut own, height) = (x[node.columns.start..].as_chunks::<K>().0[0], K + below.len());
    let entries = columns::first::<K>(&panel[K..], height, below.len());
    // The first rows were solved last, so the sum waits least if they come last.
    for (at, &row) in below.iter().enumerate().rev() {
        let known = x[row as usize];
        (0..K).for_each(|number| own[number] -= entries[number][at] * known);
    }
    columns::backward_triangle::<true>(&mut own, panel, height);
    x[node.columns.start..][..K].copy_from_slice(&own);
}

#[inline(always)]
fn forward_wide(node: &Supernode, panel: &[f64], below: &[u32], x: &mut [f64], dense: &mut [f64]) {
    let (width, height) = (node.columns.len(), node.height());
    let dense = &mut dense[..height];
    dense[..width].copy_from_slice(&x[node.columns.clone()]);
    dense[width..].fill(0.0);
    columns::forward::<true>(dense, panel, width);
    x[node.columns.clone()].copy_from_slice(&dense[..width]);
    below.iter().zip(&dense[width..]).for_each(|(&row, change)| x[row as usize] += change);
}

#[inline(always)]
fn backward_wide(node: &Supernode, panel: &[f64], below: &[u32], x: &mut [f64], dense: &mut [f64]) {
    let (width, height) = (node.columns.len(), node.height());
    let dense = &mut dense[..height];
    dense[..width].copy_from_slice(&x[node.columns.clone()]);
    dense[width..].iter_mut().zip(below).for_each(|(known, &row)| *known = x[row as usize]);
    columns::backward::<true>(dense, panel, width);
    x[node.columns.clone()].copy_from_slice(&dense[..width]);
}
