//! The Schur complement `⟨Aᵢ, UAⱼV⟩` of a semidefinite block (Fujisawa, Kojima and Nakata 1997).
//!
//! `UAⱼV` is the product of two thin factors. It is formed whole, or if that is cheaper only where some
//! `Aᵢ` has an entry.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use sipm_linalg::vector::add_scaled;
use sipm_linalg::{Dense, packed, vectorised, view, view_mut};

/// How many times faster a multiplication is inside a matrix product than among scattered entries.
const PRODUCT_SPEED: usize = 48;
/// The rows whose products are held at once, so that one pass over the others serves them all.
const BATCH: usize = 8;

/// A sum below this share of its terms has fewer than six digits left.
const CANCELLED: f64 = 1e-10;

/// An entry `(p, q, v)` stands for the matrix `v(eₚe_qᵀ + e_qeₚᵀ)/√2`.
pub(crate) type Entry = (usize, usize, f64);

/// The rows of `A` on one block as sparse symmetric matrices, and scratch space.
#[derive(Debug, Clone, Default)]
pub(crate) struct Schur {
    /// The row and column of each coordinate.
    places: Vec<(usize, usize)>,
    entries: Vec<Entry>,
    /// By rising length.
    rows: Vec<Listed>,
    /// The places at which some row has an entry, in the order met, and each entry's number among them.
    spots: Vec<(u32, u32)>,
    spot_of_entry: Vec<u32>,
    spot_of_coordinate: Vec<Option<u32>>,
    /// A few indices that between them touch all entries of a row, and where each stands in that list.
    hubs: Vec<usize>,
    slots: Vec<Option<usize>>,
    counts: Vec<usize>,
    /// The two factors, their whole product, and a batch's products at each spot.
    work: [Vec<f64>; 3],
    images: Vec<[f64; BATCH]>,
}

#[derive(Debug, Clone)]
struct Listed {
    number: usize,
    entries: Range<usize>,
    /// The spots of this row and those before it.
    spot_count: usize,
}

