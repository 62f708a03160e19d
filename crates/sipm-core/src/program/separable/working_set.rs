//! The optimum over some of the variables, whose part of `P` is held as a dense matrix.
//!
//! Sweeps of coordinate descent find the piece on which each variable lies, and a Newton step solves for
//! those that lie on no kink. Both only lower the objective, so the pieces cannot cycle.

use sipm_linalg::Dense;
use sipm_linalg::columns::write_symmetric_product;
use sipm_linalg::vector::{self, add_scaled, dot};

use super::pieces::{Piece, Pieces};
use super::{Scales, Search};
use crate::solve::Halt;

/// Sweeps between two Newton steps, unless the pieces settle before.
const MAX_SWEEPS: usize = 8;
/// A step that leaves its pieces is cut back to them, and halved at most this often until that gains.
const MAX_HALVINGS: usize = 12;
/// Beyond this, the interior-point method has the safeguards that are needed.
const MAX_CONDITION: f64 = 1e9;

pub(super) struct WorkingSet<'a> {
    pub(super) pieces: &'a Pieces,
    pub(super) variables: Vec<usize>,
    pub(super) matrix: Vec<f64>,
    pub(super) values: Vec<f64>,
    pub(super) slopes: Vec<f64>,
}

impl WorkingSet<'_> {
    /// `None` if this method is given up.
    pub(super) fn solve(
        &mut self,
        search: &mut Search<'_, '_>,
        scales: &Scales<'_>,
    ) -> Result<Option<()>, Halt> {
        let is_free = (0..self.values.len())
            .all(|at| self.piece(at).ends.iter().all(|end| end.is_infinite()));
        loop {
            for _ in 0..if is_free { 0 } else { MAX_SWEEPS } {
                if !self.sweep() {
                    break;
                }
            }
            if self.newton_step(search)?.is_none() {
                return Ok(None);
            }
            let squares = self
                .values
                .iter()
                .enumerate()
                .map(|(at, value)| self.column(at)[at] * value * value);
            let scales = Scales { square: scales.square.max(squares.sum()), ..*scales };
            let is_pressed = |at: usize| {
                scales.exceeds(self.variables[at], self.piece(at).excess(self.slopes[at]))
            };
            if !(0..self.values.len()).any(is_pressed) {
                return Ok(Some(()));
            }
        }
    }

    fn piece(&self, at: usize) -> Piece {
        self.pieces.at(self.variables[at], self.values[at])
    }

    fn column(&self, at: usize) -> &[f64] {
        &self.matrix[at * self.values.len()..][..self.values.len()]
    }

    /// Returns whether some variable has changed its piece.
    fn sweep(&mut self) -> bool {
        let (order, mut has_changed) = (self.values.len(), false);
        for at in 0..order {
            let (column, old) = (&self.matrix[at * order..][..order], self.values[at]);
            let new = self.pieces.minimiser(self.variables[at], old, self.slopes[at], column[at]);
            if new != old {
                add_scaled(&mut self.slopes, new - old, column);
                let piece = self.piece(at);
                self.values[at] = new;
                has_changed |= self.piece(at) != piece;
            }
        }
        has_changed
    }

    fn newton_step(&mut self, search: &mut Search<'_, '_>) -> Result<Option<()>, Halt> {
        if !(self.values.iter().all(|value| value.is_finite()) && search.count_step()?) {
            return Ok(None);
        }
        let moves = |&at: &usize| !self.piece(at).is_kink() && self.column(at)[at] > 0.0;
        let free: Vec<_> = (0..self.values.len()).filter(moves).collect();
        let units: Vec<_> = free.iter().map(|&at| self.column(at)[at].sqrt().recip()).collect();
        let (order, mut factor) = (free.len(), vec![0.0; free.len().pow(2)]);
        for (place, out) in factor.chunks_mut(order.max(1)).enumerate() {
            let column = self.column(free[place]);
            (place..order).for_each(|row| out[row] = column[free[row]] * units[row] * units[place]);
        }
        let factoring = move || Dense::default().cholesky(&mut factor, order).map(|()| factor);
        let Some(factor) = search.watch.attend((order as f64).powi(3) / 6.0, factoring)? else {
            return Ok(None);
        };
        // One step of inverse iteration.
        let mut probe: Vec<_> = vector::scattered(order).collect();
        Dense::default().cholesky_solve(&factor, &mut probe);
        search.condition = vector::norm(&probe).max(1.0);

        let pieces: Vec<_> = free.iter().map(|&at| self.piece(at)).collect();
        let slopes = free.iter().zip(&pieces).map(|(&at, piece)| self.slopes[at] + piece.slopes[0]);
        let slopes: Vec<_> = slopes.collect();
        let mut step: Vec<_> =
            slopes.iter().zip(&units).map(|(slope, unit)| -slope * unit).collect();
        Dense::default().cholesky_solve(&factor, &mut step);
        step.iter_mut().zip(&units).for_each(|(step, unit)| *step *= unit);

        let (mut moved, mut curved) = (self.values.clone(), vec![0.0; self.values.len()]);
        for halvings in 0..=MAX_HALVINGS {
            let mut is_cut = halvings > 0;
            for ((&at, piece), step) in free.iter().zip(&pieces).zip(&step) {
                let aim = self.values[at] + step / f64::from(1 << halvings);
                moved[at] = aim.max(piece.ends[0]).min(piece.ends[1]);
                is_cut |= moved[at] != aim;
            }
            let change = vector::difference(&moved, &self.values);
            write_symmetric_product(&self.matrix, &change, &mut curved);
            let linear: f64 = free.iter().zip(&slopes).map(|(&at, slope)| slope * change[at]).sum();
            if !is_cut || linear + dot(&change, &curved) / 2.0 < 0.0 {
                add_scaled(&mut self.slopes, 1.0, &curved);
                self.values = moved;
                break;
            }
        }
        Ok((search.condition <= MAX_CONDITION).then_some(()))
    }
}
