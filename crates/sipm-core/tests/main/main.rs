//! Tests of the solver through its public API.

mod algorithm;
mod auto;
mod cones;
mod driver;
mod faulty_cones;
mod program;
mod projections;
mod random_programs;
mod shapes;
mod support;
