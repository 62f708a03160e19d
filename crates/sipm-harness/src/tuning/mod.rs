//! Seeded grid search by successive halving.

pub(crate) mod grid;
mod search;

pub(crate) use search::{Search, Trial};
