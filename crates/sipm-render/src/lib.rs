//! Plots, tables and Parquet files for the SIPM harness: plain data in, bytes or strings out.
//!
//! This crate is an internal part of the harness and has no stable API.

pub mod frame;
pub mod plot;
pub mod table;
mod text;

pub use text::{csv_text, escape_html};
