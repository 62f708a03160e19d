//! Drawing points from a grid, and spotting a winner on its edge.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::experiment::Grid;
use crate::methods::{Hyperparameter, Hyperparameters};

/// The grid's points in a seeded random order, each completed with the `declared` defaults.
pub(crate) fn shuffled<'a>(
    grid: &'a Grid,
    declared: &'a [Hyperparameter],
    seed: u64,
) -> impl Iterator<Item = Hyperparameters> + 'a {
    let size: u64 = grid.values().map(|values| values.len() as u64).product();
    // Sorted, so that the order of the values in the file changes no draw.
    let mut grid = grid.clone();
    grid.values_mut().for_each(|values| values.sort_by(f64::total_cmp));
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // Fisher and Yates's shuffle, storing only the displaced entries: few points are drawn.
    let mut displaced = HashMap::new();
    (0..size).map(move |position| {
        let other = random.random_range(position..size);
        let current = displaced.get(&position).copied().unwrap_or(position);
        let mut index = displaced.insert(other, current).unwrap_or(other) as usize;
        let mut point = Hyperparameters::defaults(declared);
        for (name, values) in &grid {
            point.set(name, values[index % values.len()]);
            index /= values.len();
        }
        point
    })
}

/// Each hyperparameter of `winner` that a wider grid could improve, as in `step = 1 (highest)`.
pub(crate) fn edges(
    grid: &Grid,
    declared: &[Hyperparameter],
    winner: &Hyperparameters,
) -> Vec<String> {
    let edge = |parameter: &Hyperparameter| {
        let values = grid.get(parameter.name).filter(|values| values.len() > 1)?;
        let value = winner.get(parameter.name).ok()?;
        let side = if values.iter().all(|&other| other >= value) {
            (value > parameter.lowest).then_some("lowest")
        } else if values.iter().all(|&other| other <= value) {
            (value < parameter.highest).then_some("highest")
        } else {
            None
        }?;
        Some(format!("{} = {value} ({side})", parameter.name))
    };
    declared.iter().filter_map(edge).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn example() -> (Grid, [Hyperparameter; 3]) {
        let grid = [("a".into(), vec![0.0, 1.0, 2.0]), ("b".into(), vec![0.5, 1.0, 0.1])];
        let declared = [
            Hyperparameter::new("a", 1.0).within(0.0, f64::INFINITY),
            Hyperparameter::new("b", 1.0).within(0.0, 1.0),
            Hyperparameter::new("c", 7.0),
        ];
        (grid.into(), declared)
    }

    #[test]
    fn the_shuffle_visits_every_point_once() {
        let (grid, declared) = example();
        for seed in 0..20 {
            let points: Vec<_> = shuffled(&grid, &declared, seed).collect();
            assert_eq!(points.len(), 9);
            for (index, point) in points.iter().enumerate() {
                assert!(!points[..index].contains(point));
                assert_eq!(point.get("c").unwrap(), 7.0);
            }
        }
    }

    #[test]
    fn a_parameters_own_limit_is_no_edge() {
        let (grid, declared) = example();
        let edges_at = |a, b| {
            let mut winner = Hyperparameters::defaults(&declared);
            winner.set("a", a);
            winner.set("b", b);
            edges(&grid, &declared, &winner)
        };
        assert!(edges_at(0.0, 1.0).is_empty());
        assert!(edges_at(1.0, 0.5).is_empty());
        assert_eq!(edges_at(2.0, 0.1), ["a = 2 (highest)", "b = 0.1 (lowest)"]);
    }
}
