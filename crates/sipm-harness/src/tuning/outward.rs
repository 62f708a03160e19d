//! Stepping past the edges of a grid, until the winner is inside it.
//!
//! In each round, one challenger for each of the winner's edges takes the next value past it.
//!
//! - A challenger that does not gain on every seed is out. Its value joins the grid, and so closes
//!   that edge.
//! - Of the others, the best becomes the winner, and its value joins the grid too.
//!
//! The next value is one more step of that list's own spacing, even or logarithmic. Winner and
//! challenger both run at the last rung's budget.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::grid::{self, Edge};
use super::spacing;
use crate::methods::{Grid, Hyperparameter, Hyperparameters};
use crate::run::GAP_FLOOR;

/// A gain is beyond noise if it shows on this many seeds, which the rungs did not use…
const SEEDS: usize = 3;
/// …and is on each at least this share of the gap, or of the progress from the start if that is less.
/// A method without randomness needs that bound.
const LEAST_GAIN: f64 = 0.05;
/// If the method refuses the next value, half the step is tried, up to this many times.
const HALVINGS: usize = 2;
/// For forecasts. On the paper's experiments a walk takes about this many runs.
const USUAL_RUNS: usize = 2;

/// Whether the method can be built from a point.
pub(crate) type Accepts<'a> = &'a dyn Fn(&Hyperparameters) -> bool;

/// A point with its number among the trials.
pub(super) type Entrant = (usize, Hyperparameters);

/// What a walk has done to its grid.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Widening {
    /// The points tried past an edge.
    pub points: usize,
    /// Those that became the winner.
    pub steps: usize,
    pub grid: Grid,
    /// The winner's edges past which the method refuses to run.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub refused: BTreeSet<String>,
}

pub(crate) struct Walk {
    declared: Vec<Hyperparameter>,
    /// The most points to try.
    allowance: usize,
    pub widening: Widening,
    /// The winner and then its challengers. Empty before the first round and after the last.
    field: Vec<Runner>,
    has_ended: bool,
}

struct Runner {
    entrant: Entrant,
    /// The hyperparameter that a challenger has moved, and its value.
    moved: Option<(&'static str, f64)>,
    /// By seed. A failed run's is infinite.
    scores: Vec<f64>,
}

impl Walk {
    pub fn new(grid: Grid, declared: Vec<Hyperparameter>, allowance: usize) -> Self {
        let has_ended = allowance == 0 || grid.values().all(|values| values.len() < 2);
        let widening = Widening { grid, ..Widening::default() };
        Self { declared, allowance, widening, field: Vec::new(), has_ended }
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn is_allowed(&self) -> bool {
        self.allowance > 0
    }

    pub fn expected_runs(&self) -> usize {
        if self.has_ended { 0 } else { USUAL_RUNS.min(2 * self.allowance) }
    }

    /// The edges of `winner` that are still open.
    pub fn edges(&self, winner: &Hyperparameters) -> Vec<Edge> {
        let mut edges = grid::edges(&self.widening.grid, &self.declared, winner);
        edges.retain(|edge| !self.widening.refused.contains(edge.parameter.name));
        edges
    }

    /// Each run that the round needs, as a point and the number of a seed.
    pub fn pending(&self) -> impl Iterator<Item = (&Entrant, usize)> {
        // Most challengers fail on the first seed, so the others are spared until they pass it.
        let has_begun = self.field.iter().all(|runner| !runner.scores.is_empty());
        let seeds = if has_begun { SEEDS } else { 1 };
        self.field.iter().flat_map(move |runner| {
            (runner.scores.len()..seeds).map(|seed| (&runner.entrant, seed))
        })
    }

    /// Takes the scores of the [`pending`](Self::pending) runs, and moves `winner` if it is beaten.
    /// New points are numbered from `drawn`.
    pub fn advance(
        &mut self,
        winner: &mut Entrant,
        drawn: usize,
        scores: impl Iterator<Item = Option<f64>>,
        accepts: Accepts,
    ) {
        let numbers: Vec<usize> = self.pending().map(|(entrant, _)| entrant.0).collect();
        for (number, score) in numbers.into_iter().zip(scores) {
            let own = self.field.iter_mut().filter(|runner| runner.entrant.0 == number);
            own.for_each(|runner| {
                runner.scores.push(score.unwrap_or(f64::INFINITY).max(GAP_FLOOR))
            });
        }
        let mut field = std::mem::take(&mut self.field).into_iter();
        let first = || Runner { entrant: winner.clone(), moved: None, scores: Vec::new() };
        let mut holder = field.next().unwrap_or_else(first);
        let (mut challengers, out): (Vec<_>, Vec<_>) = field.partition(|own| own.gains_on(&holder));
        out.iter().for_each(|runner| self.widen(runner));
        if challengers.iter().all(|runner| runner.scores.len() == SEEDS) {
            let best = challengers.into_iter().min_by(|a, b| a.level().total_cmp(&b.level()));
            if let Some(best) = best {
                self.widen(&best);
                self.widening.steps += 1;
                holder = best;
            }
            winner.clone_from(&holder.entrant);
            challengers = self.challengers(&winner.1, drawn, accepts);
        }
        self.has_ended = challengers.is_empty();
        if !self.has_ended {
            self.field = [holder].into_iter().chain(challengers).collect();
        }
    }

    fn challengers(
        &mut self,
        winner: &Hyperparameters,
        drawn: usize,
        accepts: Accepts,
    ) -> Vec<Runner> {
        // What the method refused beside one winner, it may accept beside the next.
        self.widening.refused.clear();
        let mut challengers = Vec::new();
        for edge in self.edges(winner) {
            let name = edge.parameter.name;
            let next = spacing::next_value(&self.widening.grid[name], &edge);
            let nearer = |value: &f64| Some(spacing::tidy((value + edge.value) / 2.0));
            let values = std::iter::successors(Some(next), nearer).take(1 + HALVINGS);
            let mut points = values.filter(|it| it.is_finite() && *it != edge.value).map(|value| {
                let mut point = winner.clone();
                point.set(name, value);
                (value, point)
            });
            let Some((value, point)) = points.find(|(_, point)| accepts(point)) else {
                self.widening.refused.insert(name.into());
                continue;
            };
            if self.widening.points < self.allowance {
                let entrant = (drawn + self.widening.points, point);
                challengers.push(Runner {
                    entrant,
                    moved: Some((name, value)),
                    scores: Vec::new(),
                });
                self.widening.points += 1;
            }
        }
        challengers
    }

    fn widen(&mut self, runner: &Runner) {
        if let Some((name, value)) = runner.moved
            && let Some(values) = self.widening.grid.get_mut(name)
        {
            values.push(value);
            values.sort_by(f64::total_cmp);
        }
    }
}

impl Runner {
    fn gains_on(&self, other: &Self) -> bool {
        let bar = |gap: f64| gap * (1.0 - LEAST_GAIN * (1.0 / gap - 1.0).abs().min(1.0));
        self.scores.iter().zip(&other.scores).all(|(own, other)| *own < bar(*other))
    }

