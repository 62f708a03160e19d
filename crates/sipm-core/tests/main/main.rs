//! Tests of the solver through its public API.

mod algorithm;
mod cones;
mod driver;
mod support;
