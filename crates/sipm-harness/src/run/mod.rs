//! A single run, as a pure function from a spec to a record.

mod executor;
mod record;
mod solve;
mod spec;
mod stored;
mod wave;

pub(crate) use executor::{LocalExecutor, Tally};
pub(crate) use record::{Checkpoint, GAP_FLOOR, RunRecord, RunStatus};
pub(crate) use sipm_data::internal::catch_panic;
pub(crate) use solve::solve;
pub(crate) use spec::{Checkpoints, RunSpec};
pub(crate) use wave::{Stage, Wave};
