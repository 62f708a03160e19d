//! Choosing and moving rows of a table that is stored row by row.

use rand::SeedableRng;
use rand::seq::index;
use rand_chacha::ChaCha8Rng;

use crate::split::Split;

/// Numbers moved between two releases of memory.
const BLOCK: usize = 1 << 20;

/// `wanted` of `count` row numbers, drawn without replacement and in rising order.
pub(crate) fn draw(count: usize, wanted: usize, seed: u64) -> Vec<usize> {
    if wanted >= count {
        return (0..count).collect();
    }
    let mut rows = index::sample(&mut ChaCha8Rng::seed_from_u64(seed), count, wanted).into_vec();
    rows.sort_unstable();
    rows
}

/// A copy of some rows.
pub(crate) fn select(values: &[f64], width: usize, rows: &[usize]) -> Vec<f64> {
    let mut copy = Vec::with_capacity(rows.len() * width);
    rows.iter().for_each(|row| copy.extend_from_slice(&values[row * width..][..width]));
    copy
}

/// Moves each row to the table of its group, keeping their order. The source shrinks as the groups
/// fill, so the rows are never held twice.
pub(crate) fn distribute(
    mut values: Vec<f64>,
    width: usize,
    groups: usize,
    group_of: impl Fn(usize) -> usize,
) -> Vec<Vec<f64>> {
    let rows = values.len() / width;
    let mut ends = vec![0; groups];
    (0..rows).for_each(|row| ends[group_of(row)] += width);
    // Zeroed memory takes no room until it is written.
    let mut tables: Vec<Vec<f64>> = ends.iter().map(|&size| vec![0.0; size]).collect();
    for row in (0..rows).rev() {
        let group = group_of(row);
        ends[group] -= width;
        tables[group][ends[group]..][..width].copy_from_slice(&values[row * width..]);
        values.truncate(row * width);
        if values.capacity() - values.len() > BLOCK {
            values.shrink_to_fit();
        }
    }
    tables
}

/// Splits a table into the training rows and the held-out ones.
pub(crate) fn hold_out(values: Vec<f64>, width: usize, split: &Split) -> [Vec<f64>; 2] {
    let mut parts = distribute(values, width, 2, |row| usize::from(split.is_held(row))).into_iter();
    [(); 2].map(|()| parts.next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_split_keeps_each_row_once_and_follows_the_seed() {
        let values: Vec<f64> = (0..200).map(f64::from).collect();
        let hold_out = |values, width, share, seed| {
            hold_out(values, width, &Split::new(100, share, seed).unwrap())
        };
        let [training, held] = hold_out(values.clone(), 2, 0.25, 1);
        assert_eq!((training.len(), held.len()), (150, 50));
        assert!(held.chunks(2).all(|row| row[1] == row[0] + 1.0 && row[0] % 2.0 == 0.0));
        let mut all = [training, held.clone()].concat();
        all.sort_by(f64::total_cmp);
        assert_eq!(all, values);
        assert_eq!(hold_out(values.clone(), 2, 0.25, 1)[1], held);
        assert_ne!(hold_out(values, 2, 0.25, 2)[1], held);
    }
}
