//! A single run, as a pure function from a spec to a record.

mod executor;
mod record;
mod solve;
mod spec;

pub(crate) use executor::{Executor, LocalExecutor, Tally};
pub(crate) use record::{Checkpoint, RunRecord, RunStatus};
pub(crate) use sipm_data::internal::catch_panic;
pub(crate) use solve::solve;
pub(crate) use spec::{Checkpoints, RunSpec};
