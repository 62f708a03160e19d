//! Rows with equal features as one row, as in a table of categories alone.
//!
//! Under a log link of power `p`, rows with weights `w`, targets `y` and offsets `o` have the loss of one
//! row with the weight `W = Σ w·exp((2 − p)o)` and the target `Σ w·y·exp((1 − p)o) / W`, up to a
//! constant. Under any other loss, targets and offsets must be equal too.

use sipm_core::{Batch, Error};

use super::{Matrix, Rows, part};
use crate::Loss;

/// The rows that show whether the rest are worth comparing, and the share of them that may be distinct.
const FIRST_ROWS: usize = 4096;
const DISTINCT_AT_FIRST: f64 = 0.9;
/// Pooling is given up once the distinct rows pass this share of all, or hold this many numbers. A pass
/// over sparse rows costs more for each number, so a smaller saving pays.
const DISTINCT: f64 = 0.4;
const DISTINCT_IF_SPARSE: f64 = 0.75;
const MAX_NUMBERS: usize = 1 << 21;
const ARRIVALS: usize = 64;

struct Pool {
    first: usize,
    weight: f64,
    weighted_targets: f64,
    /// Its part of all keys.
    key: [u32; 2],
}

/// Rows whose keys differ and have one hash are not pooled, which only costs time.
#[derive(Default)]
struct Pools {
    /// A hash, and 1 plus the number of its pool. At most half of them are taken.
    slots: Vec<[u32; 2]>,
    all: Vec<Pool>,
    keys: Vec<u64>,
}

/// Some rows on their way into the pools.
#[derive(Default)]
struct Arrivals {
    rows: Vec<Pool>,
    hashes: Vec<u32>,
    keys: Vec<u64>,
}

impl Rows<'_> {
    /// Far fewer rows, and a factor on their mean loss that makes it that of these plus a constant. `None`
    /// if too few rows repeat. Without a `loss` the result holds for any.
    pub fn pooled(&self, loss: Option<Loss>) -> Result<Option<(Rows<'static>, f64)>, Error> {
        if self.count < FIRST_ROWS
            || self.row_size() > MAX_NUMBERS / ARRIVALS
            || self.factors.is_some()
        {
            return Ok(None);
        }
        let power = match loss {
            Some(Loss::Poisson) => Some(1.0),
            Some(Loss::Gamma) => Some(2.0),
            Some(Loss::Tweedie { power }) => Some(power),
            _ => None,
        };
        let level = self.offsets().map_or(0.0, |all| all.iter().copied().fold(f64::MIN, f64::max));
        let given = self.targets();
        let (mut pools, all) = (Pools::default(), Batch::first(self.count));
        let share = if self.is_sparse() { DISTINCT_IF_SPARSE } else { DISTINCT };
        let most = (share * self.count as f64).min((MAX_NUMBERS / self.row_size()) as f64);
        for first in (0..self.count).step_by(FIRST_ROWS) {
            let batch = part(all, first, FIRST_ROWS.min(self.count - first));
            self.add_to(&mut pools, (batch, &given), power, level);
            let at_first = if first == 0 { DISTINCT_AT_FIRST * FIRST_ROWS as f64 } else { most };
            if pools.all.len() as f64 > most.min(at_first) {
                return Ok(None);
            }
        }
        // A pool's mean could hide a target that the loss refuses.
        loss.map_or(Ok(()), |loss| loss.check(self))?;
        // The processor foresees the end of a loop over a sparse row if the row before was as long.
        pools.all.sort_by_key(|pool| pool.key[1] - pool.key[0]);
        let firsts: Vec<_> = pools.all.iter().map(|pool| pool.first).collect();
        let weights: Vec<_> = pools.all.iter().map(|pool| pool.weight).collect();
        let targets: Vec<_> = pools.all.iter().map(|it| it.weighted_targets / it.weight).collect();
        if !(weights.iter().all(|it| it.is_normal()) && targets.iter().all(|it| it.is_finite())) {
            return Ok(None);
        }
        let mut rows = self.features_of(&firsts)?.with_weights(&weights)?;
        if self.offsets.is_some() {
            let offset = |&row: &usize| if power.is_some() { level } else { self.offset(row) };
            rows = rows.with_offsets(Vec::from_iter(firsts.iter().map(offset)))?;
        }
        let own = || firsts.iter().map(|&row| given[row]).collect();
        let factor = rows.total_weight() / self.count as f64;
        Ok(Some((rows.with_targets(if power.is_some() { targets } else { own() })?, factor)))
    }

    fn add_to(
        &self,
        pools: &mut Pools,
        (batch, targets): (Batch<'_>, &[f64]),
        power: Option<f64>,
        level: f64,
    ) {
        let mut arrivals = Arrivals::default();
        self.pieces(batch, None, &mut |piece| {
            for (local, row) in piece.local.iter().zip(piece.numbers.iter()) {
                let (mut weight, mut target) = (self.weight(row), targets[row]);
                if weight == 0.0 {
                    continue;
                }
                let (keys, start) =
                    (&mut arrivals.keys, arrivals.rows.last().map_or(0, |it| it.key[1]));
                match piece.matrix {
                    Matrix::Dense(matrix) => {
                        keys.extend(
                            matrix.row(local, self.features()).iter().map(|it| it.to_bits()),
                        );
                    }
                    Matrix::Sparse(matrix) => {
                        let (columns, values) = matrix.row(local);
                        // A 1 has a word of its own, as most entries of such tables are that.
                        for (&at, &value) in columns.iter().zip(values) {
                            keys.push(2 * u64::from(at) + u64::from(value == 1.0));
                            keys.extend((value != 1.0).then_some(value.to_bits()));
                        }
                    }
                }
                match power {
                    Some(power) if self.offsets.is_some() => {
                        let exposure = (self.offset(row) - level).exp();
                        weight *= if power == 1.0 { exposure } else { exposure.powf(2.0 - power) };
                        target /= exposure;
                    }
                    Some(_) => {}
                    None => keys.extend([target, self.offset(row)].map(f64::to_bits)),
                }
                let key = [start, keys.len() as u32];
                arrivals.hashes.push(hash(&keys[start as usize..]));
                arrivals.rows.push(Pool {
                    first: row,
                    weight,
                    weighted_targets: weight * target,
                    key,
                });
                if arrivals.rows.len() == ARRIVALS {
                    pools.add(&mut arrivals);
                }
            }
        });
        pools.add(&mut arrivals);
    }
}

