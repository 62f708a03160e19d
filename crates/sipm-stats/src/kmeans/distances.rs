//! Squared distances from points to centres, several of each at a time.
//!
//! They are sums of squared differences, so they lose no digits far from the origin.

use pulp::Arch;
use sipm_linalg::threads;
use sipm_rows::internal::prefetch_row;

use super::{CHUNK, Points};

/// The centres and the points whose sums are kept in registers.
pub(super) const LANES: usize = 8;
const TILE: usize = 4;
/// Wide points are fetched this many tiles before they are needed.
const AHEAD: usize = 2;
/// From this width on, sums use fused multiply-adds, which halves their time. Below it, points on a
/// grid are often equally far from two centres, and plain sums keep such ties on every processor.
const FUSED_WIDTH: usize = 16;

pub(super) fn squared_distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// For each point, its nearest centre and their squared distance, which is not finite if the point is not.
pub fn nearest_each(points: Points<'_>, centres: &[f64]) -> Vec<(usize, f64)> {
    let nearest = Centres::new(centres, points.width).nearest_of_all(points);
    nearest.into_iter().map(|it| (it.label, it.square)).collect()
}

/// A point's nearest centre, and its squared distances to that and to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Nearest {
    pub label: usize,
    pub square: f64,
    pub second: f64,
}

/// Centres in blocks, each stored coordinate by coordinate. The last is filled up with infinitely far ones.
pub(super) struct Centres(Vec<[f64; LANES]>);

impl Centres {
    pub fn new(centres: &[f64], width: usize) -> Self {
        let mut lanes =
            vec![[f64::INFINITY; LANES]; (centres.len() / width).div_ceil(LANES) * width];
        for (number, centre) in centres.chunks(width).enumerate() {
            let block = &mut lanes[number / LANES * width..];
            block.iter_mut().zip(centre).for_each(|(lane, &value)| lane[number % LANES] = value);
        }
        Self(lanes)
    }

    /// Shows `visit` a place in `chosen`, the first centre of a block, and the squared distances.
    #[inline(always)]
    pub fn each(
        &self,
        points: Points<'_>,
        chosen: &[usize],
        visit: impl FnMut(usize, usize, &[f64; LANES]),
    ) {
        match points.width >= FUSED_WIDTH {
            true => Arch::new().dispatch(Pass::<_, true> { centres: self, points, chosen, visit }),
            false => {
                Arch::new().dispatch(Pass::<_, false> { centres: self, points, chosen, visit })
            }
        }
    }

    pub fn nearest(&self, points: Points<'_>, chosen: &[usize]) -> Vec<Nearest> {
        let far = Nearest { label: 0, square: f64::INFINITY, second: f64::INFINITY };
        let mut found = vec![far; chosen.len()];
        self.each(
            points,
            chosen,
            #[inline(always)]
            |place, first, squares| {
                let mut best = found[place];
                // Selections, not branches, which would be mispredicted.
                for (lane, &square) in squares.iter().enumerate() {
                    let is_nearer = square < best.square;
                    let other = if square > best.square { square } else { best.square };
                    best.second = if other < best.second { other } else { best.second };
                    best.label =
                        std::hint::select_unpredictable(is_nearer, first + lane, best.label);
                    best.square = if is_nearer { square } else { best.square };
                }
                found[place] = best;
            },
        );
        found
    }

    pub fn nearest_of_all(&self, points: Points<'_>) -> Vec<Nearest> {
        let chunks = points.count().div_ceil(CHUNK);
        threads::map(chunks, |chunk| self.nearest(points, &members(points, chunk))).concat()
    }
}

/// The numbers of a chunk's points.
pub(super) fn members(points: Points<'_>, chunk: usize) -> Vec<usize> {
    (chunk * CHUNK..points.count().min((chunk + 1) * CHUNK)).collect()
}

struct Pass<'a, V, const FUSED: bool> {
    centres: &'a Centres,
    points: Points<'a>,
    chosen: &'a [usize],
    visit: V,
}

impl<V: FnMut(usize, usize, &[f64; LANES]), const FUSED: bool> pulp::WithSimd
    for Pass<'_, V, FUSED>
{
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, simd: S) {
        let (points, width) = (self.points, self.points.width);
        let instructions = Arch::new();
        for (tile, chosen) in self.chosen.chunks(TILE).enumerate() {
            if FUSED {
                for &point in self.chosen.iter().skip((tile + AHEAD) * TILE).take(TILE) {
                    prefetch_row(instructions, points.at(point));
                }
            }
            let row = |at: usize| points.at(chosen[at.min(chosen.len() - 1)]);
            let rows = [row(0), row(1), row(2), row(3)];
            for (number, block) in self.centres.0.chunks_exact(width).enumerate() {
                let mut squares = [[0.0; LANES]; TILE];
                for (at, lanes) in block.iter().enumerate() {
                    for (sums, row) in squares.iter_mut().zip(rows) {
                        let value = simd.splat_f64s(row[at]);
                        let (sums, lanes) = (S::as_mut_simd_f64s(sums).0, S::as_simd_f64s(lanes).0);
                        for (sum, &lane) in sums.iter_mut().zip(lanes) {
                            let difference = simd.sub_f64s(value, lane);
                            *sum = match FUSED {
                                true => simd.mul_add_e_f64s(difference, difference, *sum),
                                false => simd.add_f64s(*sum, simd.mul_f64s(difference, difference)),
                            };
                        }
                    }
                }
                for (at, squares) in squares.iter().enumerate().take(chosen.len()) {
                    (self.visit)(tile * TILE + at, number * LANES, squares);
                }
            }
        }
    }
}
