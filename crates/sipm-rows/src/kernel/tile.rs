//! The middle stage of a pass, between the predictions and the sums.

use pulp::Arch;
use sipm_core::Batch;

use super::{Accumulator, Pass};
use crate::Rows;
use crate::rows::{LINE, Matrix, Piece, Targets, part};

/// Rows taken together through the stages. Each stage is then a loop of independent operations.
pub(crate) const TILE: usize = 32;

/// One number for each row of a tile.
pub(crate) type Lane = [f64; TILE];

/// Replaces each model's predictions by slopes.
pub(crate) type Stage<'s> = &'s (dyn Fn(&mut Tile<'_>) + Sync);

/// What the rows of a tile carry. Past the last row, the weights are 0.
pub(crate) struct Side {
    pub(crate) targets: Lane,
    pub(crate) weights: Lane,
    pub(crate) offsets: Lane,
    pub(crate) factors: Lane,
}

/// What a [`Stage`] works on.
pub(crate) struct Tile<'t> {
    pub(crate) models: &'t mut [Accumulator],
    pub(crate) side: &'t Side,
    /// The place of the first row in the batch, and the number of rows.
    pub(crate) first: usize,
    pub(crate) count: usize,
    /// These rows' part of the pass's output.
    pub(crate) out: &'t mut [f64],
    pub(crate) instructions: Arch,
}

/// Makes the tiles of one share of a batch.
pub(super) struct Tiles<'a> {
    rows: &'a Rows<'a>,
    pub(super) pass: Pass<'a>,
    /// The place of the share in the batch.
    first: usize,
    out: &'a mut [f64],
    per_row: usize,
    side: Side,
}

impl<'a> Tiles<'a> {
    #[inline]
    pub(super) fn new(
        rows: &'a Rows<'a>,
        pass: Pass<'a>,
        first: usize,
        (out, per_row): (&'a mut [f64], usize),
    ) -> Self {
        let (zeros, ones) = ([0.0; TILE], [1.0; TILE]);
        let side = Side { targets: zeros, weights: ones, offsets: zeros, factors: ones };
        Self { rows, pass, first, out, per_row, side }
    }

    /// Runs the stage on `count` rows of a piece, from its `first` on. Those that fill up the tile
    /// get the slope 0.
    #[inline(always)]
    pub(super) fn turn_into_slopes(
        &mut self,
        piece: &Piece<'_>,
        (first, count): (usize, usize),
        models: &mut [Accumulator],
    ) {
        if self.pass.is_of_loss {
            self.gather(piece, first, count);
        }
        let is_short = count < TILE;
        if is_short {
            self.side.weights[count..].fill(0.0);
        }
        let place = piece.first + first;
        (self.pass.stage)(&mut Tile {
            models,
            side: &self.side,
            first: self.first + place,
            count,
            out: &mut self.out[place * self.per_row..][..count * self.per_row],
            instructions: self.pass.instructions,
        });
        if is_short {
            self.side.weights.fill(1.0);
            models.iter_mut().for_each(|model| model.tile[count..].fill(0.0));
        }
        for model in models {
            add_lanes(&mut model.slopes, &model.tile);
        }
    }

    #[inline(always)]
    fn gather(&mut self, piece: &Piece<'_>, first: usize, count: usize) {
        let (rows, side, numbers) = (self.rows, &mut self.side, part(piece.numbers, first, count));
        match (&rows.targets, piece.matrix) {
            (Targets::Apart(targets), _) => gather(targets, numbers, &mut side.targets),
            (Targets::Inner, Matrix::Dense(matrix)) if !self.pass.takes_residuals => {
                let targets = &matrix.values[rows.features()..];
                let local = part(piece.local, first, count).iter().enumerate();
                local.for_each(|(at, row)| side.targets[at] = targets[row * matrix.stride]);
            }
            _ => {}
        }
        if let Some(weights) = &rows.weights {
            gather(weights, numbers, &mut side.weights);
        }
        if let Some(offsets) = &rows.offsets {
            gather(offsets, numbers, &mut side.offsets);
        }
        if let Some(factors) = &rows.factors {
            gather(factors, numbers, &mut side.factors);
        }
    }
}

#[inline(always)]
fn gather(column: &[f64], rows: Batch<'_>, lane: &mut Lane) {
    match rows {
        Batch::Range { start, end } => lane[..end - start].copy_from_slice(&column[start..end]),
        Batch::Indices(rows) => lane.iter_mut().zip(rows).for_each(|(it, &row)| *it = column[row]),
    }
}

impl Accumulator {
    #[inline(always)]
    pub(crate) fn add_losses(&mut self, losses: &Lane) {
        add_lanes(&mut self.losses, losses);
    }
}

#[inline(always)]
fn add_lanes(sum: &mut [f64; LINE], terms: &Lane) {
    for line in terms.as_chunks::<LINE>().0 {
        for at in 0..LINE {
            sum[at] += line[at];
        }
    }
}
