//! Seeded grid search by successive halving, and then by steps past the grid's edges.
//!
//! A trial's score is the mean gap over the last fifth of its run, at one checkpoint for every ten
//! epochs (5 to 100). A combination that the method refuses, such as extrapolated momentum that
//! breaks Lemma 6, is not a grid point.
//!
//! A short rung favours bold points, and all of those may fail in a long run. So with `outward: N`,
//! a point that fails on the last rung gives its place there to the next best, up to N times.
//!
//! A shortlist ranks an earlier instance's points by the rung that they reached and then by score,
//! with failures last. Its grid is as widened there.
//!
//! A winner that is left on an edge draws a warning, unless that edge is the hyperparameter's own
//! limit, such as a momentum of 1, an exponent of 0, an interior-point step of 0.99, or the last
//! value that the method accepts. So does a grid with fewer valid points than `trials`.

pub(crate) mod grid;
mod outward;
mod search;
mod spacing;
mod trial;

pub(crate) use outward::{Accepts, Walk, Widening};
pub(crate) use search::Search;
pub(crate) use trial::Trial;
