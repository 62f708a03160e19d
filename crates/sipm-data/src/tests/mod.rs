//! These tests are inside the crate because they need registry entries of their own.

mod builtin;
mod conic;
mod fixtures;
mod mirror;
mod network;
mod parse;
mod proxy;
mod real_data;
mod registry;
mod server;
mod table;
mod yaml;

pub(crate) const MADE_UP_HOST: &str = "sets.invalid";