fn hash(key: &[u64]) -> u32 {
    let mixed = key.iter().fold(0, |hash: u64, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product as u64 ^ (product >> 64) as u64).wrapping_add(1)
    });
    (mixed.wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32
}

impl Pool {
    fn key<'a>(&self, keys: &'a [u64]) -> &'a [u64] {
        &keys[self.key[0] as usize..self.key[1] as usize]
    }
}

impl Pools {
    /// The slot that has this hash, or is free for it.
    fn slot(slots: &mut [[u32; 2]], hash: u32) -> &mut [u32; 2] {
        let mut at = hash as usize & (slots.len() - 1);
        while slots[at][1] != 0 && slots[at][0] != hash {
            at = (at + 1) & (slots.len() - 1);
        }
        &mut slots[at]
    }

    fn add(&mut self, Arrivals { rows, hashes, keys }: &mut Arrivals) {
        let needed = (2 * (self.all.len() + ARRIVALS)).next_power_of_two();
        if self.slots.len() < needed {
            let taken = std::mem::replace(&mut self.slots, vec![[0; 2]; needed]);
            taken
                .into_iter()
                .filter(|it| it[1] != 0)
                .for_each(|it| *Self::slot(&mut self.slots, it[0]) = it);
        }
        // Reading ahead in a loop of its own lets the processor wait for many pools at once.
        let likely = hashes.iter().map(|&hash| self.slots[hash as usize & (needed - 1)][1]);
        let pools = likely.filter_map(|number| self.all.get((number as usize).wrapping_sub(1)));
        std::hint::black_box(
            pools.filter_map(|pool| pool.key(&self.keys).last()).fold(0, |a, b| a ^ b),
        );
        for (row, hash) in rows.drain(..).zip(hashes.drain(..)) {
            let (slot, key) = (Self::slot(&mut self.slots, hash), row.key(keys));
            match self.all.get_mut((slot[1] as usize).wrapping_sub(1)) {
                Some(pool) if pool.key(&self.keys) == key => {
                    pool.weight += row.weight;
                    pool.weighted_targets += row.weighted_targets;
                }
                _ => {
                    let start = self.keys.len() as u32;
                    self.keys.extend_from_slice(key);
                    self.all.push(Pool { key: [start, self.keys.len() as u32], ..row });
                    *slot = [hash, self.all.len() as u32];
                }
            }
        }
        keys.clear();
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use sipm_core::Objective;

    use super::*;
    use crate::LinearLoss;

    #[test]
    fn pooled_rows_have_the_same_gradient_and_distinct_ones_stay() -> Result<(), Error> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let mut draw = |count: usize, levels: u32| {
            Vec::from_iter((0..count).map(|_| f64::from(random.random_range(0..levels))))
        };
        let count = 2 * FIRST_ROWS + 5;
        let rows = Rows::from_features(draw(2 * count, 4), 2)?
            .with_targets(Vec::from_iter(draw(count, 3).iter().map(|it| it + 1.0)))?
            .with_weights(&draw(count, 3))?
            .with_offsets(draw(count, 5))?;
        for loss in [Loss::Poisson, Loss::Gamma, Loss::Tweedie { power: 1.3 }, Loss::Huber] {
            let (pooled, factor) = rows.pooled(Some(loss))?.unwrap();
            assert_eq!(pooled.rows(), if loss == Loss::Huber { 16 * 15 } else { 16 });
            let [whole, part] = [rows.clone(), pooled].map(|rows| {
                let (batch, mut gradient) = (Batch::first(rows.rows()), [0.0; 3]);
                LinearLoss::new(rows, loss).unwrap().sampled(
                    &[0.3, -0.2, -1.0],
                    batch,
                    &mut gradient,
                );
                gradient
            });
            for (whole, part) in whole.iter().zip(part) {
                assert!((whole - factor * part).abs() < 1e-11 * whole.abs(), "{loss:?}");
            }
        }
        assert!(Rows::from_features(draw(2 * count, 1000), 2)?.pooled(None)?.is_none());
        Ok(())
    }
}
