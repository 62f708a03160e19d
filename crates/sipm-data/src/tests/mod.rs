//! These tests are inside the crate because they need registry entries of their own.

mod builtin;
mod conic;
mod fixtures;
mod mirror;
mod network;
mod parse;
mod real_data;
mod registry;
mod server;
mod table;
mod yaml;
