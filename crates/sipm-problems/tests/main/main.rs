//! Tests of the problems through their public API.

mod auto;
mod clustering;
mod large;
mod multi_task;
mod oracle;
mod regression;
mod support;
