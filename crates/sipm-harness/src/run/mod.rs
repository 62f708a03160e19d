//! A single run, as a pure function from a spec to a record.

mod executor;
mod record;
mod solve;
mod spec;

pub(crate) use executor::{Executor, LocalExecutor};
pub(crate) use record::{Checkpoint, RunRecord, RunStatus};
pub(crate) use spec::{Checkpoints, RunSpec};
