//! Drawing points from a grid, and spotting a winner on its edge.

use std::collections::HashMap;
use std::fmt;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::methods::{Grid, Hyperparameter, Hyperparameters};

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

/// A hyperparameter whose value is the last in its grid, though it could go on.
pub(crate) struct Edge {
    pub parameter: Hyperparameter,
    pub value: f64,
    pub is_highest: bool,
}

impl fmt::Display for Edge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = if self.is_highest { "highest" } else { "lowest" };
        write!(out, "{} = {} ({side})", self.parameter.name, self.value)
    }
}

/// Each hyperparameter of `winner` that a wider grid could improve.
pub(super) fn edges(
    grid: &Grid,
    declared: &[Hyperparameter],
    winner: &Hyperparameters,
) -> Vec<Edge> {
    let edge = |&parameter: &Hyperparameter| {
        let values = grid.get(parameter.name).filter(|values| values.len() > 1)?;
        let value = winner.get(parameter.name).ok()?;
        let is_lowest = value > parameter.lowest && values.iter().all(|&other| other >= value);
        let is_highest = value < parameter.highest && values.iter().all(|&other| other <= value);
        (is_lowest || is_highest).then_some(Edge { parameter, value, is_highest })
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
            edges(&grid, &declared, &winner).iter().map(Edge::to_string).collect::<Vec<_>>()
        };
        assert!(edges_at(0.0, 1.0).is_empty());
        assert!(edges_at(1.0, 0.5).is_empty());
        assert_eq!(edges_at(2.0, 0.1), ["a = 2 (highest)", "b = 0.1 (lowest)"]);
    }
}
