//! Tests of the solver through its public API.

mod algorithm;
mod auto;
mod cones;
mod driver;
mod faulty_cones;
mod projections;
mod random_programs;
mod shapes;
mod program;
mod support;
