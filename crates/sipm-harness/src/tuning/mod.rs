//! Seeded grid search by successive halving, and then by steps past the grid's edges.

pub(crate) mod grid;
mod outward;
mod search;
mod spacing;
mod trial;

pub(crate) use outward::{Accepts, Walk, Widening};
pub(crate) use search::Search;
pub(crate) use trial::Trial;