    /// Orders runners as the geometric means of their scores do.
    fn level(&self) -> f64 {
        self.scores.iter().map(|score| score.ln()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Walks from `a = 4, b = 1` on a made-up score of both and of the seed.
    fn walk(
        allowance: usize,
        accepts: Accepts,
        score: impl Fn(f64, f64, usize) -> Option<f64>,
    ) -> ([f64; 2], Walk) {
        let declared = ["a", "b"].map(|name| Hyperparameter::nonnegative(name, 1.0));
        let grid = [("a".into(), vec![1.0, 2.0, 4.0]), ("b".into(), vec![1.0, 10.0, 100.0])];
        let mut winner = (0, Hyperparameters::defaults(&declared));
        winner.1.set("a", 4.0);
        let mut walk = Walk::new(grid.into(), declared.into(), allowance);
        let values = |point: &Hyperparameters| ["a", "b"].map(|name| point.get(name).unwrap());
        while !walk.has_ended() {
            let scored = |(entrant, seed): (&Entrant, usize)| {
                let [a, b] = values(&entrant.1);
                score(a, b, seed)
            };
            let scores: Vec<_> = walk.pending().map(scored).collect();
            walk.advance(&mut winner, 1, scores.into_iter(), accepts);
        }
        let open = walk.edges(&winner.1).len();
        assert!(open == 0 || walk.widening.points == allowance);
        (values(&winner.1), walk)
    }

    fn bowl(a: f64, b: f64, _: usize) -> Option<f64> {
        Some(1.0 + (a / 32.0).ln().powi(2) + (b / 0.01).ln().powi(2))
    }

    #[test]
    fn it_finds_an_optimum_outside_the_grid_and_brackets_it() {
        let (winner, walk) = walk(30, &|_| true, bowl);
        assert_eq!((winner, walk.widening.steps), ([32.0, 0.01], 5));
        assert_eq!(walk.widening.grid["a"], [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0]);
        assert_eq!(walk.widening.grid["b"][0], 0.001);
    }

    #[test]
    fn it_keeps_to_its_allowance() {
        assert_eq!(walk(0, &|_| true, bowl).0, [4.0, 1.0]);
        let (winner, walk) = walk(2, &|_| true, bowl);
        assert_eq!((winner, walk.widening.points), ([4.0, 0.1], 2));
    }

    #[test]
    fn luck_slight_gains_and_failures_move_nothing() {
        let lucky = |a: f64, _, seed| Some(if seed < 2 { 1.0 / a } else { a });
        let slight = |a: f64, _, _| Some(0.1 - 0.0001 * a);
        let failing = |a: f64, b, _| ((a, b) == (4.0, 1.0)).then_some(1.0);
        let scores: [&dyn Fn(f64, f64, usize) -> Option<f64>; 4] =
            [&lucky, &slight, &failing, &|_, _, _| None];
        for score in scores {
            let (winner, walk) = walk(30, &|_| true, score);
            assert_eq!((winner, walk.widening.points), ([4.0, 1.0], 2));
        }
    }

    #[test]
    fn a_method_that_has_hardly_left_the_start_is_judged_by_its_progress() {
        let creeping = |a: f64, _, _| Some(1.0 - 0.001 * a.min(64.0));
        assert_eq!(walk(30, &|_| true, creeping).0, [64.0, 1.0]);
    }

    #[test]
    fn it_stops_where_the_method_refuses() {
        let (winner, walk) = walk(30, &|point| point.get("a").unwrap() <= 6.0, bowl);
        assert_eq!(winner, [6.0, 0.01]);
        assert!(walk.widening.refused.contains("a"));
    }
}
