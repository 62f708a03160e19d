//! Tests of the problems through their public API.

mod oracle;
mod regression;
mod support;
