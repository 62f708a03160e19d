//! Tests of the solver through its public API.

mod algorithm;
mod auto;
mod cones;
mod driver;
mod support;
