//! Estimators that choose their own scale, penalties and starts. It is internal to the SIPM crates and
//! has no stable API.
//!
//! They take numbers that the caller has centred and scaled to about 1, and know nothing of tables.

mod axes;
pub mod kmeans;
pub mod median;
mod minimise;
pub mod mixed;
pub mod robust;
pub mod scale;
mod tuned;
pub mod units;

pub use tuned::Tuned;
