//! Tests of the baselines against the problems' reference optima.

mod regression;