impl Schur {
    /// A row's entries as those of a matrix.
    pub(crate) fn entries<'a>(
        &'a mut self,
        order: usize,
        row: &'a [(usize, f64)],
    ) -> impl Iterator<Item = Entry> + 'a {
        if self.places.len() != packed::length(order) {
            self.places = (0..order).flat_map(|q| (q..order).map(move |p| (p, q))).collect();
        }
        row.iter().map(|&(coordinate, value)| {
            let (p, q) = self.places[coordinate];
            (p, q, if p == q { FRAC_1_SQRT_2 * value } else { value })
        })
    }

    /// Writes what [`Cone::schur_complement`](super::Cone::schur_complement) does, for whole symmetric
    /// `U` and `V`. Returns the rows to [`mend`].
    pub(crate) fn write(
        &mut self,
        ([u, v], order): ([&[f64]; 2], usize),
        rows: &[Vec<(usize, f64)>],
        out: &mut [f64],
    ) -> Vec<usize> {
        self.list(order, rows);
        self.images.resize(self.spots.len(), [0.0; BATCH]);
        let both = [[u, v], [v, u]];
        let pairs = if std::ptr::eq(u, v) { &both[..1] } else { &both };
        for first in (0..rows.len()).step_by(BATCH) {
            let batch = first..rows.len().min(first + BATCH);
            for turn in batch.clone() {
                self.write_factors(pairs, order, self.rows[turn].entries.clone());
                self.write_image(order, self.rows[turn].spot_count, turn - first);
            }
            self.write_inner_products(batch, out);
        }
        let is_cancelled = |row: &&Listed| {
            let diagonals = |p: usize, q: usize| u[p * order + p] * v[q * order + q];
            let terms = self.entries[row.entries.clone()].iter();
            let size: f64 = terms.map(|&(p, q, it)| it * it * diagonals(p, q)).sum();
            out[row.number * (rows.len() + 1)] < CANCELLED * size
        };
        self.rows.iter().filter(is_cancelled).map(|row| row.number).collect()
    }

    /// Factors whose product `T` has `T + Tᵀ = √2·sym(UAV)`. Each pair gives a column for each hub.
    fn write_factors(&mut self, pairs: &[[&[f64]; 2]], order: usize, row: Range<usize>) {
        self.choose_hubs(order, row.clone());
        let Self { entries, hubs, slots, work: [left, right, _], .. } = self;
        let share = (pairs.len() as f64).recip();
        left.clear();
        right.clear();
        right.resize(pairs.len() * hubs.len() * order, 0.0);
        for [u, v] in pairs {
            let sums = &mut right[left.len()..];
            hubs.iter().for_each(|hub| left.extend_from_slice(&u[hub * order..][..order]));
            for &(p, q, value) in &entries[row.clone()] {
                let (slot, other) = slots[p].map_or((slots[q].unwrap_or(0), p), |it| (it, q));
                add_scaled(&mut sums[slot * order..][..order], share * value, &v[other * order..]);
            }
        }
    }

    /// Writes `T + Tᵀ` at the first `count` spots, into one lane of the images.
    fn write_image(&mut self, order: usize, count: usize, lane: usize) {
        let Self { spots, images, work: [left, right, whole], .. } = self;
        let (spots, images, rank) = (&spots[..count], &mut images[..count], left.len() / order);
        let places = || spots.iter().map(|&(r, s)| (r as usize, s as usize));
        if rank * count > order * order * (4 + rank) / PRODUCT_SPEED + count {
            whole.resize(order * order, 0.0);
            let [left, right] = [left, right].map(|factor| view(factor, order, rank));
            Dense::default().product(view_mut(whole, order, order), left, right.transpose());
            for (image, (r, s)) in images.iter_mut().zip(places()) {
                image[lane] = whole[r * order + s] + whole[s * order + r];
            }
            return;
        }
        // A row without entries has no factors.
        if rank == 0 {
            images.iter_mut().for_each(|image| image[lane] = 0.0);
        }
        for (number, (left, right)) in left.chunks(order).zip(right.chunks(order)).enumerate() {
            for (image, (r, s)) in images.iter_mut().zip(places()) {
                let earlier = if number == 0 { 0.0 } else { image[lane] };
                image[lane] = earlier + left[r] * right[s] + left[s] * right[r];
            }
        }
    }

    /// Of each row of the batch with itself and those before it.
    fn write_inner_products(&self, batch: Range<usize>, out: &mut [f64]) {
        let Self { rows, entries, spot_of_entry, images, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                for (turn, other) in rows[..batch.end].iter().enumerate() {
                    let (mut sums, range) = ([0.0; BATCH], other.entries.clone());
                    for (entry, &spot) in entries[range.clone()].iter().zip(&spot_of_entry[range]) {
                        let image = images[spot as usize];
                        (0..BATCH).for_each(|lane| sums[lane] += entry.2 * image[lane]);
                    }
                    for later in turn.max(batch.start)..batch.end {
                        let (own, other) = (rows[later].number, other.number);
                        out[own.max(other) * rows.len() + own.min(other)] =
                            sums[later - batch.start];
                    }
                }
            },
        );
    }

    /// Long rows come last, so that each pair is computed from the product of its longer row.
    fn list(&mut self, order: usize, rows: &[Vec<(usize, f64)>]) {
        let (mut listed, mut entries) =
            (std::mem::take(&mut self.rows), std::mem::take(&mut self.entries));
        listed.clear();
        listed.extend((0..rows.len()).map(|number| Listed {
            number,
            entries: 0..0,
            spot_count: 0,
        }));
        listed.sort_unstable_by_key(|row| (rows[row.number].len(), row.number));
        entries.clear();
        self.spots.clear();
        self.spot_of_entry.clear();
        self.spot_of_coordinate.resize(packed::length(order), None);
        for row in &mut listed {
            let first = entries.len();
            entries.extend(self.entries(order, &rows[row.number]));
            for (&(coordinate, _), &(p, q, _)) in rows[row.number].iter().zip(&entries[first..]) {
                self.spot_of_entry.push(*self.spot_of_coordinate[coordinate].get_or_insert_with(
                    || {
                        self.spots.push((p as u32, q as u32));
                        self.spots.len() as u32 - 1
                    },
                ));
            }
            (row.entries, row.spot_count) = (first..entries.len(), self.spots.len());
        }
        rows.iter().flatten().for_each(|entry| self.spot_of_coordinate[entry.0] = None);
        (self.rows, self.entries) = (listed, entries);
    }

    fn choose_hubs(&mut self, order: usize, row: Range<usize>) {
        let Self { entries, hubs, slots, counts, .. } = self;
        slots.resize(order, None);
        counts.resize(order, 0);
        hubs.drain(..).for_each(|hub| slots[hub] = None);
        let ends = || entries[row.clone()].iter().flat_map(|&(p, q, _)| [p, q]);
        ends().for_each(|index| counts[index] += 1);
        for &(p, q, _) in &entries[row.clone()] {
            if slots[p].or(slots[q]).is_none() {
                let hub = if counts[p] > counts[q] { p } else { q };
                slots[hub] = Some(hubs.len());
                hubs.push(hub);
            }
        }
        ends().for_each(|index| counts[index] = 0);
    }
}

/// Computes again, by a `product` that goes through a factor of `W`, the rows whose own entry has
/// cancelled to rounding. That happens to a row that holds the matrix near a face of the cone.
pub(crate) fn mend(
    cancelled: &[usize],
    mut product: impl FnMut(&[f64], &mut [f64]),
    rows: &[Vec<(usize, f64)>],
    [dense, image]: [&mut [f64]; 2],
    out: &mut [f64],
) {
    for &own in cancelled {
        dense.fill(0.0);
        rows[own].iter().for_each(|&(coordinate, value)| dense[coordinate] = value);
        product(dense, image);
        for (other, row) in rows.iter().enumerate() {
            out[own.max(other) * rows.len() + own.min(other)] = super::sparse_dot(row, image);
        }
    }
}
